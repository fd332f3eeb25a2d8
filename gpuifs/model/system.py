"""A scene's maps with every expression evaluated.

From here on nothing knows which kind a map was. `System` says what its maps can do, and `evaluate` makes one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpuifs.errors import InputError, located
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.expressions.expression import Scope
from gpuifs.model.figure import Figure
from gpuifs.model.maps.affine import MAX_MAPS, Affine, bounded, spun_transforms
from gpuifs.model.maps.base import Routines
from gpuifs.model.maps.kinds import Map
from gpuifs.model.maps.stretches import mean_stretches
from gpuifs.model.probabilities import condensed_probabilities, even_probabilities, given_probabilities
from gpuifs.model.shapes import Shape

MAX_COPIES = 256
"""The most copies of the attractor that a scene may place."""
FAR = 2.0**40
"""A walker beyond this has left for good, and restarts like one outside a formula's domain."""
# Measured probabilities are rounded, so that maps which stretch alike are picked exactly alike.
_MEASURED_DECIMALS = 6
# A formula's result is clipped to this before it meets the matrix, so that the product cannot overflow.
_MAX_COORDINATE = 1e200
# A constant map counts as stretching by this much, so that its logarithm is finite.
_LEAST_STRETCH = 1e-9


@dataclass(frozen=True, eq=False)
class System:
    """The evaluated maps of a scene, with their probabilities.

    Map i applies `formulas[i]`, if there is one, and then `transforms[i]`. Each copy that a spin makes is a
    map of its own, and maps that are switched off are left out.
    """

    transforms: ExactArray
    """One exact homogeneous matrix for each map."""
    formulas: tuple[Routines | None, ...]
    """For each map, the routines of its part that bends; None if its matrix is all of it."""
    probabilities: Floats
    colors: tuple[str | None, ...]
    """Each map's colour, where the scene gives one."""
    condensation: Figure | None
    restart: int | None
    """The index of the map that stands for the condensation set. Its transform is the identity."""
    copies: ExactArray
    """The homogeneous matrices that place the finished attractor: by default, the identity alone."""
    notes: tuple[str, ...]
    """What was mended, to be shown as warnings."""

    def __len__(self) -> int:
        return len(self.transforms)

    @property
    def space(self) -> int:
        """The dimension of the space that the maps act on: 1, 2 or 3."""
        return int(self.transforms.shape[1]) - 1

    @property
    def matrices(self) -> Floats:
        """The linear part of each transform, in floats."""
        return self.transforms[:, :-1, :-1].astype(float)

    @property
    def can_compose(self) -> bool:
        """Whether each map is all in its matrix, so that words of maps multiply out into pieces."""
        return not any(self.formulas)

    @property
    def can_lose_walkers(self) -> bool:
        """Whether a walker may leave a map's domain, and must then start again."""
        return any(self.formulas)

    @property
    def moving(self) -> list[int]:
        """The indices of all the maps but the restart."""
        return [index for index in range(len(self)) if index != self.restart]

    def step(self, points: Floats, picks: Integers) -> Floats:
        """Take each point, a row, through the map picked for it. One that is lost becomes a row of NaN."""
        images = points.copy()
        for index in np.unique(picks).tolist():
            is_picked = picks == index
            images[is_picked] = self._apply(index, points[is_picked])
        # Written this way round, the test also catches a NaN in any coordinate.
        is_lost = ~(np.abs(images).max(axis=1) < FAR)
        images[is_lost] = np.nan
        return images

    def _apply(self, index: int, points: Floats) -> Floats:
        """Take points through one map. The restart deals them out to the condensation set's corners."""
        routines = self.formulas[index]
        if routines:
            points = np.column_stack(routines.forward(list(points.T)))
        if index == self.restart and self.condensation:
            points = np.resize(self.condensation.points.astype(float), points.shape)
        points = np.clip(points, -_MAX_COORDINATE, _MAX_COORDINATE)
        transform = self.transforms[index].astype(float)
        return np.asarray(points @ transform[:-1, :-1].T + transform[:-1, -1])


class _EvaluatedMap(NamedTuple):
    """One map of a system, before the maps are gathered into arrays."""

    transform: ExactArray
    routines: Routines | None
    weight: exact.Exact | None
    """Its share of the probability that was written, if one was."""
    color: str | None


def evaluate(
    maps: Sequence[Map],
    condensation: Shape | None,
    base: Shape | None,
    copies: Sequence[Affine],
    scope: Scope,
    space: int,
) -> System:
    """Evaluate the parts of a scene into a system.

    A condensation set adds the restart as the last map. Without one, but with a `base`, an identity among
    the maps is the restart, and makes that shape the condensation set.
    """
    evaluated = _evaluate_maps(maps, condensation, scope, space)
    restart = None
    if condensation:
        restart = len(evaluated) - 1
    elif base:
        restart = _first_identity(evaluated, space)

    figure = None
    shape = condensation or base
    if shape and restart is not None:
        if space == 3:
            raise InputError("a condensation set needs a 1D or 2D system; leave it out")
        figure = shape._figure(scope, space)

    transforms, routines, weights, colors = zip(*evaluated, strict=True)
    system = System(
        transforms=np.array(transforms),
        formulas=routines,
        probabilities=np.full(len(evaluated), 1 / len(evaluated)),
        colors=colors,
        condensation=figure,
        restart=restart,
        copies=_placements(copies, scope, space),
        notes=(),
    )
    return _with_probabilities(system, weights)


def _evaluate_maps(
    maps: Sequence[Map], condensation: Shape | None, scope: Scope, space: int
) -> list[_EvaluatedMap]:
    """Evaluate the maps that are switched on, and then the restart if there is a condensation set."""
    parts: list[Map | Shape] = [part for part in maps if part.enabled is not False]
    if condensation:
        parts.append(condensation)
    evaluated: list[_EvaluatedMap] = []
    for part in parts:
        with located(part.place):
            evaluated += _evaluate_part(part, scope, space)
        if len(evaluated) > MAX_MAPS:
            raise InputError(f"the system has more than {MAX_MAPS} maps, which is the limit")
    return evaluated


def _evaluate_part(part: Map | Shape, scope: Scope, space: int) -> list[_EvaluatedMap]:
    """Evaluate a map into its spun copies, which share its probability; or a shape into the restart."""
    if isinstance(part, Shape):
        transforms = [exact.identity(space + 1)]
        routines = None
    else:
        transforms = spun_transforms(part, scope, space)
        routines = part._routines(scope)
    weight = None
    if part.probability is not None:
        (probability,) = bounded(scope.array([part.probability]))
        weight = probability / len(transforms)
    return [_EvaluatedMap(transform, routines, weight, part.color) for transform in transforms]


def _first_identity(maps: Sequence[_EvaluatedMap], space: int) -> int | None:
    """Find the index of the first map that leaves every point in place, if there is one."""
    identity = exact.identity(space + 1)
    for index, candidate in enumerate(maps):
        if candidate.routines is None and np.array_equal(candidate.transform, identity):
            return index
    return None


def _with_probabilities(system: System, weights: Sequence[exact.Exact | None]) -> System:
    """Replace a system's equal probabilities by those that were written, or else by the default ones."""
    # A scene gives either every map a probability or none.
    if weights[0] is not None:
        probabilities, notes = given_probabilities(np.array(weights, dtype=object))
        return replace(system, probabilities=probabilities, notes=tuple(notes))
    if system.can_compose:
        return replace(system, probabilities=_default_probabilities(system, system.matrices))
    return replace(system, probabilities=_measured_probabilities(system))


def _default_probabilities(system: System, matrices: Floats) -> Floats:
    """Give the probabilities that spread points evenly, if the maps stretch as these matrices do."""
    if system.condensation and system.restart is not None:
        bounded(system.condensation.points)
        return condensed_probabilities(matrices, system.restart, system.condensation.dimension)
    return even_probabilities(matrices)


def _measured_probabilities(system: System) -> Floats:
    """Give formula maps the probabilities of affine maps that stretch as much, or else equal ones."""
    equal = system.probabilities
    stretches = mean_stretches(system.step, len(system), system.space)
    if stretches is None:
        return equal
    diagonal_matrices = stretches[:, :, None] * np.eye(system.space)
    measured = _default_probabilities(system, diagonal_matrices)
    # Favouring a map that expands could lose the attractor which equal probabilities have.
    mean_log_stretch = measured @ np.log(np.maximum(stretches[:, 0], _LEAST_STRETCH))
    if mean_log_stretch >= 0:
        return equal
    rounded = np.maximum(np.round(measured, _MEASURED_DECIMALS), 10.0**-_MEASURED_DECIMALS)
    if np.ptp(rounded) == 0:
        return equal
    return np.asarray(rounded / rounded.sum())


def _placements(copies: Sequence[Affine], scope: Scope, space: int) -> ExactArray:
    """Evaluate the matrices of a scene's copies. With none, the identity places the attractor once."""
    placements: list[ExactArray] = []
    for copy in copies:
        if copy.enabled is False:
            continue
        with located(copy.place):
            placements += spun_transforms(copy, scope, space)
            if len(placements) > MAX_COPIES:
                raise InputError(f"the scene has more than {MAX_COPIES} copies, which is the limit")
    return np.array(placements or [exact.identity(space + 1)])

"""A scene's maps with every expression evaluated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.errors import InputError, located
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.expressions.expression import Scope
from gpuifs.model.figure import Figure
from gpuifs.model.maps.affine import MAX_MAPS, Affine, bounded
from gpuifs.model.maps.base import Routines
from gpuifs.model.maps.kinds import Map
from gpuifs.model.maps.stretches import mean_stretches
from gpuifs.model.probabilities import condensed_probabilities, even_probabilities, given_probabilities
from gpuifs.model.shapes import Shape

MAX_COPIES = 256
FAR = 2.0**40
"""A walker beyond this has left for good, and restarts like one outside a formula's domain."""
# Measured probabilities are rounded, so that maps which stretch alike are picked exactly alike.
_MEASURED_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class System:
    """Map i is its formula, if it has one, and then its transform."""

    transforms: ExactArray
    """One exact homogeneous matrix a map, spun copies included."""
    formulas: tuple[Routines | None, ...]
    probabilities: Floats
    colors: tuple[str | None, ...]
    condensation: Figure | None
    restart: int | None
    """The map that stands for the condensation set. Its transform is the identity."""
    copies: ExactArray
    """Where the finished attractor is placed: once, by the identity, unless the scene says otherwise."""
    notes: tuple[str, ...]
    """What was mended, to be shown as warnings."""

    def __len__(self) -> int:
        return len(self.transforms)

    @property
    def space(self) -> int:
        return int(self.transforms.shape[1]) - 1

    @property
    def matrices(self) -> Floats:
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
        """Every map but the restart."""
        return [index for index in range(len(self)) if index != self.restart]

    def step(self, points: Floats, picks: Integers) -> Floats:
        """Take each point, a row, through the map picked for it. One that is lost becomes a row of NaN."""
        images = points.copy()
        for index in np.unique(picks).tolist():
            chosen, formula = picks == index, self.formulas[index]
            part = np.column_stack(formula.forward(list(points[chosen].T))) if formula else points[chosen]
            if index == self.restart and self.condensation:
                part = np.resize(self.condensation.points.astype(float), part.shape)
            transform = self.transforms[index].astype(float)
            images[chosen] = np.clip(part, -1e200, 1e200) @ transform[:-1, :-1].T + transform[:-1, -1]
        images[~(np.abs(images).max(axis=1) < FAR)] = np.nan
        return images


def evaluate(
    maps: Sequence[Map],
    condensation: Shape | None,
    base: Shape | None,
    copies: Sequence[Affine],
    scope: Scope,
    space: int,
) -> System:
    """With a `base`, an identity among the maps makes that shape the condensation set."""
    parts = [*(part for part in maps if part.enabled is not False), *([condensation] if condensation else [])]
    rows: list[tuple[ExactArray, Routines | None, exact.Exact, str | None]] = []
    for part in parts:
        with located(part.place):
            if isinstance(part, Shape):
                transforms, formula = [exact.identity(space + 1)], None
            else:
                transforms, formula = part._transforms(scope, space), part._routines(scope)
            weight = (
                None
                if part.probability is None
                else bounded(scope.array([part.probability]))[0] / len(transforms)
            )
        rows += [(transform, formula, weight, part.color) for transform in transforms]
        if len(rows) > MAX_MAPS:
            raise InputError(f"the system has more than {MAX_MAPS} maps, which is the limit")
    matrices, formulas, weights, colors = zip(*rows, strict=True)
    stacked = np.array(matrices)

    restart, shape = (len(rows) - 1, condensation) if condensation else (None, base)
    if base and not condensation:
        unmoved = np.all(stacked == exact.identity(space + 1), axis=(1, 2))
        restart = next((int(index) for index in np.flatnonzero(unmoved) if not formulas[index]), None)
    if restart is not None and space == 3:
        raise InputError("a condensation set needs a 1D or 2D system; leave it out")
    figure = shape._figure(scope, space) if shape and restart is not None else None

    equal = np.full(len(rows), 1 / len(rows))
    system = System(stacked, formulas, equal, colors, figure, restart, _placements(copies, scope, space), ())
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
    stretches = mean_stretches(system.step, len(system), system.space)
    if stretches is None:
        return system.probabilities
    measured = _default_probabilities(system, stretches[:, :, None] * np.eye(system.space))
    # Favouring a map that expands could lose the attractor which equal probabilities have.
    if measured @ np.log(np.maximum(stretches[:, 0], 1e-9)) >= 0:
        return system.probabilities
    rounded = np.maximum(np.round(measured, _MEASURED_DECIMALS), 10.0**-_MEASURED_DECIMALS)
    if not np.ptp(rounded):
        return system.probabilities
    return np.asarray(rounded / rounded.sum())


def _placements(copies: Sequence[Affine], scope: Scope, space: int) -> ExactArray:
    placements: list[ExactArray] = []
    for copy in (copy for copy in copies if copy.enabled is not False):
        with located(copy.place):
            placements += copy._transforms(scope, space)
            if len(placements) > MAX_COPIES:
                raise InputError(f"the scene has more than {MAX_COPIES} copies, which is the limit")
    return np.array(placements or [exact.identity(space + 1)])

"""A scene's maps with every expression evaluated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpuifs.errors import InputError, located
from gpuifs.model import exact
from gpuifs.model.exact import ExactArray, Floats
from gpuifs.model.expression import Scope
from gpuifs.model.figure import Figure
from gpuifs.model.formula import Formula, Routines
from gpuifs.model.maps import MAX_MAPS, Affine, spun
from gpuifs.model.probabilities import condensed_probabilities, even_probabilities, given_probabilities
from gpuifs.model.shapes import Shape

MAX_COEFFICIENT = 1e50
"""Keeps determinants and short products inside float64."""
MAX_COPIES = 256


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
    def is_affine(self) -> bool:
        return not any(self.formulas)

    @property
    def moving(self) -> list[int]:
        """Every map but the restart."""
        return [index for index in range(len(self)) if index != self.restart]


def evaluate(
    maps: Sequence[Affine | Formula],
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
            transforms = _transforms(part, scope, space)
            formula = part._routines(scope) if isinstance(part, Formula) else None
            weight = (
                None
                if part.probability is None
                else _bounded(scope.array([part.probability]))[0] / len(transforms)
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

    linear, notes = stacked[:, :-1, :-1].astype(float), list[str]()
    if weights[0] is not None:
        probabilities, notes = given_probabilities(np.array(weights, dtype=object))
    elif any(formulas):
        probabilities = np.full(len(rows), 1 / len(rows))
    elif figure and restart is not None:
        _bounded(figure.points)
        probabilities = condensed_probabilities(linear, restart, figure.dimension)
    else:
        probabilities = even_probabilities(linear)
    return System(
        stacked,
        formulas,
        probabilities,
        colors,
        figure,
        restart,
        _placements(copies, scope, space),
        tuple(notes),
    )


def _transforms(part: Affine | Formula | Shape, scope: Scope, space: int) -> list[ExactArray]:
    if isinstance(part, Affine):
        return spun(_bounded(part._transform(scope, space)), part.spin, part.spin_axis, scope)
    return spun(exact.identity(space + 1), part.spin if isinstance(part, Formula) else None, None, scope)


def _placements(copies: Sequence[Affine], scope: Scope, space: int) -> ExactArray:
    placements: list[ExactArray] = []
    for copy in (copy for copy in copies if copy.enabled is not False):
        with located(copy.place):
            placements += _transforms(copy, scope, space)
            if len(placements) > MAX_COPIES:
                raise InputError(f"the scene has more than {MAX_COPIES} copies, which is the limit")
    return np.array(placements or [exact.identity(space + 1)])


def _bounded(values: ExactArray) -> ExactArray:
    if abs(values).max() > MAX_COEFFICIENT:
        raise InputError(f"a number here is beyond {MAX_COEFFICIENT:g}; use smaller units")
    return values

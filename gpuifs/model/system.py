"""A scene's maps with every expression evaluated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpuifs.errors import InputError, located
from gpuifs.model.exact import ExactArray, Floats
from gpuifs.model.expression import Scope
from gpuifs.model.maps import MAX_MAPS, Affine
from gpuifs.model.probabilities import even_probabilities, given_probabilities

MAX_COEFFICIENT = 1e50
"""Keeps determinants and short products inside float64."""


@dataclass(frozen=True, eq=False)
class System:
    transforms: ExactArray
    """One exact homogeneous matrix a map, spun copies included."""
    probabilities: Floats
    colors: tuple[str | None, ...]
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


def evaluate(maps: Sequence[Affine], scope: Scope, space: int) -> System:
    transforms: list[ExactArray] = []
    weights: list[ExactArray] = []
    colors: list[str | None] = []
    for affine in maps:
        with located(affine.place):
            copies = affine.copies(scope, space)
            if abs(copies[0]).max() > MAX_COEFFICIENT:
                raise InputError(f"a coefficient is beyond {MAX_COEFFICIENT:g}; use smaller units")
            if affine.probability is not None:
                weight = scope.value(affine.probability)
                if abs(weight) > MAX_COEFFICIENT:
                    raise InputError(f"a probability is beyond {MAX_COEFFICIENT:g}; use a smaller weight")
                weights += [weight / len(copies)] * len(copies)
        transforms += copies
        colors += [affine.color] * len(copies)
        if len(transforms) > MAX_MAPS:
            raise InputError(f"the system has more than {MAX_MAPS} maps, which is the limit")
    stacked = np.array(transforms, dtype=object)
    if weights:
        probabilities, notes = given_probabilities(np.array(weights, dtype=object))
    else:
        probabilities, notes = even_probabilities(stacked[:, :-1, :-1].astype(float)), []
    return System(stacked, probabilities, tuple(colors), tuple(notes))

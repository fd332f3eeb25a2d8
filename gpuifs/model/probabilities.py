"""The probabilities that the chaos game uses: those given, mended if need be, or even ones."""

import numpy as np

from gpuifs.errors import InputError
from gpuifs.expressions.exact import ExactArray, Floats

# Collections print a similarity's coefficients to six decimals or so.
_SIMILARITY_TOLERANCE = 1e-5
# Probabilities printed to two decimals, such as three of 0.33, miss a sum of 1 by a hundredth.
_ROUNDING = 0.0101
# A map whose least stretch is at most this share of its greatest is singular but for rounding.
_SINGULAR = 1e-12
# These are more halvings than a float64 has bits, so the bisection ends at the last digit.
_BISECTIONS = 100

# A map with no area, such as the fern's stem, must still be picked. It gets the customary hundredth, or
# less where there are many maps: together the floors take at most a tenth.
_FLOOR = 0.01
_ALL_FLOORS = 0.1
# The restart always gets this much, so that the condensation set itself shows.
_LEAST_RESTART = 0.1
# A total weight is raised to this before it divides, since a system may have no map but the restart.
_LEAST_TOTAL = 1e-9

# A message names up to 12 maps. Of more, it names 10 and counts the rest.
_MAX_NAMED = 12
_NAMED_OF_MANY = 10


def similarity_ratios(matrices: Floats) -> Floats | None:
    """Give each map's ratio, if every one is a similarity: it stretches alike in all directions."""
    stretches = np.linalg.svd(matrices, compute_uv=False)
    greatest = stretches[:, 0]
    least = stretches[:, -1]
    if np.any(greatest - least > _SIMILARITY_TOLERANCE * greatest):
        return None
    return np.asarray(stretches.mean(axis=1))


def moran_exponent(ratios: Floats) -> float:
    """Solve Moran's equation Σ rᴰ = 1 for D, by bisection. The ratios must be below 1."""
    ratios = ratios[ratios > 0]
    if len(ratios) < 2:
        return 0.0
    low = 0.0
    # This would be the answer if every ratio were the largest.
    high = float(np.log(len(ratios)) / -np.log(ratios.max()))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if np.sum(ratios**middle) > 1:
            low = middle
        else:
            high = middle
    return high


def even_probabilities(matrices: Floats) -> Floats:
    """Choose probabilities that spread points evenly: rᴰ for similarities, else by area, with a floor."""
    ratios = similarity_ratios(matrices)
    if ratios is not None and 0 < ratios.min() <= ratios.max() < 1:
        weights = ratios ** moran_exponent(ratios)
        return np.asarray(weights / weights.sum())

    stretches = np.linalg.svd(matrices, compute_uv=False)
    lengths = stretches[:, 0]
    weights = stretches.prod(axis=1)
    if np.all(stretches[:, -1] <= _SINGULAR * lengths):
        # No map has an area, so their lengths are all that tells them apart.
        weights = lengths
    if weights.any():
        weights = weights / weights.sum()
        weights = np.maximum(weights, min(_FLOOR, _ALL_FLOORS / len(matrices)))
    else:
        weights = np.ones(len(matrices))
    return np.asarray(weights / weights.sum())


def condensed_probabilities(matrices: Floats, restart: int, dimension: int) -> Floats:
    """Choose probabilities that give every copy of a condensation set one density, as far as possible.

    A map's share is the factor by which it scales lengths or areas, whichever the set's `dimension` calls
    for, and the restart takes what is left. Where too little is left, as for a tree whose length is
    infinite, smaller copies come out fainter.
    """
    stretches = np.linalg.svd(np.delete(matrices, restart, axis=0), compute_uv=False)
    weights = stretches[:, : max(dimension, 1)].prod(axis=1)
    weights = np.maximum(weights, _ALL_FLOORS / len(matrices))
    # Scale the weights down if they leave the restart too little.
    weights *= min(1, (1 - _LEAST_RESTART) / max(weights.sum(), _LEAST_TOTAL))
    return np.insert(weights, restart, 1 - weights.sum())


def given_probabilities(weights: ExactArray) -> tuple[Floats, list[str]]:
    """Scale the written weights to sum to 1. Also give what the user should be told about that."""
    negative = [number for number, weight in enumerate(weights, 1) if weight < 0]
    weights = np.maximum(weights, 0)
    total = weights.sum()
    if total == 0:
        raise InputError("no map has a probability above 0; give some, or leave them all out")
    notes = []
    if negative:
        notes.append(f"a negative probability counts as 0, so the game never picks {map_names(negative)}")
    elif not _is_deliberate(weights):
        notes.append(f"the probabilities sum to {float(total):.6g}, not 1, so they are scaled to sum to 1")
    return (weights / total).astype(float), notes


def _is_deliberate(weights: ExactArray) -> bool:
    """Whether the sum is 1 but for rounding, or the numbers are plainly percentages or weights."""
    total = float(weights.sum())
    if abs(total - 1) <= _ROUNDING or abs(total / 100 - 1) <= _ROUNDING:
        return True
    are_whole = all(weight == int(weight) for weight in weights)
    return are_whole or bool(weights[weights > 0].min() >= 1)


def map_names(numbers: list[int]) -> str:
    """Name maps for a message, as in "maps 1, 2 and 4". The numbers count from 1."""
    names = [str(number) for number in numbers]
    if len(names) == 1:
        return f"map {names[0]}"
    if len(names) > _MAX_NAMED:
        return f"maps {', '.join(names[:_NAMED_OF_MANY])} and {len(names) - _NAMED_OF_MANY} more"
    return f"maps {', '.join(names[:-1])} and {names[-1]}"

"""The probabilities that the chaos game uses: those given, mended if need be, or even ones."""

import numpy as np

from gpuifs.errors import InputError
from gpuifs.expressions.exact import ExactArray, Floats

# Collections print a similarity's coefficients to six decimals or so.
_SIMILARITY_TOLERANCE = 1e-5
_ROUNDING = 0.0101
_LEAST_RESTART = 0.1


def similarity_ratios(matrices: Floats) -> Floats | None:
    """The maps' ratios if every one is a similarity."""
    stretches = np.linalg.svd(matrices, compute_uv=False)
    if np.any(stretches[:, 0] - stretches[:, -1] > _SIMILARITY_TOLERANCE * stretches[:, 0]):
        return None
    return np.asarray(stretches.mean(axis=1))


def moran_exponent(ratios: Floats) -> float:
    """The D with Σ rᴰ = 1, for ratios below 1."""
    ratios = ratios[ratios > 0]
    if len(ratios) < 2:
        return 0.0
    low, high = 0.0, float(np.log(len(ratios)) / -np.log(ratios.max()))
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if np.sum(ratios**middle) > 1 else (low, middle)
    return high


def even_probabilities(matrices: Floats) -> Floats:
    """Probabilities that spread points evenly: rᴰ for similarities, else by area, with a floor."""
    ratios = similarity_ratios(matrices)
    if ratios is not None and 0 < ratios.min() <= ratios.max() < 1:
        weights = ratios ** moran_exponent(ratios)
        return np.asarray(weights / weights.sum())
    stretches = np.linalg.svd(matrices, compute_uv=False)
    lengths, areas = stretches[:, 0], stretches.prod(axis=1)
    # Where every map is singular, their lengths are all that tells them apart.
    flat = np.all(stretches[:, -1] <= 1e-12 * lengths)
    weights = lengths if flat else areas
    weights = weights / weights.sum() if weights.any() else np.ones(len(matrices))
    weights = np.maximum(weights, min(0.01, 0.1 / len(matrices)))
    return np.asarray(weights / weights.sum())


def condensed_probabilities(matrices: Floats, restart: int, dimension: int) -> Floats:
    """Probabilities that give every copy of a condensation set one density, as far as that is possible.

    A map's share is the factor by which it scales lengths or areas, and the restart takes what is left.
    Where too little is left, as for a tree whose length is infinite, smaller copies come out fainter.
    """
    stretches = np.linalg.svd(np.delete(matrices, restart, axis=0), compute_uv=False)
    weights = np.maximum(stretches[:, : max(dimension, 1)].prod(axis=1), 0.1 / len(matrices))
    weights *= min(1, (1 - _LEAST_RESTART) / max(weights.sum(), 1e-9))
    return np.insert(weights, restart, 1 - weights.sum())


def given_probabilities(weights: ExactArray) -> tuple[Floats, list[str]]:
    """The weights scaled to sum to 1, and what the user should be told about that."""
    notes = []
    if negative := [index + 1 for index, weight in enumerate(weights) if weight < 0]:
        notes.append(f"a negative probability counts as 0, so the game never picks {map_names(negative)}")
    weights = np.maximum(weights, 0)
    total = weights.sum()
    if total == 0:
        raise InputError("no map has a probability above 0; give some, or leave them all out")
    if not (negative or _is_deliberate(weights)):
        notes.append(f"the probabilities sum to {float(total):.6g}, not 1, so they are scaled to sum to 1")
    return (weights / total).astype(float), notes


def _is_deliberate(weights: ExactArray) -> bool:
    """Whether the sum is 1 but for rounding, or the numbers are plainly percentages or weights."""
    total = float(weights.sum())
    if abs(total - 1) <= _ROUNDING or abs(total / 100 - 1) <= _ROUNDING:
        return True
    return all(weight == int(weight) for weight in weights) or bool(weights[weights > 0].min() >= 1)


def map_names(numbers: list[int]) -> str:
    """Maps, counted from 1, as a message names them: "maps 1, 2 and 4"."""
    if len(numbers) == 1:
        return f"map {numbers[0]}"
    if len(numbers) > 12:
        return f"maps {', '.join(map(str, numbers[:10]))} and {len(numbers) - 10} more"
    return f"maps {', '.join(map(str, numbers[:-1]))} and {numbers[-1]}"

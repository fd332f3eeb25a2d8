"""Dimensions that follow from the maps alone. Both are upper bounds where pieces overlap."""

import numpy as np

from gpuifs.model.exact import Floats
from gpuifs.model.probabilities import moran_exponent, similarity_ratios

_MAX_PRODUCTS = 20_000


def similarity_dimension(matrices: Floats) -> float | None:
    """The D with Σ rᴰ = 1; None unless every map is a contracting similarity."""
    ratios = similarity_ratios(matrices)
    return None if ratios is None or ratios.max() >= 1 - 1e-7 else moran_exponent(ratios)


def affinity_dimension(matrices: Floats) -> float | None:
    """Falconer's dimension; None unless long products of the maps all contract.

    It is the s at which the sum of the singular value function φˢ over all products of n maps neither
    grows nor falls with n. The two longest lengths that can be listed stand in for the limit.
    """
    if similarity_ratios(matrices) is not None:
        return similarity_dimension(matrices)
    space = matrices.shape[-1]
    shorter, longer = np.eye(space, dtype=matrices.dtype)[None], matrices
    for _ in range(16):
        if len(longer) * len(matrices) > _MAX_PRODUCTS or np.abs(longer).max() > 1e50:
            break
        shorter, longer = longer, (longer[:, None] @ matrices).reshape(-1, space, space)
    before, after = (np.linalg.svd(products, compute_uv=False) for products in (shorter, longer))
    if after.max() >= 1 - 1e-7:
        return None

    def grows(exponent: float) -> bool:
        return bool(
            singular_value_function(after, exponent).sum() > singular_value_function(before, exponent).sum()
        )

    low, high = 0.0, 64.0
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if grows(middle) else (low, middle)
    return low


def singular_value_function(stretches: Floats, exponent: float) -> Floats:
    """φˢ: how many small cells cover a set of dimension s, once it is stretched by these, longest first."""
    space = stretches.shape[1]
    powers = np.clip(exponent - np.arange(space), 0, 1) if exponent <= space else exponent / space
    return np.asarray(np.prod(stretches**powers, axis=1))

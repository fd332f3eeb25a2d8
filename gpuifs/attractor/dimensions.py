"""Dimensions that follow from the maps alone. Both are upper bounds where pieces overlap."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.model.probabilities import moran_exponent, similarity_ratios

_MAX_PRODUCTS, _MAX_LENGTH = 20_000, 16
_BALANCING_STEPS = 24
_CONTRACTING = 1 - 1e-7
"""A turn written with seven digits may shrink by less than this, and is not meant to."""


def similarity_dimension(matrices: Floats) -> float | None:
    """The D with Σ rᴰ = 1; None unless every map is a contracting similarity."""
    ratios = similarity_ratios(matrices)
    return None if ratios is None or ratios.max() >= _CONTRACTING else moran_exponent(ratios)


def affinity_dimension(matrices: Floats) -> float | None:
    """Falconer's dimension; None unless long products of the maps all contract.

    It is the s at which the sum of the singular value function φˢ over all products of n maps neither
    grows nor falls with n. It does not depend on the axes or their units.
    """
    if similarity_ratios(matrices) is not None:
        return similarity_dimension(matrices)
    if not np.triu(matrices, 1).any() or not np.tril(matrices, -1).any():
        return _from_diagonals(np.abs(matrices.diagonal(axis1=1, axis2=2)))
    dimension = _from_products(matrices)
    return _from_products(_balanced(matrices)) if dimension is None else dimension


def _from_diagonals(diagonals: Floats) -> float | None:
    """The affinity dimension of triangular matrices, exactly: shears add nothing to long products' growth."""
    if diagonals.max() >= _CONTRACTING:
        return None
    orders = [diagonals[:, order] for order in itertools.permutations(range(diagonals.shape[1]))]
    return _last_exponent(lambda s: max(singular_value_function(order, s).sum() for order in orders) > 1)


def _from_products(matrices: Floats) -> float | None:
    """The affinity dimension, with the two longest products that can be listed standing in for the limit."""
    space = matrices.shape[-1]
    shorter, longer = np.eye(space, dtype=matrices.dtype)[None], matrices
    for _ in range(_MAX_LENGTH):
        if len(longer) * len(matrices) > _MAX_PRODUCTS or np.abs(longer).max() > 1e50:
            break
        shorter, longer = longer, (longer[:, None] @ matrices).reshape(-1, space, space)
    before, after = (np.linalg.svd(products, compute_uv=False) for products in (shorter, longer))
    if after.max() >= _CONTRACTING:
        return None
    return _last_exponent(
        lambda s: singular_value_function(after, s).sum() > singular_value_function(before, s).sum()
    )


def _balanced(matrices: Floats) -> Floats:
    """The matrices in axes whose units suit them, so that no map stretches merely by a change of unit."""
    # Lengths are measured by a quadratic form, which gains weight in the directions that the maps stretch.
    form = np.eye(matrices.shape[-1])
    for _ in range(_BALANCING_STEPS):
        pulled_back = (matrices.swapaxes(1, 2) @ form @ matrices).sum(axis=0)
        form = form + pulled_back * (np.trace(form) / np.trace(pulled_back))
    weights, directions = np.linalg.eigh(form)
    lengths = np.sqrt(np.maximum(weights, 1))
    return np.asarray(lengths[:, None] * (directions.T @ matrices @ directions) / lengths)


def _last_exponent(grows: Callable[[float], Any]) -> float:
    """Find by bisection the exponent at which a sum stops growing."""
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

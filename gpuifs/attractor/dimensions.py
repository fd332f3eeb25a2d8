"""The dimensions that follow from the maps alone. Both are only upper bounds where pieces overlap.

A matrix's *stretches* are its singular values, longest first. The *singular value function* φˢ is the
product of the first s of them, with a fractional power of the last if s is not whole. Falconer's *affinity
dimension* is the s at which the sum of φˢ over all products of n maps neither grows nor falls with n. For
similarities, which have one ratio r each, that is the *similarity dimension*: the D with Σ rᴰ = 1.

Matrices here are stacks of the maps' linear parts.
"""

import itertools
from collections.abc import Callable

import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.model.probabilities import moran_exponent, similarity_ratios

# A turn written with seven digits may shrink by less than this, and is not meant to.
_CONTRACTING = 1 - 1e-7
# Products are lengthened while they are few enough to list quickly, and far from overflowing.
_MAX_PRODUCTS = 20_000
_MAX_LENGTHENINGS = 16
_MAX_ENTRY = 1e50
# Each step may about double the weight of an axis, so these make up for units some thousands apart.
_BALANCING_STEPS = 24
# Overlapping pieces can give a dimension above that of the space, so the search begins wide. It ends
# within 1e-10.
_MAX_DIMENSION = 64.0
_BISECTIONS = 40


def similarity_dimension(matrices: Floats) -> float | None:
    """Give the D with Σ rᴰ = 1; None unless every map is a contracting similarity."""
    ratios = similarity_ratios(matrices)
    if ratios is None or ratios.max() >= _CONTRACTING:
        return None
    return moran_exponent(ratios)


def affinity_dimension(matrices: Floats) -> float | None:
    """Give Falconer's dimension; None unless long products of the maps all contract.

    It is exact for similarities and for triangular matrices, and otherwise estimated from finite products.
    """
    if similarity_ratios(matrices) is not None:
        return similarity_dimension(matrices)
    are_triangular = not np.triu(matrices, 1).any() or not np.tril(matrices, -1).any()
    if are_triangular:
        return _from_diagonals(np.abs(matrices.diagonal(axis1=1, axis2=2)))
    dimension = _from_products(matrices)
    if dimension is None:
        # The dimension does not depend on the axes' units, but whether short products contract does.
        return _from_products(_balanced(matrices))
    return dimension


def singular_value_function(stretches: Floats, exponent: float) -> Floats:
    """Give φˢ, with s the exponent, for each row of stretches.

    It is the factor by which a map scales the s-dimensional size of a set. Past the dimension of the space,
    it goes on as a power of the determinant.
    """
    space = stretches.shape[1]
    if exponent > space:
        return np.asarray(np.prod(stretches ** (exponent / space), axis=1))
    powers = np.clip(exponent - np.arange(space), 0, 1)
    return np.asarray(np.prod(stretches**powers, axis=1))


def _from_diagonals(diagonals: Floats) -> float | None:
    """Give the affinity dimension of triangular matrices, whose shears add nothing to long products' growth.

    The diagonals stand in for the stretches, in whichever order of the axes gives the largest sum.
    """
    if diagonals.max() >= _CONTRACTING:
        return None
    space = diagonals.shape[1]
    reordered = [diagonals[:, order] for order in itertools.permutations(range(space))]

    def grows(exponent: float) -> bool:
        return any(_total(stretches, exponent) > 1 for stretches in reordered)

    return _critical_exponent(grows)


def _from_products(matrices: Floats) -> float | None:
    """Estimate the affinity dimension, from all products of the two greatest lengths that can be listed."""
    space = matrices.shape[-1]
    shorter = np.eye(space, dtype=matrices.dtype)[None]
    longer = matrices
    for _ in range(_MAX_LENGTHENINGS):
        if len(longer) * len(matrices) > _MAX_PRODUCTS or np.abs(longer).max() > _MAX_ENTRY:
            break
        shorter = longer
        longer = (shorter[:, None] @ matrices).reshape(-1, space, space)
    shorter_stretches = np.linalg.svd(shorter, compute_uv=False)
    longer_stretches = np.linalg.svd(longer, compute_uv=False)
    if longer_stretches.max() >= _CONTRACTING:
        return None

    def grows(exponent: float) -> bool:
        return _total(longer_stretches, exponent) > _total(shorter_stretches, exponent)

    return _critical_exponent(grows)


def _total(stretches: Floats, exponent: float) -> float:
    """Sum φˢ over the rows of stretches."""
    return float(singular_value_function(stretches, exponent).sum())


def _balanced(matrices: Floats) -> Floats:
    """Express the matrices in axes whose units suit them, so that none stretches by a mere change of unit."""
    # Lengths are measured by a quadratic form, which gains weight in the directions that the maps stretch.
    form = np.eye(matrices.shape[-1])
    for _ in range(_BALANCING_STEPS):
        pulled_back = (matrices.swapaxes(1, 2) @ form @ matrices).sum(axis=0)
        form = form + pulled_back * (np.trace(form) / np.trace(pulled_back))
    # The form's principal axes become the new axes, each scaled to its length.
    weights, directions = np.linalg.eigh(form)
    lengths = np.sqrt(np.maximum(weights, 1))
    return np.asarray(lengths[:, None] * (directions.T @ matrices @ directions) / lengths)


def _critical_exponent(grows: Callable[[float], bool]) -> float:
    """Find by bisection the exponent at which a sum stops growing."""
    low = 0.0
    high = _MAX_DIMENSION
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if grows(middle):
            low = middle
        else:
            high = middle
    return low

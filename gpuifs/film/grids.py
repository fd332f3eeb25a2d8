"""Pools and compares arrays of pixels."""

import math

import numpy as np

from gpuifs.expressions.exact import Floats


def pooled(values: Floats, side: int) -> Floats:
    """Add up the squares of `side` × `side` values in the last two axes.

    Squares at the far edges may be incomplete. With a side of 1 the array itself is given back.
    """
    if side == 1:
        return values
    height, width = values.shape[-2:]
    pooled_shape = (*values.shape[:-2], math.ceil(height / side), math.ceil(width / side))
    totals = np.zeros(pooled_shape, dtype=values.dtype)
    for row in range(side):
        for column in range(side):
            # The value at this place of every square that has one.
            part = values[..., row::side, column::side]
            totals[..., : part.shape[-2], : part.shape[-1]] += part
    return totals


def total_variation(first: Floats, second: Floats) -> float:
    """Give the share of one density that would have to move to make it the other, from 0 to 1.

    Each is first scaled to a total of 1. An empty density is like another empty one, and unlike any other.
    """
    first_total = first.sum(dtype=float)
    second_total = second.sum(dtype=float)
    if not first_total and not second_total:
        return 0.0
    if not first_total or not second_total:
        return 1.0
    return float(np.abs(first / first_total - second / second_total).sum() / 2)

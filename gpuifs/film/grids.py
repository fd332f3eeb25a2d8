"""Small measures on arrays of pixels."""

import numpy as np

from gpuifs.expressions.exact import Floats


def pooled(values: Floats, side: int) -> Floats:
    """Sums over square cells of the last two axes."""
    if side == 1:
        return values
    height, width = values.shape[-2:]
    sums = np.zeros((*values.shape[:-2], -(-height // side), -(-width // side)), dtype=values.dtype)
    for row in range(side):
        for column in range(side):
            part = values[..., row::side, column::side]
            sums[..., : part.shape[-2], : part.shape[-1]] += part
    return sums


def total_variation(first: Floats, second: Floats) -> float:
    """The share of one density that would have to move to make it the other."""
    totals = first.sum(dtype=float), second.sum(dtype=float)
    if not all(totals):
        return float(any(totals))
    return float(np.abs(first / totals[0] - second / totals[1]).sum() / 2)

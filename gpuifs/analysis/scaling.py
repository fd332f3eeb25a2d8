"""Fits a power law, and finds the stretch over which one holds."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuifs.model.exact import Floats

_LEAST_SPAN = 8
_STRAIGHT = 0.15
"""The most by which the slopes of a straight stretch's two halves differ."""


class Fit(NamedTuple):
    slope: float
    stderr: float | None
    """From the scatter about the line; None with only two points."""
    intercept: float


def fit(x: Floats, y: Floats) -> Fit:
    """Least squares."""
    spread = x - x.mean()
    slope = float(spread @ y / (spread @ spread))
    residuals = y - y.mean() - slope * spread
    stderr = float(np.sqrt(residuals @ residuals / (len(x) - 2) / (spread @ spread))) if len(x) > 2 else None
    return Fit(slope, stderr, float(y.mean() - slope * x.mean()))


def box_fit(sizes: Sequence[float], counts: Sequence[float]) -> Fit:
    """Of log N against log (1/ε)."""
    return fit(-np.log(np.array(sizes, dtype=float)), np.log(np.array(counts, dtype=float)))


def bend(sizes: Sequence[float], counts: Sequence[float]) -> float:
    """How much the slope differs between the two halves."""
    if len(sizes) < 3:
        return 0.0
    halves = slice((len(sizes) + 2) // 2), slice((len(sizes) - 1) // 2, None)
    first, second = (box_fit(sizes[half], counts[half]).slope for half in halves)
    return abs(first - second)


def is_straight(sizes: Sequence[float], counts: Sequence[float]) -> bool:
    return bend(sizes, counts) <= _STRAIGHT


def straightest(sizes: Sequence[float], counts: Sequence[float]) -> slice:
    """The stretch whose slope is best known. Pixels bend the small end, and the outline the large."""
    stretches = [
        slice(first, last + 1)
        for first, last in itertools.combinations(range(len(sizes)), 2)
        if sizes[last] >= _LEAST_SPAN * sizes[first] and last - first > 1
    ]

    def doubt(part: slice) -> float:
        span = np.log(sizes[part][-1] / sizes[part][0])
        return float(
            (box_fit(sizes[part], counts[part]).stderr or 0)
            + (bend(sizes[part], counts[part]) + 0.02) / span
            + 0.1 / counts[part][-1] ** 0.5
        )

    return min(stretches, key=doubt, default=slice(None))

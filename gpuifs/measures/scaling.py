"""Fits a power law, and finds the stretch over which one holds."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuifs.expressions.exact import Floats

LEAST_SPAN = 8
"""The least factor between the sizes of a stretch that says much."""
_LEAST_BEND = 0.02
"""Added to every bend, so that of two straight stretches the longer wins."""
_COUNT_NOISE = 0.1
"""A count N is taken to make the slope uncertain by this much over √N."""
_LEAST_DRIFT = 0.01
"""A slope that gains less than this with each halving of the boxes counts as settled."""
_STRAIGHT = 0.15
"""The most by which the slopes of a straight stretch's two halves differ."""


class Fit(NamedTuple):
    """A straight line through some points."""

    slope: float
    stderr: float | None
    """From the scatter about the line; None with only two points."""
    intercept: float


def fit(x: Floats, y: Floats) -> Fit:
    """Fit a line by least squares."""
    spread = x - x.mean()
    slope = float(spread @ y / (spread @ spread))
    residuals = y - y.mean() - slope * spread
    stderr = None
    if len(x) > 2:
        stderr = float(np.sqrt(residuals @ residuals / (len(x) - 2) / (spread @ spread)))
    return Fit(slope, stderr, float(y.mean() - slope * x.mean()))


def box_fit(sizes: Sequence[float], counts: Sequence[float]) -> Fit:
    """Fit a line to log N against log (1/ε)."""
    return fit(-np.log(np.array(sizes, dtype=float)), np.log(np.array(counts, dtype=float)))


def bend(sizes: Sequence[float], counts: Sequence[float]) -> float:
    """How much the slope differs between the two halves."""
    if len(sizes) < 3:
        return 0.0
    halves = slice((len(sizes) + 2) // 2), slice((len(sizes) - 1) // 2, None)
    first, second = (box_fit(sizes[half], counts[half]).slope for half in halves)
    return abs(first - second)


def is_straight(sizes: Sequence[float], counts: Sequence[float]) -> bool:
    """Whether the counts follow one power law closely enough for its slope to be a dimension."""
    return bend(sizes, counts) <= _STRAIGHT


def doubt(sizes: Sequence[float], counts: Sequence[float]) -> float:
    """A score for choosing between stretches: lower for one that is long, straight and of many boxes."""
    scatter = box_fit(sizes, counts).stderr or 0
    span = np.log(sizes[-1] / sizes[0])
    return float(scatter + (bend(sizes, counts) + _LEAST_BEND) / span + _COUNT_NOISE / counts[-1] ** 0.5)


def straightest(sizes: Sequence[float], counts: Sequence[float]) -> slice:
    """The stretch whose slope is best known. Pixels bend the small end, and the outline the large."""
    stretches = [
        slice(first, last + 1)
        for first, last in itertools.combinations(range(len(sizes)), 2)
        if sizes[last] >= LEAST_SPAN * sizes[first] and last - first > 1
    ]
    if not stretches:
        return slice(0, len(sizes))
    return stretches[np.argmin([doubt(sizes[part], counts[part]) for part in stretches])]


def range_error(sizes: Sequence[float], counts: Sequence[float], fitted: slice) -> float:
    """The root mean square change in the slope as each end of the fitted stretch moves by up to two sizes.

    A stretch of less than a factor of 4 is no rival.
    """
    slope = box_fit(sizes[fitted], counts[fitted]).slope
    moves = range(-2, 3)
    changes = []
    for start, stop in itertools.product([fitted.start + n for n in moves], [fitted.stop + n for n in moves]):
        if start >= 0 and start + 3 <= stop <= len(sizes) and sizes[stop - 1] >= 4 * sizes[start]:
            changes.append(box_fit(sizes[start:stop], counts[start:stop]).slope - slope)
    return float(np.sqrt(np.mean(np.square(changes or [0.0]))))


def grid_error(sizes: Sequence[float], spreads: Sequence[float]) -> float:
    """The slope's standard deviation if each count is off by its spread between grids, given as a share."""
    logs = np.log(np.array(sizes, dtype=float))
    leverage = logs - logs.mean()
    return float(np.linalg.norm(leverage * spreads) / (leverage @ leverage))


def drift(sizes: Sequence[float], counts: Sequence[float], fitted: slice) -> float:
    """How much the slope gains with each halving of the boxes. 0 unless it does so steadily.

    The trend must hold over all the sizes from the least fitted one, and within the fitted stretch too.
    """
    if fitted.stop - fitted.start < 5:
        return 0.0
    overall = _trend(sizes[fitted.start :], counts[fitted.start :])
    within = _trend(sizes[fitted], counts[fitted])
    is_steady = overall.slope > max(_LEAST_DRIFT, 4 * (overall.stderr or 0)) and within.slope > _LEAST_DRIFT
    return within.slope if is_steady else 0.0


def _trend(sizes: Sequence[float], counts: Sequence[float]) -> Fit:
    """Fit a line to the local slopes against the number of halvings."""
    # Slopes are taken over two steps, since every other size is out of step with the pixels.
    octaves, logs = np.log2(np.array(sizes, dtype=float)), np.log2(np.array(counts, dtype=float))
    return fit(-octaves[1:-1], (logs[:-2] - logs[2:]) / (octaves[2:] - octaves[:-2]))

"""Gives points a size, after they have been plotted.

A *smear* is a box blur along one direction. Four of them, along the two axes and the two diagonals, turn each
point into a soft octagon. Variances add up under blurring, so each smear is given its share of the variance
that the point's diameter stands for. Diameters are in subpixels.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.film.surface import Surface

_DIAMETERS_PER_DEVIATION = 5.9
"""A point's visible diameter, in standard deviations. It is large, as a logarithmic picture shows the rim."""
_SUBPIXEL_VARIANCE = 1 / 12
"""The variance, along each axis, of a point that just fills its subpixel."""
OWN_SIZE = _DIAMETERS_PER_DEVIATION / 12**0.5
"""The diameter that a point seems to have for filling one subpixel. Up to this, the filter does nothing."""
_ONE_STEP_VARIANCE = 2 / 3
"""The variance of a box that reaches one step each way."""
_RIM = 4
"""Subpixels by which the smears, which each end on a whole step, may reach past a point's radius."""
_DIGIT_BITS = np.uint64(16)


class _Shift(NamedTuple):
    """One step of a smear: the array, moved by some subpixels, and how much it counts."""

    target: tuple[slice, slice]
    source: tuple[slice, slice]
    weight: float


def reach_of(diameter: float) -> int:
    """Give how many subpixels away a point of this diameter may leave a trace. Tiles need that margin."""
    if diameter > OWN_SIZE:
        return math.ceil(diameter / 2) + _RIM
    return 0


def spread(histogram: Floats, diameter: float) -> Floats:
    """Blur a histogram, so that each point is this wide and keeps its weight.

    Unlike a running sum this never subtracts, so the faintest value survives beside the brightest.
    """
    for shifts in _smears(diameter):
        total = histogram.copy()
        total_weight = 1.0
        for target, source, weight in shifts:
            if weight == 1:
                total[target] += histogram[source]
            else:
                total[target] += np.float32(weight) * histogram[source]
            total_weight += weight
        histogram = total / np.float32(total_weight)
    return histogram


def thickened(surface: Surface, diameter: float) -> Surface:
    """Widen each point of a solid to this diameter. Where points overlap, the nearest shows."""
    if not reach_of(diameter):
        return surface
    # A key is the depth's bits and then the digit, so the least key is the nearest point with its colour.
    # The bits of a positive float rise with it, and taking 1 wraps an empty subpixel's round to the greatest.
    depth_bits = surface.depths.view(np.uint32) - np.uint32(1)
    keys = depth_bits.astype(np.uint64) << _DIGIT_BITS | surface.digits
    for shifts in _smears(diameter):
        before = keys.copy()
        for target, source, weight in shifts:
            # A surface is there or not, so a partial step is rounded.
            if weight >= 0.5:
                np.minimum(keys[target], before[source], out=keys[target])
    depth_bits = (keys >> _DIGIT_BITS).astype(np.uint32) + np.uint32(1)
    return replace(surface, depths=depth_bits.view(np.float32), digits=keys.astype(np.uint16))


def _smears(diameter: float) -> Iterator[list[_Shift]]:
    """Yield the smears that give a point the variance of its diameter, however few subpixels that is."""
    missing = max((diameter / _DIAMETERS_PER_DEVIATION) ** 2 - _SUBPIXEL_VARIANCE, 0)
    # A large point gets half from the axes. A small one keeps to them, since each smear widens its faint rim.
    straight = max(missing / 2, min(missing, _ONE_STEP_VARIANCE))
    # Each of the two diagonals adds its variance to both axes.
    diagonal = (missing - straight) / 2
    if straight:
        yield _smear((0, 1), straight)
        yield _smear((1, 0), straight)
    if diagonal:
        yield _smear((1, 1), diagonal)
        yield _smear((1, -1), diagonal)


def _smear(direction: tuple[int, int], variance: float) -> list[_Shift]:
    """The shifts of a box blur that has this variance, in steps of so many rows and columns."""
    # A box of n steps each way has the variance n(n + 1)/3. Take the largest that does not have too much.
    steps = int((math.sqrt(1 + 12 * variance) - 1) / 2)
    # One more step each way, with a weight below 1, makes up the rest.
    shortfall = variance - steps * (steps + 1) / 3
    last_weight = (2 * steps + 1) * shortfall / 2 / ((steps + 1) ** 2 - variance)
    weights = [1.0] * steps + [float(last_weight)]

    shifts = []
    for (step, weight), sign in itertools.product(enumerate(weights, start=1), (-1, 1)):
        to_rows, from_rows = _overlap(sign * step * direction[0])
        to_columns, from_columns = _overlap(sign * step * direction[1])
        shifts.append(_Shift((to_rows, to_columns), (from_rows, from_columns), weight))
    return shifts


def _overlap(shift: int) -> tuple[slice, slice]:
    """The slices of an axis to which and from which values go, when they move by `shift`."""
    if shift > 0:
        return slice(shift, None), slice(None, -shift)
    if shift < 0:
        return slice(None, shift), slice(-shift, None)
    return slice(None), slice(None)

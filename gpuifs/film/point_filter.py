"""Gives points a size. Smearing along the two axes and the two diagonals turns each into a soft octagon."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.film.surface import Surface

_DIAMETERS_PER_DEVIATION = 5.9
OWN_SIZE = _DIAMETERS_PER_DEVIATION / 12**0.5
"""The diameter, in subpixels, that a point seems to have for filling one."""
_Shift = tuple[tuple[slice, slice], tuple[slice, slice], float]


def reach_of(diameter: float) -> int:
    """How many subpixels away a point of this diameter leaves a trace."""
    return math.ceil(diameter / 2) + 4 if diameter > OWN_SIZE else 0


def spread(sums: Floats, diameter: float) -> Floats:
    """It only ever adds, so the faintest value survives beside the brightest."""
    for shifts in _smears(diameter):
        total, weights = sums.copy(), 1.0
        for target, source, weight in shifts:
            total[target] += sums[source] if weight == 1 else np.float32(weight) * sums[source]
            weights += weight
        sums = total / np.float32(weights)
    return sums


def thickened(surface: Surface, diameter: float) -> Surface:
    if not reach_of(diameter):
        return surface
    # The bits of a positive float rise with it, and an empty subpixel's wrap round to the greatest.
    keys = (surface.depths.view(np.uint32) - np.uint32(1)).astype(np.uint64) << np.uint64(16) | surface.digits
    for shifts in _smears(diameter):
        before = keys.copy()
        for target, source, weight in shifts:
            if weight >= 0.5:
                np.minimum(keys[target], before[source], out=keys[target])
    depths = ((keys >> np.uint64(16)).astype(np.uint32) + np.uint32(1)).view(np.float32)
    return replace(surface, depths=depths, digits=keys.astype(np.uint16))


def _smears(diameter: float) -> Iterator[list[_Shift]]:
    """The point gets the variance that its diameter stands for, however few subpixels that is."""
    missing = max((diameter / _DIAMETERS_PER_DEVIATION) ** 2 - 1 / 12, 0)
    # A small point keeps to the axes. Each smear widens its faint rim, which a logarithmic picture shows.
    straight = max(missing / 2, min(missing, 2 / 3))
    for way in ((0, 1), (1, 0), (1, 1), (1, -1)):
        variance, shifts = (missing - straight) / 2 if all(way) else straight, list[_Shift]()
        # A box of n steps each way has the variance n(n + 1)/3. One more step makes up the rest.
        whole = int((math.sqrt(1 + 12 * variance) - 1) / 2)
        last = (2 * whole + 1) * (variance - whole * (whole + 1) / 3) / 2 / ((whole + 1) ** 2 - variance)
        for step, sign in itertools.product(range(1, whole + 2), (-1, 1)):
            (to_y, from_y), (to_x, from_x) = (_overlap(sign * step * part) for part in way)
            shifts.append(((to_y, to_x), (from_y, from_x), 1 if step <= whole else float(last)))
        if variance:
            yield shifts


def _overlap(shift: int) -> tuple[slice, slice]:
    return slice(max(shift, 0), min(shift, 0) or None), slice(max(-shift, 0), min(-shift, 0) or None)

"""Counts the boxes that a figure touches, in an array of any dimension."""

import functools
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Mask: TypeAlias = NDArray[np.bool_]
DEFAULT_OFFSETS = 6
# Irrational steps spread the grids evenly along the other axes.
_STEPS = ((5**0.5 - 1) / 2, 2**0.5 - 1)


def cropped(mask: Mask) -> Mask:
    for axis in range(mask.ndim):
        used = np.flatnonzero(mask.any(axis=tuple(other for other in range(mask.ndim) if other != axis)))
        mask = mask[(slice(None),) * axis + (slice(used[0], used[-1] + 1),)]
    return mask


def joined(mask: Mask) -> Mask:
    """With a pixel added where two touch only at a corner. Else a thin line slips between boxes."""
    if mask.ndim != 2:
        return mask
    whole = mask.copy()
    for marks, cells in ((whole, mask), (whole[:, ::-1], mask[:, ::-1])):
        marks[:-1, 1:] |= cells[:-1, :-1] & cells[1:, 1:] & ~cells[1:, :-1]
    return whole


def default_sizes(mask: Mask) -> list[int]:
    """Two to an octave, up to a tenth of the figure. A small one has to go further."""
    side, sizes = max(mask.shape), [1, *(first << shift for shift in range(30) for first in (2, 3))]
    largest = max(side / 10, min(side / 4, 16))
    # Boxes as wide as the figure bend the counts. But the width of a mere line is beside the point.
    if min(mask.shape) > side / 32:
        largest = min(largest, min(mask.shape) / 2)
    return [size for size in sizes if size <= max(largest, min(side, 3))]


def anchored_counts(mask: Mask, sizes: Sequence[int]) -> list[float]:
    """On the one grid that starts at the array's first corner."""
    return [int(np.count_nonzero(merged(mask, size, (0,) * mask.ndim))) for size in sizes]


def mean_counts(mask: Mask, sizes: Sequence[int], offsets: int) -> list[float]:
    """Over several grids, on a cropped figure.

    Counting the part-boxes at its edges in full is what makes a filled square come out well below 2. Here
    those at opposite edges are joined into one, which counts by its width.
    """

    @functools.cache
    def coarse(block: int) -> Mask:
        return mask if block == 1 else merged(coarse(block // 2), 2, (0,) * mask.ndim)

    counts = []
    for size in sizes:
        # Large boxes are put together from blocks, which is far less work.
        block = math.gcd(size, 1 << max((size // offsets).bit_length() - 1, 0))
        side = size // block
        places = np.outer(np.arange(offsets), (1 / offsets, *_STEPS))[:, : mask.ndim] % 1
        grids = np.unique((side * places + 1e-9).astype(int) * (np.array(mask.shape) > size), axis=0).tolist()
        counts.append(
            float(
                np.mean([_weighed(merged(coarse(block), side, shifts), mask.shape, size) for shifts in grids])
            )
        )
    return counts


def merged(mask: Mask, size: int, shifts: Sequence[int]) -> Mask:
    """One value a box. The first box along each axis lacks `shift` cells."""
    for axis, shift in enumerate(shifts if size > 1 else ()):
        cells = np.moveaxis(mask, axis, 0)
        shape = list(mask.shape)
        shape[axis] = -(-(len(cells) + shift) // size)
        mask = np.zeros(shape, dtype=bool)
        boxes = np.moveaxis(mask, axis, 0)
        for first in range(min(size, len(cells))):
            part, start = cells[first::size], (first + shift) // size
            boxes[start : start + len(part)] |= part
    return mask


def _weighed(boxes: Mask, shape: Sequence[int], size: int) -> float:
    if not shape:
        return float(boxes)
    if len(boxes) == 1:
        return _weighed(boxes[0], shape[1:], size)
    rest = shape[0] / size - (len(boxes) - 2)
    sums = boxes[1:-1].sum(axis=0, dtype=float) + rest * np.maximum(boxes[0], boxes[-1])
    return _weighed(sums, shape[1:], size)

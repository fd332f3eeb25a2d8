"""Counts the boxes that a figure touches, in an array of any dimension."""

import functools
import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpuifs.expressions.exact import Floats

Mask: TypeAlias = NDArray[np.bool_]
Window: TypeAlias = tuple[slice, ...]
DEFAULT_OFFSETS = 6
_LARGEST_OF_SMALL_FIGURE = 16
_LINE_ASPECT = 32
"""A figure this many times longer than it is wide is a line."""
# Irrational steps spread the grids evenly along the other axes.
_STEPS = ((5**0.5 - 1) / 2, 2**0.5 - 1)


def bounding_box(mask: Mask) -> Window:
    """The least window that holds every true cell. There must be one."""
    window = []
    for axis in range(mask.ndim):
        others = tuple(other for other in range(mask.ndim) if other != axis)
        used = np.flatnonzero(mask.any(axis=others))
        window.append(slice(int(used[0]), int(used[-1]) + 1))
    return tuple(window)


def joined(mask: Mask) -> Mask:
    """Add a pixel where two touch only at a corner. Else a thin line slips between boxes."""
    if mask.ndim != 2:
        return mask
    whole = mask.copy()
    whole[:-1, 1:] |= mask[:-1, :-1] & mask[1:, 1:] & ~mask[1:, :-1]
    whole[:-1, :-1] |= mask[:-1, 1:] & mask[1:, :-1] & ~mask[1:, 1:]
    return whole


def default_sizes(shape: Sequence[int], wanted: float = _LARGEST_OF_SMALL_FIGURE) -> list[int]:
    """Box sizes for a figure: two to an octave, up to a tenth of it.

    Where that falls short of the `wanted` size, they go on up to a quarter of it.
    """
    side = max(shape)
    largest = max(side / 10, min(side / 4, wanted))
    # Boxes as wide as the figure bend the counts. But the width of a mere line is beside the point.
    if min(shape) > side / _LINE_ASPECT:
        largest = min(largest, min(shape) / 2)
    largest = max(largest, min(side, 3))
    ladder = [1, *(first << shift for shift in range(30) for first in (2, 3))]
    return [size for size in ladder if size <= largest]


def anchored_counts(mask: Mask, sizes: Sequence[int]) -> list[float]:
    """Count boxes on the one grid that starts at the array's first corner."""
    return [int(np.count_nonzero(merged(mask, size, (0,) * mask.ndim))) for size in sizes]


def shifted_counts(mask: Mask, sizes: Sequence[int], offsets: int) -> list[Floats]:
    """Count boxes on a cropped figure. Each size gets a row for each of up to `offsets` different grids.

    A row holds two counts. In the second, every box counts in full, which makes a filled square come out well
    below 2. In the first, part-boxes at opposite edges are joined into one, which counts by its width.
    """

    @functools.cache
    def coarse(block: int) -> Mask:
        return mask if block == 1 else merged(coarse(block // 2), 2, (0,) * mask.ndim)

    places = np.outer(np.arange(offsets), (1 / offsets, *_STEPS))[:, : mask.ndim] % 1
    counts = []
    for size in sizes:
        # Large boxes are put together from blocks, which is far less work.
        block = math.gcd(size, 1 << max((size // offsets).bit_length() - 1, 0))
        side = size // block
        shifts = (side * places + 1e-9).astype(int)
        shifts[:, np.array(mask.shape) <= size] = 0
        grids = (merged(coarse(block), side, shift) for shift in np.unique(shifts, axis=0).tolist())
        counts.append(
            np.array([(_weighed(grid, mask.shape, size), np.count_nonzero(grid)) for grid in grids])
        )
    return counts


def merged(mask: Mask, size: int, shifts: Sequence[int]) -> Mask:
    """Reduce a mask to one value a box. The first box along each axis lacks `shift` cells."""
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


def _weighed(boxes: NDArray[Any], shape: Sequence[int], size: int) -> float:
    """Sum the boxes an axis at a time, with the first and the last along each joined into one."""
    if not shape:
        return float(boxes)
    if len(boxes) == 1:
        return _weighed(boxes[0], shape[1:], size)
    joined_width = shape[0] / size - (len(boxes) - 2)
    inner = boxes[1:-1].sum(axis=0, dtype=np.int32 if boxes.dtype == bool else float)
    return _weighed(inner + joined_width * np.maximum(boxes[0], boxes[-1]), shape[1:], size)

"""Levels in numpy: a plain descent, and marks painted by testing a grid of points against each."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import Tone
from gpuifs.film.grids import pooled
from gpuifs.geometry.marks import Marks, Painted
from gpuifs.reference.tone import tone_map

POINTS_PER_SIDE = 2
"""Of a subpixel."""
_POINTS_AT_ONCE = 1 << 20


def paint(
    all_marks: Iterable[Marks], size: tuple[int, int], factor: int, colors: Floats, tone: Tone
) -> Painted:
    scale = factor * POINTS_PER_SIDE
    width, height = size[0] * scale, size[1] * scale
    area = np.zeros(height * width, dtype=np.float32)
    ink = np.full(height * width, -1, dtype=np.int16)
    for marks in itertools.chain.from_iterable(map(_without_specks, all_marks)):
        for primitive in marks.primitives:
            corners = scale * (
                marks.projections @ np.vstack([primitive.T, np.ones(len(primitive))])
            ).swapaxes(1, 2)
            for owners, x, y in points_near(corners, scale * marks.width / 2, width, height):
                # Slightly off centre, so that no point lies on a shared edge or a diagonal.
                points = np.column_stack([x + 0.500123, y + 0.500457])
                inside = (
                    _near_segment(corners[owners], points, scale * marks.width / 2)
                    if marks.width
                    else _in_triangle(corners[owners], points)
                )
                places, owners = (y * width + x)[inside], owners[inside]
                ink[places] = marks.digits[owners]
                if not marks.width:
                    np.add.at(area, places, marks.area_gains[owners].astype(np.float32))
    paints = np.vstack([np.column_stack([np.ones(len(colors)), colors]), np.zeros(4)]).astype(np.float32)
    channels = [pooled(channel[ink].reshape(height, width), POINTS_PER_SIDE) for channel in paints.T]
    covered = pooled(np.minimum(area, 1).reshape(height, width), POINTS_PER_SIDE)
    sums = np.stack(channels, axis=2) / POINTS_PER_SIDE**2
    return Painted(covered / POINTS_PER_SIDE**2, sums[:, :, 0], tone_map(sums, tone, factor))


def _without_specks(marks: Marks) -> list[Marks]:
    if not marks.is_speck:
        return [marks]
    a, b, c = marks.primitives[0]
    halves, dot = np.array([[a, b, c], [a, c, a + c - b]]), np.array([[a + c, a + c]]) / 2
    return [replace(marks, primitives=halves, width=0), replace(marks, primitives=dot)]


def points_near(
    corners: Floats, margin: float, width: int, height: int
) -> Iterator[tuple[NDArray[np.int64], ...]]:
    """The grid points in each primitive's bounding box, a few at a time, and whose box each is in."""
    low = np.clip(np.floor(corners.min(axis=1) - margin), 0, (width, height)).astype(np.int64)
    sides = np.clip(np.ceil(corners.max(axis=1) + margin), 0, (width, height)).astype(np.int64) - low
    ends = np.cumsum(sides.prod(axis=1))
    for start in range(0, int(ends[-1]), _POINTS_AT_ONCE):
        numbers = np.arange(start, min(start + _POINTS_AT_ONCE, ends[-1]))
        owners = np.searchsorted(ends, numbers, side="right")
        rows, columns = np.divmod(ends[owners] - 1 - numbers, sides[owners, 0])
        yield owners, low[owners, 0] + columns, low[owners, 1] + rows


def _in_triangle(corners: Floats, points: Floats) -> NDArray[np.bool_]:
    spokes = corners - points[:, None]
    turns = spokes[:, :, 0] * np.roll(spokes[:, :, 1], -1, axis=1) - spokes[:, :, 1] * np.roll(
        spokes[:, :, 0], -1, axis=1
    )
    return np.asarray((turns > 0).all(axis=1) | (turns < 0).all(axis=1))


def _near_segment(ends: Floats, points: Floats, reach: float) -> NDArray[np.bool_]:
    side, away = ends[:, 1] - ends[:, 0], points - ends[:, 0]
    along = np.clip((side * away).sum(axis=1) / np.maximum((side * side).sum(axis=1), 1e-300), 0, 1)
    return np.asarray(np.linalg.norm(away - along[:, None] * side, axis=1) <= reach)

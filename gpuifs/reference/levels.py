"""Levels in numpy: a plain descent, and marks painted by testing a grid of points against each."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import Kind
from gpuifs.errors import warn
from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import Tone
from gpuifs.film.grids import pooled
from gpuifs.geometry import marks as marking
from gpuifs.geometry.construction import Construction
from gpuifs.geometry.marks import Marks, Painted
from gpuifs.reference.descent import Pieces, Split, descend, figure_splits, screen_boxes
from gpuifs.reference.tone import tone_map

POINTS_PER_SIDE = 2
"""Of a subpixel."""
_MAX_PIECES = 1 << 20
_LARGEST_FIGURE = 2.0**24
_POINTS_AT_ONCE = 1 << 20


def level_pieces(construction: Construction) -> Iterator[marking.Pieces]:
    shot, system = construction.shot, construction.shot.system
    kinds = np.where(np.arange(len(system)) == system.restart, Kind.SET, Kind.PART)
    splits = {Kind.PART: Split(shot.attractor.unit_letters(system), np.ones(len(system)), kinds)}
    splits |= figure_splits(construction.condensation, Kind.SET, Kind.SET_CELL)
    splits |= figure_splits(None if shot.camera.lens else construction.base, Kind.BASE, Kind.BASE_CELL)
    splits = {kind: split._replace(probabilities=np.ones(len(split.maps))) for kind, split in splits.items()}

    def too_large(pieces: Pieces, reach: Floats) -> NDArray[np.bool_]:
        pieces.kinds[(pieces.kinds == Kind.PART) & (pieces.depths >= construction.level)] = Kind.BASE
        long = np.linalg.norm(
            np.clip(pieces.projections[:, :, :-1].astype(float), -1e9, 1e9), ord=2, axis=(1, 2)
        )
        if shot.camera.lens:
            depths = pieces.projections[:, 2, -1].astype(float) - long
            return np.asarray(
                (pieces.kinds == Kind.PART)
                & (long >= construction.stop_size * shot.camera.lens.pixel_size(depths))
            )
        large = np.where(pieces.kinds == Kind.PART, long >= construction.stop_size, reach > _LARGEST_FIGURE)
        return np.asarray(large & ((pieces.kinds != Kind.BASE) | (construction.base is not None)))

    pieces, by_chance = descend(
        shot.roots, splits, construction.radius, shot.camera, too_large, _MAX_PIECES, np.random.default_rng(0)
    )
    if by_chance:
        warn(
            f"numpy draws at most {_MAX_PIECES:,} pieces, so some were left out; lower the level or the size"
        )
    pieces = pieces.take((pieces.kinds != Kind.BASE) | (construction.base is not None))
    centers = screen_boxes(pieces.projections, 0, shot.camera)[0]
    seen = np.all((centers >= 0) & (centers <= shot.camera.grid), axis=1)
    digits = pieces.digits(seen if seen.any() else ~seen, shot.color_position)
    own = pieces.addresses[np.arange(len(digits)), np.maximum(pieces.depths - 1, 0)]
    counts = np.exp2(pieces.log2_weights) * len(shot.roots)
    yield marking.Pieces(
        pieces.projections,
        pieces.kinds,
        pieces.depths,
        np.where(digits < 0, np.where(own < 0, system.restart or 0, own), digits),
        counts,
    )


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

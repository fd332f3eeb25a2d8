"""Cuts the plotting of pieces into jobs for the GPU.

A piece gets a power of two of points, since such a run of the stratified table covers the attractor most
evenly.
"""

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.lens import Lens
from gpuifs.camera.orbit import projection
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.film.surface import DepthScale

JOB_POINTS = 2048
"""A job plots this many points of the table through each of its pieces. A shorter run is repeated."""
JOB_PIECES = 16
MAX_TABLE = 1 << 20
MAX_BATCH = 1 << 28

_GOLDEN = (5**0.5 - 1) / 2
_HUGE = 2.0**60


def plane_columns(projections: Floats) -> Floats:
    """Six numbers for each projection, by columns, as the shaders take them."""
    columns = np.zeros((len(projections), 3, 2))
    columns[:, : projections.shape[-1] - 1] = projections[:, :, :-1].swapaxes(1, 2)
    columns[:, 2] = projections[:, :, -1] + _edge_offset(columns[:, :2], 1)
    return np.clip(columns, -_HUGE, _HUGE).reshape(-1, 6)


def space_rows(projections: Floats, lens: Lens, scale: DepthScale | None = None, shrink: int = 1) -> Floats:
    """Sixteen numbers for each projection, as `projection.glsl` takes them.

    Depths are by `scale`, if one is given. `shrink` makes the picture smaller.
    """
    matrix, one = projection(lens), np.array([0, 0, 0, 1.0])
    rows = matrix[:, :3] @ projections + matrix[:, 3:] * one
    rows[:, :2] /= shrink
    sizes = np.abs(rows[:, 2]).max(axis=1, initial=1e-300)
    rows /= sizes[:, None, None]
    rows[:, :2] += _edge_offset(rows[:, :2, :-1], 2)[:, :, None] * rows[:, 2:]

    origin = (
        scale.origin if scale else lens.nearest if lens.is_orthographic and np.isfinite(lens.nearest) else 0.0
    )
    rows[:, 2] = projections[:, 2] - origin * one
    units = np.full(len(rows), scale.unit) if scale else np.abs(rows[:, 2]).max(axis=1, initial=1e-300)
    rows[:, 2] /= units[:, None]
    slope, level = matrix[2, 2:]
    last = [
        slope * units / sizes,
        (slope * origin + level) / sizes,
        (lens.nearest - origin) / units,
        0 * units,
    ]
    return np.asarray(np.clip(np.column_stack([rows.reshape(-1, 12), *last]), -_HUGE, _HUGE))


def _edge_offset(linear: Floats, axis: int) -> Floats:
    """Cells count from 1. A pixel owns its left and bottom edges, and a nudge keeps points on them."""
    return np.asarray(1 + 2.0**-16 + 2.0**-23 * np.abs(linear).sum(axis=axis))


def powers_of_two(wanted: Floats, total: int, largest: int) -> Integers:
    """Round so that the sum just reaches `total`. Staggered thresholds let it rise in small steps."""
    logs = np.log2(wanted) + np.arange(len(wanted)) * _GOLDEN % 1 / 8

    def counts(shift: float) -> Integers:
        return np.asarray(1 << np.clip(logs + shift, 0, np.log2(largest)).astype(int))

    low, high = -0.25, 1.0
    for _ in range(14):
        middle = (low + high) / 2
        low, high = (middle, high) if counts(middle).sum() < total else (low, middle)
    return counts(high)


def jobs_of(
    counts: Integers, layers: Integers, sections: Integers, table_size: int, random: np.random.Generator
) -> NDArray[np.uint32]:
    """Group pieces of one layer, section and count, and give each group a run of the table."""
    index = np.arange(len(counts))
    changes = (
        (np.diff(counts, prepend=0) != 0)
        | (np.diff(layers, prepend=-1) != 0)
        | (np.diff(sections, prepend=-1) != 0)
    )
    firsts = np.flatnonzero((index - np.maximum.accumulate(index * changes)) % JOB_PIECES == 0)
    lengths, runs = np.diff(firsts, append=len(counts)), counts[firsts]
    starts = random.integers(table_size // runs) * runs + sections[firsts] * table_size
    blocks = np.maximum(runs // JOB_POINTS, 1)
    group = np.repeat(np.arange(len(firsts)), blocks)
    block = np.arange(len(group)) - (np.cumsum(blocks) - blocks)[group]
    columns = [firsts[group], lengths[group], starts[group] + block * JOB_POINTS, runs[group] - 1]
    return np.column_stack(columns).astype(np.uint32)


def table_size_for(counts: Integers, wanted: int, largest: int) -> int:
    """A power of two that holds the longest run, and about `wanted` points if `largest` allows."""
    return max(int(counts.max()), min(largest, 1 << (wanted.bit_length() - 1)))


def piece_table(projections: Floats, values: Floats | Integers) -> NDArray[np.float32]:
    """Each piece's numbers in whole vectors, the last of which ends with its weight or label."""
    table = np.pad(projections, ((0, 0), (0, -projections.shape[1] % 4))).astype(np.float32)
    table[:, -1] = values
    return table

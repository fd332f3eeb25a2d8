"""Lays pieces out as the shaders read them, and cuts their plotting into packets.

The *point table* holds points that cover the attractor evenly. A *run* is a stretch of it whose length is a
power of two, and which starts at a multiple of that length. Such a run covers the attractor evenly by itself,
so each piece gets a power of two of points, and plots one run. The table has a *section* of points for each
thing that a piece can be a copy of: the attractor, and any condensation set and its standard cell.

A *packet* is what one work group plots: PACKET_POINTS points of a run, through up to PACKET_PIECES pieces.
Pieces with equal counts share a run, so that a point is loaded once for all of them.
"""

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.lens import Lens
from gpuifs.camera.orbit import projection
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.film.surface import DepthScale

PACKET_POINTS = 2048
"""A packet plots this many points of the table through each of its pieces. A shorter run is repeated."""
PACKET_PIECES = 16
"""A packet has at most this many pieces."""
MAX_TABLE = 1 << 20
"""The most points in a table of one section, which bounds its memory."""
MAX_BATCH = 1 << 28
"""The most points in a batch. Even if each hit's weight is rounded up, no 32-bit counter then wraps."""

# The shaders' numbers are clipped to this, so that their products stay finite in float32.
_HUGE = 2.0**60
# A point is nudged by this many pixels, and by a float32's rounding of the piece's size.
_EDGE_NUDGE = 2.0**-16
_FLOAT32_EPSILON = 2.0**-23

# The multiples of the golden ratio, modulo 1, are spread evenly however many are taken.
_GOLDEN = (5**0.5 - 1) / 2
# The thresholds at which counts double are staggered over this part of an octave.
_STAGGER = 1 / 8
# Counts are rounded down after a shift, in octaves, which is sought in this range by this many bisections.
_SHIFT_RANGE = (-0.25, 1.0)
_BISECTIONS = 14


def powers_of_two(wanted: Floats, total: int, largest: int) -> Integers:
    """Round counts that add up to `total` to powers of two, from 1 to `largest`, with about that sum."""
    # Equal counts would all double at once. Staggered thresholds let the sum rise in small steps.
    stagger = (np.arange(len(wanted)) * _GOLDEN % 1) * _STAGGER
    log2_wanted = np.log2(wanted) + stagger

    def counts(shift: float) -> Integers:
        exponents = np.clip(log2_wanted + shift, 0, np.log2(largest)).astype(int)
        return np.asarray(1 << exponents)

    low, high = _SHIFT_RANGE
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if counts(middle).sum() < total:
            low = middle
        else:
            high = middle
    return counts(high)


def table_size_for(counts: Integers, wanted: int, largest: int) -> int:
    """Choose a section's size: a power of two that holds the longest run, and about `wanted` points.

    It goes beyond `largest` only if a run does.
    """
    wanted_rounded_down = 1 << (wanted.bit_length() - 1)
    return max(int(counts.max()), min(largest, wanted_rounded_down))


def packets_of(
    counts: Integers, layers: Integers, sections: Integers, table_size: int, random: np.random.Generator
) -> NDArray[np.uint32]:
    """Make the packets that plot `counts` points through each piece.

    A *layer* is the pieces of one colour. Pieces of one layer, section and count must lie side by side. A
    packet is a row of four numbers, as `plot.comp` reads them: its first piece, how many pieces it has, its
    first slot in the table, and its run's length less 1, which masks a slot's number.
    """
    # Each group of pieces gets a run at a random place in its section.
    first_pieces = _group_starts(counts, layers, sections)
    piece_counts = np.diff(first_pieces, append=len(counts))
    run_lengths = counts[first_pieces]
    run_starts = random.integers(table_size // run_lengths) * run_lengths
    run_starts += sections[first_pieces] * table_size

    # A long run takes several packets.
    packet_counts = np.maximum(run_lengths // PACKET_POINTS, 1)
    first_packets = np.cumsum(packet_counts) - packet_counts
    groups = np.repeat(np.arange(len(first_pieces)), packet_counts)
    places_in_run = np.arange(len(groups)) - first_packets[groups]
    first_slots = run_starts[groups] + places_in_run * PACKET_POINTS

    columns = [first_pieces[groups], piece_counts[groups], first_slots, run_lengths[groups] - 1]
    return np.column_stack(columns).astype(np.uint32)


def _group_starts(counts: Integers, layers: Integers, sections: Integers) -> Integers:
    """Group up to PACKET_PIECES neighbours that are alike in all three, and give each group's first piece."""
    differs_from_previous = (
        (np.diff(counts, prepend=0) != 0)
        | (np.diff(layers, prepend=-1) != 0)
        | (np.diff(sections, prepend=-1) != 0)
    )
    indices = np.arange(len(counts))
    first_alike = np.maximum.accumulate(np.where(differs_from_previous, indices, 0))
    return np.flatnonzero((indices - first_alike) % PACKET_PIECES == 0)


def piece_table(projections: Floats, values: Floats | Integers) -> NDArray[np.float32]:
    """Pad each piece's numbers to whole vec4s, and put its value in the last.

    The value is a hit's weight; or for a solid a *label*, which tells afterwards whose point was nearest.
    `projections` comes from `plane_columns` or `space_rows`, both of which leave that place free.
    """
    padding = -projections.shape[1] % 4
    table = np.pad(projections, ((0, 0), (0, padding))).astype(np.float32)
    table[:, -1] = values
    return table


def plane_columns(projections: Floats) -> Floats:
    """Lay out each 1D or 2D projection as the mat3x2 of `projection.glsl`: six numbers, by columns."""
    space = projections.shape[-1] - 1
    columns = np.zeros((len(projections), 3, 2))
    columns[:, :space] = projections[:, :, :-1].swapaxes(1, 2)
    columns[:, 2] = projections[:, :, -1] + _pixel_offset(columns[:, :2], axis=1)
    return np.clip(columns, -_HUGE, _HUGE).reshape(-1, 6)


def space_rows(projections: Floats, lens: Lens, scale: DepthScale | None = None, shrink: int = 1) -> Floats:
    """Lay out each 3D projection as the mat4 of `projection.glsl`: four rows, its columns in GLSL.

    Dotted with a point and a 1, the first three give w·x, w·y and a depth, where (x, y) is the pixel and w is
    the perspective divisor. The last holds the slope and the intercept that give w from that depth, the least
    depth that shows, and a free place. Depths are by `scale`, if one is given. `shrink` makes the picture so
    many times smaller.
    """
    # Go on from lens space to (wx, wy, w).
    pixel_from_lens = projection(lens)
    constant = np.array([0, 0, 0, 1.0])
    rows = pixel_from_lens[:, :3] @ projections + pixel_from_lens[:, 3:] * constant
    rows[:, :2] /= shrink
    # A common factor moves no pixel, so choose the one that brings w near 1.
    w_scales = np.abs(rows[:, 2]).max(axis=1, initial=1e-300)
    rows /= w_scales[:, None, None]
    rows[:, :2] += _pixel_offset(rows[:, :2, :-1], axis=2)[:, :, None] * rows[:, 2:]

    # The row for w gives way to one for (depth − origin) / unit.
    origin = _depth_origin(lens, scale)
    rows[:, 2] = projections[:, 2] - origin * constant
    units = np.full(len(rows), scale.unit) if scale else np.abs(rows[:, 2]).max(axis=1, initial=1e-300)
    rows[:, 2] /= units[:, None]

    # In lens space w is linear in the depth, so it is linear in that scaled depth too.
    slope, intercept = pixel_from_lens[2, 2:]
    w_slopes = slope * units / w_scales
    w_intercepts = (slope * origin + intercept) / w_scales
    least_depths = (lens.nearest - origin) / units
    free = np.zeros(len(rows))
    numbers = np.column_stack([rows.reshape(-1, 12), w_slopes, w_intercepts, least_depths, free])
    return np.asarray(np.clip(numbers, -_HUGE, _HUGE))


def _depth_origin(lens: Lens, scale: DepthScale | None) -> float:
    """Choose the depth in lens space from which the shaders measure theirs."""
    if scale:
        return scale.origin
    if lens.is_orthographic and np.isfinite(lens.nearest):
        return lens.nearest
    return 0.0


def _pixel_offset(linear: Floats, axis: int) -> Floats:
    """Give what must be added to a pixel's coordinate for the shaders, which add 1 to keep it positive.

    A pixel owns its left and bottom edges, and a nudge keeps rounding from pushing points off them. `axis` is
    the one along which `linear` holds the terms of one coordinate.
    """
    return np.asarray(1 + _EDGE_NUDGE + _FLOAT32_EPSILON * np.abs(linear).sum(axis=axis))

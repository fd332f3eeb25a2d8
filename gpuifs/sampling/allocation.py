"""How many points each piece of a plan gets.

Each hit adds a weight that makes up for the piece's share of the points, so any allocation is unbiased.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.analysis import Attractor
from gpuifs.attractor.kinds import Kind
from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.sampling.choice import has_near_isometry, pieces_stay_large
from gpuifs.sampling.packets import (
    JOB_PIECES,
    JOB_POINTS,
    MAX_TABLE,
    jobs_of,
    piece_table,
    plane_columns,
    powers_of_two,
    space_rows,
    table_size_for,
)
from gpuifs.sampling.pieces.planner import Plan
from gpuifs.sampling.pieces.resampling import systematic_sample
from gpuifs.sampling.pieces.screen import Screen, screen_of

FULL_WEIGHT = 3 << 30
"""What all hits of one layer add up to. The rest of a 32-bit counter's range is left for rounding up."""

_BANDS, _BITS_PER_BAND = 5, 4


@dataclass(frozen=True, eq=False)
class Layer:
    """The jobs of one colour, which are counted together."""

    digit: int
    jobs: range
    share_per_count: float
    """The share of the plan's weight that one count stands for."""
    box: tuple[int, int, int, int]
    """Left, bottom, right and top: no hit falls outside."""


@dataclass(frozen=True, eq=False)
class Allocation:
    pieces: NDArray[np.float32]
    """As `projection_in` reads them."""
    jobs: NDArray[np.uint32]
    """Four numbers a job: see `Job` in plot.comp."""
    layers: list[Layer]
    table_size: int
    """Of each section."""
    points: int
    points_in_view: float
    """Roughly."""


def allocate(plan: Plan, shot: Shot, samples: int, walkers: int, random: np.random.Generator) -> Allocation:
    """Share about `samples` points, at most MAX_BATCH, among the pieces of a plan that has some."""
    screen = screen_of(shot.camera)
    shares = plan.weights if pieces_stay_large(plan, shot) else _shares(plan, screen)
    wanted = samples * shares
    # A piece that deserves less than a point gets one now and then.
    chances = np.minimum(wanted * (1 + 1e-9), 1)
    kept = systematic_sample(chances, random)
    table_points = walkers
    if has_near_isometry(shot):
        # A turn of 120° comes back to where it began, so neighbouring addresses may give the same piece.
        # Such twins must not share a run of the table, or they would plot each point twice.
        kept = random.permutation(kept)
        table_points = max(walkers, samples // JOB_PIECES)
    # The table has a section of points for the attractor, and two more for a condensation set and its cells.
    sections = np.maximum(plan.kinds - Kind.PART, 0)
    largest = MAX_TABLE // (2 if shot.system.condensation else 1)
    counts = powers_of_two(np.maximum(wanted[kept], 1), samples, largest)
    weights, lens = plan.weights[kept] / chances[kept], shot.camera.lens
    groups = plan.digits[kept] * _BANDS + (_bands(weights / counts, counts) if lens else 0)
    order = np.lexsort((counts, sections[kept], groups))
    kept, counts, weights, groups = kept[order], counts[order], weights[order], groups[order]
    projections = plan.projections[kept]

    layer_weights = np.bincount(groups, weights) + 1e-300
    hit_weights = FULL_WEIGHT * weights / layer_weights[groups] / np.maximum(counts, JOB_POINTS)
    pieces = piece_table(space_rows(projections, lens) if lens else plane_columns(projections), hit_weights)

    table_size = table_size_for(counts, table_points, largest)
    jobs = jobs_of(counts, groups, sections[kept], table_size, random)
    layers = []
    for group in np.unique(groups).tolist():
        first, last = np.searchsorted(groups[jobs[:, 0]], [group, group + 1]).tolist()
        box = _box(screen, projections[groups == group], shot.attractor)
        share = float(layer_weights[group]) / FULL_WEIGHT
        layers.append(Layer(group // _BANDS, range(first, last), share, box))
    return Allocation(pieces, jobs, layers, table_size, int(counts.sum()), float(counts @ plan.in_view[kept]))


def _shares(plan: Plan, screen: Screen) -> Floats:
    """Mostly by weight, leaning toward pieces that spread theirs thinly, since noise shows most there.

    For independent points, a power of 1/3 on the area leaves the least total error, and 1/2 the least
    relative error, which is what a logarithmic picture shows.
    """
    long, short = np.minimum(screen.half_axes(plan.projections), max(screen.grid)) + 0.5
    # The root keeps a piece that lies across the picture's edge from being much noisier than the rest.
    seen = np.maximum(np.sqrt(np.maximum(plan.in_view, plan.nearness**2 / 32)), 1 / 512)
    weights = np.maximum(plan.weights, 1e-100)
    weights = weights * np.exp2(screen.log2_emphasis(plan.projections, np.log2(weights)))
    shares = seen * weights**0.6 * (long * short) ** 0.4
    return np.asarray(shares / shares.sum())


def _bands(hit_weights: Floats, counts: Integers) -> Integers:
    """Near the eye, hits weigh too little to be counted in the same integers as the distant ones."""
    mean = hit_weights @ counts / counts.sum()
    return np.asarray(
        np.clip(np.log2(mean / (hit_weights + 1e-300)) // _BITS_PER_BAND, 0, _BANDS - 1).astype(int)
    )


def _box(screen: Screen, projections: Floats, attractor: Attractor) -> tuple[int, int, int, int]:
    if not attractor.is_bounded:
        return 0, 0, *screen.grid
    low, high = screen.corners(projections, 1.001 * max(attractor.radius, 1))
    ends = [low.min(axis=0) - 2, high.max(axis=0) + 2]
    (left, bottom), (right, top) = np.clip(ends, 0, screen.grid).astype(int).tolist()
    return left, bottom, right, top

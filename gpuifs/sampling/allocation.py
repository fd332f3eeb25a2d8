"""How many points each piece gets, and how the work is cut into jobs for the GPU.

A piece gets a power of two of points, since such a run of the stratified table covers the attractor most
evenly. Each of its hits adds a weight that makes up for the rounding, so any allocation is unbiased.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis.camera import Shot
from gpuifs.analysis.kinds import Kind
from gpuifs.model.exact import Floats, Integers
from gpuifs.sampling import footprint
from gpuifs.sampling.planner import Plan
from gpuifs.sampling.resampling import systematic_sample

JOB_POINTS = 2048
"""A job plots this many points of the table through each of its pieces. A shorter run is repeated."""
JOB_PIECES = 16
MAX_TABLE = 1 << 20
MAX_BATCH = 1 << 28
FULL_WEIGHT = 3 << 30
"""What all hits of one colour add up to. The rest of a 32-bit counter's range is left for rounding up."""

_GOLDEN = (5**0.5 - 1) / 2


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
    """Eight numbers a piece: the matrix by columns, the offset, the weight of a hit, and one spare."""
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
    wanted = samples * _shares(plan, shot.camera.grid)
    # A piece that deserves less than a point gets one now and then.
    chances = np.minimum(wanted * (1 + 1e-9), 1)
    kept = systematic_sample(chances, random)
    # The table has a section of points for the attractor, and two more for a condensation set and its cells.
    sections = np.maximum(plan.kinds - Kind.PART, 0)
    largest = MAX_TABLE // (2 if shot.system.condensation else 1)
    counts = _powers_of_two(np.maximum(wanted[kept], 1), samples, largest)
    order = np.lexsort((counts, sections[kept], plan.digits[kept]))
    kept, counts = kept[order], counts[order]
    weights, digits, projections = (
        plan.weights[kept] / chances[kept],
        plan.digits[kept],
        plan.projections[kept],
    )

    layer_weights = np.bincount(digits, weights)
    pieces = np.zeros((len(kept), 8), dtype=np.float32)
    pieces[:, :6] = plane_columns(projections)
    pieces[:, 6] = FULL_WEIGHT * weights / layer_weights[digits] / np.maximum(counts, JOB_POINTS)

    table_size = max(int(counts.max()), min(largest, 1 << (walkers.bit_length() - 1)))
    jobs = _jobs(counts, digits, sections[kept], table_size, random)
    layers = []
    for digit in np.unique(digits).tolist():
        first, last = np.searchsorted(digits[jobs[:, 0]], [digit, digit + 1]).tolist()
        box = _box(projections[digits == digit], shot.attractor.radius, shot.camera.grid)
        layers.append(Layer(digit, range(first, last), float(layer_weights[digit]) / FULL_WEIGHT, box))
    return Allocation(pieces, jobs, layers, table_size, int(counts.sum()), float(counts @ plan.in_view[kept]))


def plane_columns(projections: Floats) -> Floats:
    """Six numbers for each projection, by columns, as the shaders take them."""
    columns = np.zeros((len(projections), 3, 2))
    columns[:, : projections.shape[-1] - 1] = projections[:, :, :-1].swapaxes(1, 2)
    # A pixel owns its left and bottom edges. The nudge keeps rounding from moving a point off them.
    columns[:, 2] = projections[:, :, -1] + 2.0**-16 + 2.0**-23 * np.abs(columns[:, :2]).sum(axis=1)
    return np.clip(columns, -(2.0**60), 2.0**60).reshape(-1, 6)


def _shares(plan: Plan, grid: tuple[int, int]) -> Floats:
    """Mostly by weight, leaning toward pieces that spread theirs thinly, since noise shows most there.

    For independent points, a power of 1/3 on the area leaves the least total error, and 1/2 the least
    relative error, which is what a logarithmic picture shows.
    """
    long, short = np.minimum(footprint.half_axes(plan.projections), max(grid)) + 0.5
    seen = np.maximum(plan.in_view, np.maximum(plan.nearness / 16, 1 / 512))
    shares = seen * np.maximum(plan.weights, 1e-100) ** 0.6 * (long * short) ** 0.4
    return np.asarray(shares / shares.sum())


def _powers_of_two(wanted: Floats, total: int, largest: int) -> Integers:
    """Round so that the sum just reaches `total`. Staggered thresholds let it rise in small steps."""
    logs = np.log2(wanted) + np.arange(len(wanted)) * _GOLDEN % 1 / 8

    def counts(shift: float) -> Integers:
        return np.asarray(1 << np.clip(logs + shift, 0, np.log2(largest)).astype(int))

    low, high = -0.25, 1.0
    for _ in range(14):
        middle = (low + high) / 2
        low, high = (middle, high) if counts(middle).sum() < total else (low, middle)
    return counts(high)


def _jobs(
    counts: Integers, digits: Integers, sections: Integers, table_size: int, random: np.random.Generator
) -> NDArray[np.uint32]:
    """Group pieces of one colour, section and count, and give each group a run of the table."""
    index = np.arange(len(counts))
    changes = (
        (np.diff(counts, prepend=0) != 0)
        | (np.diff(digits, prepend=-1) != 0)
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


def _box(projections: Floats, radius: float, grid: tuple[int, int]) -> tuple[int, int, int, int]:
    if not np.isfinite(radius):
        return 0, 0, *grid
    reach = 1.001 * max(radius, 1) * np.linalg.norm(projections[:, :, :-1], axis=2) + 2
    low, high = (projections[:, :, -1] - reach).min(axis=0), (projections[:, :, -1] + reach).max(axis=0)
    (left, bottom), (right, top) = np.clip([low, high], 0, grid).astype(int).tolist()
    return left, bottom, right, top

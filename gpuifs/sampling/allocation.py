"""Shares the points of a batch among the pieces of a plan.

Each hit adds a weight that makes up for its piece's share of the points, so any allocation is unbiased, and
a good one only lessens the noise. The steps are:

1. Give each piece a share of the points: mostly by its weight, but more if it is spread thinly.
2. Keep a piece that deserves less than one point only now and then, at a higher weight.
3. Round each count to a power of two, which is a run of the point table (see `packets`).
4. Sort the pieces into *layers*. The GPU counts one layer at a time in 32-bit integers, and then adds those
   to the histogram. A layer has one colour, and in 3D one *band* of hits that weigh about the same.
5. Scale each layer's weights to fill the integers' range, and cut its pieces into packets.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.attractor import Attractor
from gpuifs.attractor.kinds import PieceKind
from gpuifs.camera.camera import Box, Shot
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.sampling.choice import has_near_isometry, pieces_stay_large
from gpuifs.sampling.packets import (
    MAX_TABLE,
    PACKET_PIECES,
    PACKET_POINTS,
    packets_of,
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

# For independent points, a power of 1/3 on a piece's area leaves the least total error, and 1/2 the least
# relative error, which is what a logarithmic picture shows. The power on its weight is the rest of 1.
_AREA_POWER = 0.4
_WEIGHT_POWER = 0.6
# A piece in which no probe fell may still show. As rules of thumb, this much of it is taken to be in view if
# its bulk is near, and however far it is, its points are cut by no more than the second factor.
_LEAST_IN_VIEW = 1 / 32
_LEAST_VIEW_FACTOR = 1 / 512
# A piece that deserves exactly one point must not miss it through rounding.
_CHANCE_SLACK = 1 + 1e-9
# In 3D a colour has this many bands, each for hits that are this many powers of two lighter than the last.
_BANDS = 5
_BITS_PER_BAND = 4
# A layer's box is widened by this factor and by this many pixels, for the GPU's rounding.
_BOX_SLACK = 1.001
_BOX_MARGIN = 2


@dataclass(frozen=True, eq=False)
class Layer:
    """Packets of one colour whose hits are counted together."""

    digit: int
    """The map whose colour it has."""
    packets: range
    """Its rows in the allocation's packets."""
    share_per_count: float
    """The share of the plan's weight that one count stands for."""
    box: Box
    """No hit falls outside these pixels."""


@dataclass(frozen=True, eq=False)
class Allocation:
    """All that the GPU needs to plot one batch."""

    pieces: NDArray[np.float32]
    """A row for each piece, with its projection and a hit's weight, as `projection.glsl` reads them."""
    packets: NDArray[np.uint32]
    """A row for each packet: see `packets_of`."""
    layers: list[Layer]
    table_size: int
    """How many points each section of the point table must hold."""
    points: int
    """How many points are plotted."""
    points_in_view: float
    """A rough estimate of how many of them fall in the view."""


class _Portions(NamedTuple):
    """The pieces that get any points, with an entry for each in every array."""

    indices: Integers
    """Its place in the plan."""
    counts: Integers
    """Its number of points."""
    weights: Floats
    """Its weight, raised if it was kept only by chance."""
    layer_keys: Integers
    """Its colour's digit times _BANDS, plus its band."""
    sections: Integers
    """The section of the point table that it plots."""


def allocate(plan: Plan, shot: Shot, samples: int, walkers: int, random: np.random.Generator) -> Allocation:
    """Share about `samples` points, at most MAX_BATCH, among the pieces of a plan that has some.

    `walkers` is the number of walkers that fill the point table.
    """
    portions = _portions(plan, shot, samples, random)
    counts, layer_keys = portions.counts, portions.layer_keys
    projections = plan.projections[portions.indices]

    # A piece with fewer points than a packet repeats them, and so makes a whole packet's hits.
    layer_weights = np.bincount(layer_keys, portions.weights) + 1e-300
    hit_counts = np.maximum(counts, PACKET_POINTS)
    hit_weights = FULL_WEIGHT * portions.weights / layer_weights[layer_keys] / hit_counts
    lens = shot.camera.lens
    shader_projections = space_rows(projections, lens) if lens else plane_columns(projections)

    table_points = walkers
    if has_near_isometry(shot):
        # Pieces may coincide, so leave room for each group of them to have a run of its own.
        table_points = max(walkers, samples // PACKET_PIECES)
    table_size = table_size_for(counts, table_points, _largest_section(shot))
    packets = packets_of(counts, layer_keys, portions.sections, table_size, random)
    return Allocation(
        pieces=piece_table(shader_projections, hit_weights),
        packets=packets,
        layers=_layers(shot, projections, layer_keys, layer_weights, packets),
        table_size=table_size,
        points=int(counts.sum()),
        points_in_view=float(counts @ plan.in_view[portions.indices]),
    )


def _portions(plan: Plan, shot: Shot, samples: int, random: np.random.Generator) -> _Portions:
    """Decide each piece's points and layer, and sort the pieces so that those alike can share packets."""
    wanted = samples * _shares(plan, shot)
    # A piece that deserves less than a point gets one now and then.
    chances = np.minimum(wanted * _CHANCE_SLACK, 1)
    kept = systematic_sample(chances, random)
    if has_near_isometry(shot):
        # A turn of 120° comes back to where it began, so neighbouring addresses may give the same piece.
        # Such twins must not share a run of the table, or they would plot each point twice.
        kept = random.permutation(kept)
    counts = powers_of_two(np.maximum(wanted[kept], 1), samples, _largest_section(shot))
    weights = plan.weights[kept] / chances[kept]

    layer_keys = plan.digits[kept] * _BANDS
    if shot.camera.lens:
        layer_keys += _bands(weights / counts, counts)
    # The table has a section of points for the attractor, and two more for a condensation set and its cells.
    sections = np.maximum(plan.kinds[kept] - PieceKind.PART, 0)

    order = np.lexsort((counts, sections, layer_keys))
    return _Portions(
        indices=kept[order],
        counts=counts[order],
        weights=weights[order],
        layer_keys=layer_keys[order],
        sections=sections[order],
    )


def _largest_section(shot: Shot) -> int:
    """Give the most points that one section of the point table may hold."""
    return MAX_TABLE // 2 if shot.system.condensation else MAX_TABLE


def _shares(plan: Plan, shot: Shot) -> Floats:
    """Give each piece's share of the points. They sum to 1.

    It goes mostly by weight, leaning toward pieces that spread theirs thinly, since noise shows most there.
    """
    if pieces_stay_large(plan, shot):
        return plan.weights
    screen = screen_of(shot.camera)
    # No piece covers more than the picture, nor less than a pixel.
    long_axes, short_axes = np.minimum(screen.half_axes(plan.projections), max(screen.grid)) + 0.5
    areas = long_axes * short_axes

    in_view = np.maximum(plan.in_view, plan.nearness**2 * _LEAST_IN_VIEW)
    # The root keeps a piece that lies across the picture's edge from being much noisier than the rest.
    view_factors = np.maximum(np.sqrt(in_view), _LEAST_VIEW_FACTOR)

    # A weight that has underflowed to 0 would have no logarithm.
    weights = np.maximum(plan.weights, 1e-100)
    importance = weights * np.exp2(screen.log2_emphasis(plan.projections, np.log2(weights)))
    shares = view_factors * importance**_WEIGHT_POWER * areas**_AREA_POWER
    return np.asarray(shares / shares.sum())


def _bands(hit_weights: Floats, counts: Integers) -> Integers:
    """Give each piece's band: 0 if its hits weigh about the mean or more, and higher if they are lighter.

    Near the eye, hits weigh too little to be counted in the same integers as the distant ones.
    """
    mean_weight = hit_weights @ counts / counts.sum()
    bits_below_mean = np.log2(mean_weight / (hit_weights + 1e-300))
    return np.asarray(np.clip(bits_below_mean // _BITS_PER_BAND, 0, _BANDS - 1).astype(int))


def _layers(
    shot: Shot, projections: Floats, layer_keys: Integers, layer_weights: Floats, packets: NDArray[np.uint32]
) -> list[Layer]:
    """Describe each layer. `layer_keys` gives each piece's layer, and indexes `layer_weights`."""
    screen = screen_of(shot.camera)
    first_pieces = packets[:, 0]
    packet_keys = layer_keys[first_pieces]
    layers = []
    for key in np.unique(layer_keys).tolist():
        start, stop = np.searchsorted(packet_keys, [key, key + 1]).tolist()
        layer = Layer(
            digit=key // _BANDS,
            packets=range(start, stop),
            share_per_count=float(layer_weights[key]) / FULL_WEIGHT,
            box=_box_round(projections[layer_keys == key], screen, shot.attractor),
        )
        layers.append(layer)
    return layers


def _box_round(projections: Floats, screen: Screen, attractor: Attractor) -> Box:
    """Find a box within the picture that holds every hit of these pieces."""
    if not attractor.is_bounded:
        return 0, 0, *screen.grid
    lows, highs = screen.corners(projections, _BOX_SLACK * max(attractor.radius, 1))
    corners = [lows.min(axis=0) - _BOX_MARGIN, highs.max(axis=0) + _BOX_MARGIN]
    (left, bottom), (right, top) = np.clip(corners, 0, screen.grid).astype(int).tolist()
    return left, bottom, right, top

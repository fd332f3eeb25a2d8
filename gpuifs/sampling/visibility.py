"""Finds the pieces of a solid that can be seen, so that the points go to its surface and not its inside.

A piece's *need* is the number of pixel-sized cells that it fills, and points are shared in proportion to it.
Its *attention* lowers that if it barely reaches the view, or lies far behind much else. A *survey* here is a
small, quick picture in which each pixel keeps the number of its nearest piece.

1. Approach: split until no piece is much larger than the view.
2. Set aside the pieces that get hardly any attention.
3. Refine the rest, survey them, and set aside those that hold no pixel. Repeat, until most of what is left
   shows, or all of it is small.
4. Share the points. The pieces that were set aside still get a few, since one of them may show through a gap
   too fine for the survey.

Only the nearest point in a pixel counts, so the pieces need no weights, and nothing is thinned at random.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.attractor import Attractor
from gpuifs.attractor.dimensions import singular_value_function
from gpuifs.camera.camera import Shot
from gpuifs.camera.lens import Lens
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.film.surface import DepthScale, depth_scale
from gpuifs.sampling.packets import (
    MAX_TABLE,
    PACKET_POINTS,
    packets_of,
    piece_table,
    powers_of_two,
    space_rows,
    table_size_for,
)
from gpuifs.sampling.pieces import footprint
from gpuifs.sampling.pieces.alphabet import measure_rules
from gpuifs.sampling.pieces.frontier import MAX_CHILDREN, Frontier
from gpuifs.sampling.pieces.frustum import Frustum
from gpuifs.sampling.pieces.planner import MAX_REFINEMENTS, MAX_STEPS, first_pieces, require_arrival

# All the numbers here are rules of thumb.

# The approach keeps at most this many pieces.
_MAX_APPROACHING = 1 << 12
# It drops an oversized piece that does not shrink, once it weighs this many powers of two below the rest.
_NEGLIGIBLE_BITS = 40
# The depth scale covers a ball that is this much larger than the attractor's, for rounding.
_RADIUS_SLACK = 1.001
# If no ball is known to hold the attractor, it covers one of this radius.
_UNBOUNDED_RADIUS = 16

# Refining may make a piece for so many points, within limits, and stops at a half axis of this many pixels.
_POINTS_PER_PIECE = 1 << 13
_MIN_PIECES = 256
_MAX_PIECES = 1 << 15
_TARGET_HALF_AXIS = 16.0

# Points for each cell of one pixel that a piece fills: to hide what is behind it, and to look smooth.
_POINTS_TO_HIDE = 2
_POINTS_TO_SMOOTH = 10
# A piece's half axes count up to this many times the view's radius.
_LARGEST_VIEW_RADII = 4
# Pieces get fewer points from this many pictures' widths behind the depth at which the view is full.
_FADING_WIDTHS = 3.0
# A piece with less than this share of the greatest attention is set aside unsurveyed.
_LEAST_ATTENTION = 1e-3
# All that was set aside gets at most this share of the points that the rest gets.
_HIDDEN_SHARE = 0.1

# There are at most this many surveys. Each plots at most the budget divided by the second number.
_MAX_SURVEYS = 5
_SURVEY_DIVISOR = 8
# Surveying ends once the pieces that show have this share of the need.
_MOSTLY_SEEN = 0.7
# A survey is at least this many times smaller than the picture. Beyond that it leaves a half axis of so many
# pixels to all but the smallest pieces, which are this share of all.
_LEAST_SHRINK = 3
_SURVEYED_HALF_AXIS = 5
_SMALLEST_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Visibility:
    """The pieces of a solid, and how its points are shared among them."""

    projections: Floats
    """For each piece, three rows from the unit frame to lens space."""
    shares: Floats
    """Each piece's share of the points. They sum to 1."""
    labels: Integers
    """What a pixel keeps beside its depth: the piece's number in a survey, and in the end its colour."""
    scale: DepthScale
    enough: int = 0
    """The number of points that would leave a smooth surface."""
    color_position: int = 0
    """Which digit of an address gave its colour."""

    def packets(
        self, lens: Lens, shrink: int, samples: int, walkers: int, random: np.random.Generator
    ) -> tuple[NDArray[np.float32], NDArray[np.uint32], int]:
        """Lay out one batch for the GPU: give the table of pieces, the packets and the point table's size.

        The picture is made `shrink` times smaller. `walkers` is the number that fill the point table.
        """
        # A shorter run would cost a whole packet all the same.
        wanted = np.maximum(samples * self.shares, PACKET_POINTS)
        counts = powers_of_two(wanted, samples, MAX_TABLE)
        order = np.argsort(counts, kind="stable")
        rows = space_rows(self.projections[order], lens, self.scale, shrink)
        table_size = table_size_for(counts, walkers, MAX_TABLE)
        # All pieces are in one layer, and plot the table's first section.
        zeros = np.zeros(len(order), dtype=int)
        packets = packets_of(counts[order], zeros, zeros, table_size, random)
        return piece_table(rows, self.labels[order]), packets, table_size


Survey = Callable[[Visibility, int, int], Integers]
"""Draws pieces in a picture shrunk by a factor, with a number of points, and gives the labels that show."""


def find_visibility(shot: Shot, dimension: float, samples: int, survey: Survey) -> Visibility | None:
    """Share `samples` points among the pieces of a solid that can be seen. Give None if nothing is in view.

    `dimension` is the attractor's: it says how the cells that a piece fills grow with its size.
    """
    assert shot.camera.lens
    frustum = Frustum(shot.camera.lens, shot.camera.grid)
    rules = measure_rules(shot)
    frontier = first_pieces(shot, rules, np.random.default_rng(0))
    if shot.attractor.is_bounded:
        _approach(frontier, frustum, shot.attractor.radius, rules.shrinks)
    if not len(frontier):
        return None

    scale = _depth_scale_of(frontier, frustum, shot.attractor)
    search = _SurfaceSearch(frontier, frustum, scale, dimension, samples)
    search.set_faded_aside()
    for _ in range(_MAX_SURVEYS):
        search.refine()
        if not len(frontier):
            return None
        is_done = search.set_hidden_aside(survey)
        if is_done:
            break
    return search.visibility(shot.color_position)


def _approach(frontier: Frontier, frustum: Frustum, radius: float, shrinks: bool) -> None:
    """Split what is larger than the view. Where there is too much, the farthest goes, as likely hidden."""
    for _ in range(MAX_STEPS):
        if len(frontier) > _MAX_APPROACHING:
            fronts, _backs = frustum.depths(frontier.projections, radius)
            nearest = np.argsort(fronts, kind="stable")[:_MAX_APPROACHING]
            frontier.keep(np.sort(nearest))
        oversized = np.flatnonzero(frontier.is_oversized)
        if not len(oversized):
            return
        if not shrinks and frontier.drop_negligible(_NEGLIGIBLE_BITS):
            continue
        frontier.split(frontier.best(oversized, frontier.long_axes, MAX_CHILDREN))
    require_arrival(frontier)


def _depth_scale_of(frontier: Frontier, frustum: Frustum, attractor: Attractor) -> DepthScale:
    """Choose a scale that covers the depths of all the pieces."""
    radius = _RADIUS_SLACK * max(attractor.radius, 1) if attractor.is_bounded else _UNBOUNDED_RADIUS
    fronts, backs = frustum.depths(frontier.projections, radius)
    return depth_scale(frustum.lens, float(fronts.min()), float(backs.max()))


class _Lot(NamedTuple):
    """Some pieces, with an entry for each in every array."""

    projections: Floats
    needs: Floats
    nodes: Integers


class _SurfaceSearch:
    """Narrows a frontier down to the pieces that show, and remembers those that it sets aside."""

    def __init__(
        self, frontier: Frontier, frustum: Frustum, scale: DepthScale, dimension: float, samples: int
    ) -> None:
        self._frontier = frontier
        self._frustum = frustum
        self._scale = scale
        # Dust is treated as a curve.
        self._dimension = max(dimension, 1)
        self._samples = samples
        # Each piece's need, as it was last estimated. Setting others aside does not change it.
        self._needs = self._estimate_needs()
        self._aside: list[_Lot] = []

    def set_faded_aside(self) -> None:
        """Set aside the pieces that get hardly any attention."""
        attention = self._attention()
        self._keep_only(attention >= _LEAST_ATTENTION * attention.max())

    def refine(self) -> None:
        """Split the largest pieces that get attention, until all are small or there are enough."""
        frontier = self._frontier
        max_pieces = int(np.clip(self._samples // _POINTS_PER_PIECE, _MIN_PIECES, _MAX_PIECES))
        for _ in range(MAX_REFINEMENTS):
            if not 0 < len(frontier) < max_pieces:
                return
            # A need goes as size^dimension × attention, so this is the size that it amounts to.
            urgency = frontier.long_axes * self._attention() ** (1 / self._dimension)
            urgency[frontier.long_axes <= _TARGET_HALF_AXIS] = 0
            if not urgency.any():
                return
            urgent = np.flatnonzero(urgency >= urgency.max() / 2)
            chosen = frontier.best(urgent, urgency, max_pieces - len(frontier))
            if not len(chosen):
                return
            frontier.split(chosen)

    def set_hidden_aside(self, survey: Survey) -> bool:
        """Survey the pieces, and set aside those that hold no pixel. Tell whether that ends the search."""
        frontier = self._frontier
        self._needs = self._estimate_needs()
        total_need = self._needs.sum()
        points = int(min(self._samples // _SURVEY_DIVISOR, _POINTS_TO_SMOOTH * total_need))
        numbers = np.arange(len(frontier))
        numbered = Visibility(frontier.projections, self._needs / total_need, numbers, self._scale)
        is_seen = np.isin(numbers, survey(numbered, self._survey_shrink(points), points))
        if not is_seen.any():
            return True
        self._keep_only(is_seen)
        share_seen = self._needs.sum() / total_need
        return bool(share_seen > _MOSTLY_SEEN or frontier.long_axes.max() < _TARGET_HALF_AXIS)

    def visibility(self, color_position: int | None) -> Visibility:
        """Share the points among all the pieces, and colour them by the digit at a position.

        Without one, the position is the first at which the pieces that show differ.
        """
        frontier = self._frontier
        assert frontier.lineage
        if color_position is None:
            color_position = frontier.lineage.first_difference(frontier.nodes)

        shown = _Lot(frontier.projections, self._needs, frontier.nodes)
        hidden_needs = np.concatenate([lot.needs for lot in self._aside])
        hidden_total = hidden_needs.sum()
        if hidden_total:
            hidden_needs *= min(1, _HIDDEN_SHARE * shown.needs.sum() / hidden_total)
        needs = np.concatenate([shown.needs, hidden_needs])
        total_need = needs.sum()

        lots = [shown, *self._aside]
        nodes = np.concatenate([lot.nodes for lot in lots])
        return Visibility(
            projections=np.concatenate([lot.projections for lot in lots]),
            shares=needs / total_need,
            labels=frontier.lineage.digits(nodes, color_position),
            scale=self._scale,
            enough=int(_POINTS_TO_SMOOTH * total_need),
            color_position=color_position,
        )

    def _keep_only(self, is_kept: NDArray[np.bool_]) -> None:
        """Keep these pieces in the frontier, and set the others aside."""
        frontier = self._frontier
        self._aside.append(
            _Lot(frontier.projections[~is_kept], self._needs[~is_kept], frontier.nodes[~is_kept])
        )
        frontier.keep(np.flatnonzero(is_kept))
        self._needs = self._needs[is_kept]

    def _survey_shrink(self, points: int) -> int:
        """Choose how many times smaller than the picture a survey of this many points is.

        It must be small enough for its points to hide what is behind, and large enough to show the pieces.
        """
        to_hide = (_POINTS_TO_HIDE * self._needs.sum() / max(points, 1)) ** (1 / self._dimension)
        to_show = np.quantile(self._frontier.long_axes, _SMALLEST_SHARE) / _SURVEYED_HALF_AXIS
        return int(max(min(to_hide, to_show), _LEAST_SHRINK))

    def _estimate_needs(self) -> Floats:
        """Estimate the cells of one pixel that each piece fills, times its attention. None is quite 0."""
        frontier = self._frontier
        half_axes = self._frustum.stretches(frontier.projections)
        half_axes = np.clip(half_axes, 1, _LARGEST_VIEW_RADII * frontier.view_radius)
        cells = singular_value_function(half_axes, self._dimension)
        return np.asarray(cells * self._attention() + 1e-30)

    def _attention(self) -> Floats:
        """Rate each piece 1, or less if it barely reaches the view, or lies far behind enough to fill it."""
        frontier, lens = self._frontier, self._frustum.lens
        attention = footprint.nearness(frontier.gaps)

        # Add up the pieces' areas from the front, to find the depth at which they could fill the view.
        _, depths = self._frustum.depths(frontier.projections)
        order = np.argsort(depths, kind="stable")
        areas = np.prod(np.minimum([frontier.long_axes, frontier.short_axes], frontier.view_radius), axis=0)
        view_area = 2 * frontier.view_radius**2
        filling_count = np.searchsorted(np.cumsum(areas[order]), view_area)
        if filling_count == len(order):
            return attention
        full_depth = depths[order[filling_count]]

        # Well behind that depth, attention falls with the square of the distance.
        picture_width = lens.span * lens.pixel_size(full_depth)
        widths_behind = 1 + (depths - full_depth) / picture_width
        return np.asarray(attention * np.square(_FADING_WIDTHS / np.maximum(widths_behind, _FADING_WIDTHS)))

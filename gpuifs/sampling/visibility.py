"""Finds the pieces of a solid that can be seen, so that the points go to its surface and not its inside.

The descent alternates with *surveys*: small, quick pictures in which each pixel keeps the number of its
nearest piece. Only the pieces that hold a pixel are split further. The others still get a few points,
since one of them may show through a gap too fine for the survey.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.dimensions import singular_value_function
from gpuifs.camera.camera import Shot, require_float32
from gpuifs.camera.lens import Lens
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.film.surface import DepthScale, depth_scale
from gpuifs.sampling.packets import (
    JOB_POINTS,
    MAX_TABLE,
    jobs_of,
    piece_table,
    powers_of_two,
    space_rows,
    table_size_for,
)
from gpuifs.sampling.pieces import footprint
from gpuifs.sampling.pieces.alphabet import measure_rules
from gpuifs.sampling.pieces.frontier import MAX_CHILDREN, Frontier
from gpuifs.sampling.pieces.frustum import Frustum
from gpuifs.sampling.pieces.planner import MAX_STEPS, first_pieces

MAX_PIECES = 1 << 15
_SURVEYS, _SURVEY_SHARE, _LEAST_SHRINK = 5, 8, 3
# Points for each cell of one pixel that a piece fills: to hide what is behind it, and to look smooth.
_OPAQUE, _SMOOTH = 2, 10
_POINTS_PER_PIECE = 1 << 13
_TARGET_HALF_AXIS = 16.0
_MAX_APPROACHING = 1 << 12
_MAX_REFINEMENTS = 256
_NEGLIGIBLE_BITS = 40
_MOSTLY_SEEN = 0.7
_HIDDEN_SHARE = 0.1
_FADED = 1e-3
_FADING = 3.0
"""Pieces get fewer points from this many pictures' widths behind the depth at which the view is full."""


@dataclass(frozen=True, eq=False)
class Visibility:
    projections: Floats
    shares: Floats
    """Of the points; they sum to 1."""
    labels: Integers
    """What a pixel keeps beside its depth: the piece's number in a survey, and in the end its colour."""
    scale: DepthScale
    enough: int = 0
    """The points that would leave a smooth surface."""
    color_position: int = 0

    def jobs(
        self, lens: Lens, shrink: int, samples: int, walkers: int, random: np.random.Generator
    ) -> tuple[NDArray[np.float32], NDArray[np.uint32], int]:
        """The pieces, the jobs and the table's size for one batch. A shorter run would cost a whole job."""
        counts = powers_of_two(np.maximum(samples * self.shares, JOB_POINTS), samples, MAX_TABLE)
        order = np.argsort(counts, kind="stable")
        projections, same = self.projections[order], np.zeros(len(order), dtype=int)
        pieces = piece_table(space_rows(projections, lens, self.scale, shrink), self.labels[order])
        table_size = table_size_for(counts, walkers, MAX_TABLE)
        return pieces, jobs_of(counts[order], same, same, table_size, random), table_size


Survey = Callable[[Visibility, int, int], Integers]
"""Gives the labels that show, in a picture shrunk by a factor, with a number of points."""


def find_visibility(shot: Shot, dimension: float, samples: int, survey: Survey) -> Visibility | None:
    """None if nothing is in view."""
    assert shot.camera.lens
    frustum = Frustum(shot.camera.lens, shot.camera.grid)
    rules = measure_rules(shot)
    frontier = first_pieces(shot, rules, np.random.default_rng(0))
    bounded = shot.attractor.is_bounded
    if bounded:
        _approach(frontier, frustum, shot.attractor.radius, rules.shrinks)
    if not len(frontier):
        return None
    near, far = frustum.depths(frontier.projections, 1.001 * max(shot.attractor.radius, 1) if bounded else 16)
    scale = depth_scale(frustum.lens, float(near.min()), float(far.max()))

    budget = int(np.clip(samples // _POINTS_PER_PIECE, 256, MAX_PIECES))
    hidden: list[tuple[Floats, Floats, Integers]] = []

    def set_aside(shown: NDArray[np.bool_], needs: Floats) -> None:
        hidden.append((frontier.projections[~shown], needs[~shown], frontier.nodes[~shown]))
        frontier.keep(np.flatnonzero(shown))

    needs = _needs(frontier, frustum, dimension)
    set_aside(_attention(frontier, frustum) >= _FADED * _attention(frontier, frustum).max(), needs)
    for _ in range(_SURVEYS):
        _refine(frontier, frustum, dimension, budget)
        if not len(frontier):
            return None
        needs = _needs(frontier, frustum, dimension)
        points = int(min(samples // _SURVEY_SHARE, _SMOOTH * needs.sum()))
        # Small enough for its points to hide what is behind them, and large enough to show every piece.
        opaque = (_OPAQUE * needs.sum() / max(points, 1)) ** (1 / max(dimension, 1))
        shrink = int(max(min(opaque, np.quantile(frontier.long, 0.25) / 5), _LEAST_SHRINK))
        numbered = Visibility(frontier.projections, needs / needs.sum(), np.arange(len(frontier)), scale)
        seen = np.isin(numbered.labels, survey(numbered, shrink, points))
        if not seen.any():
            break
        set_aside(seen, needs)
        needs, share_seen = needs[seen], needs[seen].sum() / needs.sum()
        if share_seen > _MOSTLY_SEEN or frontier.long.max() < _TARGET_HALF_AXIS:
            break

    assert frontier.lineage
    position = shot.color_position
    position = frontier.lineage.first_difference(frontier.nodes) if position is None else position
    projections, all_needs, nodes = map(
        np.concatenate, zip((frontier.projections, needs, frontier.nodes), *hidden, strict=True)
    )
    rest = all_needs[len(needs) :]
    rest *= min(1, _HIDDEN_SHARE * needs.sum() / (rest.sum() or 1))
    total = all_needs.sum()
    return Visibility(
        projections,
        all_needs / total,
        frontier.lineage.digits(nodes, position),
        scale,
        int(_SMOOTH * total),
        position,
    )


def _approach(frontier: Frontier, frustum: Frustum, radius: float, shrinks: bool) -> None:
    """Split what is larger than the view. Where there is too much, the farthest goes, as likely hidden."""
    for _ in range(MAX_STEPS):
        if len(frontier) > _MAX_APPROACHING:
            near = frustum.depths(frontier.projections, radius)[0]
            frontier.keep(np.sort(np.argsort(near, kind="stable")[:_MAX_APPROACHING]))
        oversized = frontier.long > 2 * frontier.view_radius
        if not oversized.any():
            return
        # A rotation's pieces never shrink. They end when their whole weight no longer matters.
        floor = frontier.log2_weights[~oversized].max(initial=-np.inf) - _NEGLIGIBLE_BITS
        if not shrinks and (spent := oversized & (frontier.log2_weights < floor)).any():
            frontier.keep(np.flatnonzero(~spent))
        else:
            frontier.split(frontier.best(np.flatnonzero(oversized), frontier.long, MAX_CHILDREN))
    require_float32(frontier.long, f"the maps here shrink too slowly to get there in {MAX_STEPS:,} steps")


def _refine(frontier: Frontier, frustum: Frustum, dimension: float, budget: int) -> None:
    for _ in range(_MAX_REFINEMENTS):
        if not 0 < len(frontier) < budget:
            return
        urgency = frontier.long * _attention(frontier, frustum) ** (1 / max(dimension, 1))
        urgency *= frontier.long > _TARGET_HALF_AXIS
        if not urgency.any():
            return
        chosen = frontier.best(np.flatnonzero(urgency >= urgency.max() / 2), urgency, budget - len(frontier))
        if not len(chosen):
            return
        frontier.split(chosen)


def _needs(frontier: Frontier, frustum: Frustum, dimension: float) -> Floats:
    """In proportion to the cells of one pixel that each piece fills."""
    stretches = np.clip(frustum.stretches(frontier.projections), 1, 4 * frontier.view_radius)
    return np.asarray(
        singular_value_function(stretches, max(dimension, 1)) * _attention(frontier, frustum) + 1e-30
    )


def _attention(frontier: Frontier, frustum: Frustum) -> Floats:
    """1, but less for a piece that barely reaches the view, or lies far behind enough to fill it."""
    depths = frustum.depths(frontier.projections)[1]
    order = np.argsort(depths, kind="stable")
    areas = np.prod(np.minimum([frontier.long, frontier.short], frontier.view_radius), axis=0)
    full = np.searchsorted(np.cumsum(areas[order]), 2 * frontier.view_radius**2)
    attention = footprint.nearness(frontier.gaps)
    if full < len(order):
        front = depths[order[full]]
        beyond = 1 + (depths - front) / (frustum.lens.span * frustum.lens.pixel_size(front))
        attention = attention * np.square(_FADING / np.maximum(beyond, _FADING))
    return attention

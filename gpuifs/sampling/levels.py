"""Finds the pieces of a level that are in view.

Level n is the images of a base shape under all words of n letters. There may be far too many to list, so the
descent drops the pieces that miss the view, and stops at those that are smaller than a pixel. A piece is
*finished* when it is that small, or has become a copy of a figure that float32 can place. Here a piece's
weight is no measure: it counts how many coinciding pieces it stands for.

1. Approach. Split while the pieces are about as large as the view, or few. They keep their addresses, from
   which their colours are read.
2. Finish. Split on without addresses, and hand over the pieces in lots as they are finished. Where
   overlapping maps make a crowd, *merge* the pieces that nearly coincide. If they are still too many for one
   split, finish each half of the picture in turn.
"""

import copy
from collections.abc import Iterator

import numpy as np

from gpuifs.attractor.kinds import PieceKind
from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.geometry.construction import Construction
from gpuifs.geometry.marks import LevelPieces
from gpuifs.sampling.pieces.frontier import Frontier
from gpuifs.sampling.pieces.planner import MAX_STEPS
from gpuifs.sampling.pieces.rules import Rules, figure_alphabets, map_alphabet
from gpuifs.sampling.pieces.screen import share_in_view

NAMED_PIECES = 1 << 14
"""Up to this many pieces keep their addresses."""

# The approach splits every piece that is larger than this share of the view's radius, however many there are.
_APPROACH_SIZE = 1 / 4
# A figure larger than this many pixels is cut into cells, for float32 to place its edges.
_LARGEST_FIGURE = 2.0**15
# One split makes at most this many children, which bounds its memory.
_MAX_CHILDREN = 1 << 19
# This many points of a piece tell whether it is really in view.
_PROBES = 24
# A piece stands for at most 2^60 others, which a float32 can still add up.
_LOG2_MOST_COINCIDING = 60

# The numbers for merging are rules of thumb. It is tried when there are more pieces than this.
_CROWD = 1 << 16
# It is done if it leaves less than this share. Pieces that tile the plane rarely coincide, and are all kept.
_MOST_LEFT_BY_MERGING = 0.6
# Centres are compared to within a *grain*, of at least this many pixels, and shapes to within so many grains.
_FINEST_GRAIN = 0.5
_SHAPE_GRAINS = 8
# Merging with a grain of more pixels than this can be seen, so the user is told.
_VISIBLE_GRAIN = 2


class LevelDescent:
    """The descent to one level's pieces. Making it runs the approach, and `pieces` finishes it.

    With `most`, no pieces are merged, and a level with more than that many in view is refused.
    """

    def __init__(self, construction: Construction, most: int | None = None) -> None:
        self._construction = construction
        self._max_pieces = most
        shot = construction.shot
        self._is_flat = shot.system.space < 3
        self._rules = _level_rules(construction, self._is_flat)
        self._frontier = Frontier(shot.roots, self._rules, shot.camera, np.random.default_rng(0))
        # Each root stands for one piece.
        self._frontier.log2_weights[:] = 0
        self._coarsest_grain = 0.0
        self._approach()

    def named_pieces(self) -> tuple[LevelPieces, list[tuple[int, ...]]] | None:
        """Give all the pieces with their addresses, or None if there are too many to keep those."""
        frontier = self._frontier
        unfinished = self._settle(frontier)
        if len(unfinished) or frontier.lineage is None:
            return None
        # The lineage is the tree of all the splits, and each piece is one of its nodes.
        addresses = frontier.lineage.spell(frontier.nodes)
        return _as_pieces(frontier, self._color_digits()), addresses

    def pieces(self) -> Iterator[LevelPieces]:
        """Yield the finished pieces in lots of bounded size. Warns at the end if leaving some out shows."""
        frontier = copy.copy(self._frontier)
        # Without a lineage, children inherit their parent's entry in `nodes`, so it can carry the colour.
        frontier.nodes = self._color_digits()
        frontier.lineage = None
        yield from self._finish(frontier)
        # The approach thins its pieces at random if too many are as large as the view.
        if self._frontier.resampled or self._coarsest_grain > _VISIBLE_GRAIN:
            warn(
                "so many pieces overlap here that some were left out, and edges may be off; lower "
                "the level to see them all"
            )

    def color_position(self) -> int:
        """Tell which digit of an address gives its colour: the shot's, or the first that varies in view."""
        frontier, shot = self._frontier, self._construction.shot
        if shot.color_position is not None:
            return shot.color_position
        if not len(frontier) or frontier.lineage is None:
            return 0
        is_seen = share_in_view(frontier.screen, frontier.projections, shot.attractor.cloud[:_PROBES]) > 0
        # A piece that is larger than the view may cover it though all its probes miss.
        is_seen |= frontier.long_axes > frontier.view_radius
        seen = frontier.nodes[is_seen] if is_seen.any() else frontier.nodes
        return frontier.lineage.first_difference(seen)

    def _color_digits(self) -> Integers:
        """Give the map whose colour each piece of the approach takes."""
        frontier = self._frontier
        if not len(frontier) or frontier.lineage is None:
            return frontier.nodes
        digits = frontier.lineage.digits(frontier.nodes, self.color_position())
        # Level 0 has no address. Where it is the condensation set, it takes the colour of the restart.
        level_0_digit = self._construction.shot.system.restart or 0
        return np.where(frontier.depths > 0, digits, level_0_digit)

    def _approach(self) -> None:
        """Descend while the pieces are about as large as the view, or few."""
        frontier = self._frontier
        for _ in range(MAX_STEPS):
            unfinished = self._settle(frontier)
            large = unfinished[frontier.long_axes[unfinished] > frontier.view_radius * _APPROACH_SIZE]
            count_after_split = (
                len(frontier) - len(unfinished) + self._child_count(frontier.kinds[unfinished])
            )
            if len(large):
                frontier.split(frontier.largest(large), max_pieces=NAMED_PIECES)
            elif len(unfinished) and count_after_split <= NAMED_PIECES:
                frontier.split(unfinished)
            else:
                return
        raise InputError(f"this view takes more than {MAX_STEPS:,} steps to reach; widen it")

    def _finish(self, frontier: Frontier) -> Iterator[LevelPieces]:
        """Split a frontier to the end, and yield its pieces as they are finished."""
        while len(frontier):
            unfinished = self._settle(frontier)
            if len(unfinished) < len(frontier):
                finished = np.delete(np.arange(len(frontier)), unfinished)
                yield _as_pieces(frontier, digits=frontier.nodes).take(finished)
                frontier.keep(unfinished)
            if self._max_pieces:
                self._refuse_more_than(self._max_pieces, frontier)
            elif self._is_flat and len(frontier) > _CROWD:
                self._merge(frontier)
            if self._child_count(frontier.kinds) > _MAX_CHILDREN:
                for half in _halves(frontier):
                    yield from self._finish(half)
                return
            if len(frontier):
                frontier.split(np.arange(len(frontier)))

    def _settle(self, frontier: Frontier) -> Integers:
        """Turn the pieces at the last level into copies of the base, and give those that are unfinished."""
        construction = self._construction
        is_of_attractor = frontier.kinds <= PieceKind.PART
        is_at_last_level = is_of_attractor & (frontier.depths >= construction.level)
        frontier.kinds = np.where(is_at_last_level, PieceKind.BASE, frontier.kinds)
        if construction.base is None and is_at_last_level.any():
            frontier.keep(np.flatnonzero(~is_at_last_level))

        # In 3D a figure is drawn whole, however large.
        figure_limits = _LARGEST_FIGURE / self._rules.radii[frontier.kinds] if self._is_flat else np.inf
        is_figure = frontier.kinds > PieceKind.PART
        limits = np.where(is_figure, figure_limits, construction.stop_size)
        return np.flatnonzero(frontier.long_axes >= limits)

    def _child_count(self, kinds: Integers) -> int:
        """Count the children that pieces of these kinds have, in view or not."""
        return int(self._rules.child_counts[kinds].sum())

    def _refuse_more_than(self, max_pieces: int, frontier: Frontier) -> None:
        if self._child_count(frontier.kinds) > max_pieces:
            raise InputError(
                f"this level has more than {max_pieces:,} pieces in view, too many for an SVG; "
                "lower the level, zoom in, or write a .png"
            )

    def _merge(self, frontier: Frontier) -> None:
        """Let one piece stand for those that nearly coincide, since overlapping maps multiply them."""
        grains = _grains(frontier)
        keys = _coincidence_keys(frontier, grains)
        _, leaders, groups = np.unique(keys, return_index=True, return_inverse=True)
        if len(leaders) >= _MOST_LEFT_BY_MERGING * len(frontier):
            return
        is_merged = np.bincount(groups)[groups] > 1
        self._coarsest_grain = max(self._coarsest_grain, float(grains[is_merged].max()))

        # Each group's first piece takes on the area of them all, or their length if none has an area.
        areas = np.exp2(frontier.log2_weights) * frontier.long_axes
        if frontier.short_axes.any():
            areas *= frontier.short_axes
        areas += 1e-300
        frontier.keep(leaders)
        frontier.log2_weights = frontier.log2_weights + np.log2(np.bincount(groups, areas) / areas[leaders])


def _level_rules(construction: Construction, is_flat: bool) -> Rules:
    """Make the rules that split by single maps, and cut large flat figures into cells."""
    shot = construction.shot
    system = shot.system
    indices = list(range(len(system)))
    letters = map_alphabet(shot.attractor.unit_letters(system), indices, np.ones(len(system)), system.restart)
    alphabets = {PieceKind.WHOLE: letters, PieceKind.PART: letters}
    alphabets |= figure_alphabets(construction.condensation, PieceKind.SET, PieceKind.SET_CELL)
    if is_flat:
        alphabets |= figure_alphabets(construction.base, PieceKind.BASE, PieceKind.BASE_CELL)
    rules = Rules(alphabets, construction.radius, shot.camera.bits)
    # A weight here counts coinciding pieces, so a split leaves it as it is.
    rules.log2_probabilities[:] = 0
    return rules


def _as_pieces(frontier: Frontier, digits: Integers) -> LevelPieces:
    return LevelPieces(
        projections=frontier.projections,
        kinds=frontier.kinds,
        depths=frontier.depths,
        digits=digits,
        counts=np.exp2(np.minimum(frontier.log2_weights, _LOG2_MOST_COINCIDING)),
    )


def _halves(frontier: Frontier) -> Iterator[Frontier]:
    """Cut a frontier in two across its longest extent, which parts few coinciding pieces."""
    centers = frontier.projections[:, :, -1]
    longest_axis = np.ptp(centers, axis=0).argmax()
    for indices in np.array_split(np.argsort(centers[:, longest_axis]), 2):
        half = copy.copy(frontier)
        half.keep(indices)
        yield half


def _grains(frontier: Frontier) -> Floats:
    """Give each piece's grain: a power of two of pixels, small enough that moving by it changes little."""
    thickness = np.minimum(frontier.short_axes, frontier.long_axes / 2)
    return np.asarray(np.exp2(np.floor(np.log2(np.maximum(thickness, _FINEST_GRAIN)))))


def _coincidence_keys(frontier: Frontier, grains: Floats) -> Integers:
    """Give a number for each piece, which is the same for those of one kind, grain, place and shape."""
    places = frontier.projections[:, :, -1] / grains[:, None]
    shapes = frontier.projections[:, :, :-1].reshape(len(frontier), -1) / (_SHAPE_GRAINS * grains[:, None])
    features = np.column_stack([np.floor(places), np.round(shapes), np.log2(grains), frontier.kinds])
    # Hash each row to one integer, which sorts much faster. The sum is meant to wrap round.
    multipliers = np.random.default_rng(0).integers(1 << 62, size=features.shape[1])
    return np.asarray(features.astype(np.int64) @ multipliers)

"""Cuts the invariant measure into the pieces that a view needs.

The measure is a weighted sum of copies of itself, μ = Σ p_w · f_w(μ), over any complete set of addresses w.
Each term is a *piece*, and to *split* it is to replace it by the same sum one level down. A piece that misses
the view can be dropped. What is left in the end is a *plan*: a few thousand small pieces, through which the
GPU can plot points of the attractor straight to pixels, in float32, however deep the zoom.

The descent starts from the images of the attractor under each map, and has two stages:

1. Approach. Split every piece that is much larger than the view, and drop the children that miss it. If too
   many are left, thin them at random and reweight the survivors, which keeps the sum unbiased.
2. Refine. Split the heaviest and largest pieces while there is room, so that each is small on screen.
   Stopping anywhere is right, so nothing is thinned here.

In perspective a step between the two sheds *bystanders*: distant, heavy pieces that only graze the view.
If no ball is known to hold the attractor, nothing can be dropped, and there is only the second stage.
"""

from dataclasses import dataclass

import numpy as np

from gpuifs.attractor.kinds import PieceKind
from gpuifs.camera.camera import Shot, require_float32
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.model import simplices
from gpuifs.sampling.pieces import footprint
from gpuifs.sampling.pieces.alphabet import measure_rules
from gpuifs.sampling.pieces.frontier import ALIKE_RATIO, MAX_CHILDREN, Frontier
from gpuifs.sampling.pieces.rules import Rules
from gpuifs.sampling.pieces.screen import share_in_view

MAX_STEPS = 20_000
"""A descent gives up on reaching the view after this many splits, so that it cannot hang."""
MAX_REFINEMENTS = 256
"""Refining stops after this many splits, since pieces that do not shrink would never be done."""
DEFAULT_PIECES = 4096
"""The usual size of a plan. An approach may keep half as many, even for a smaller plan."""

# An oversized piece that weighs under 2^-80 of one that has arrived could never show beside it.
_NEGLIGIBLE_BITS = 80
# A descent that has cost this much, about half a second, goes on with half as many pieces.
_LONG_WORK = 2_000_000

# The numbers below are rules of thumb. They change a plan's cost and noise, and never its expected picture.
# An oversized piece with less than this share of the greatest importance does not hold the others back.
_LEAST_LEADING_SHARE = 1e-3
# A piece is suspected as a bystander if it weighs within this many powers of two of the heaviest.
_BYSTANDER_BITS = 8
# Shedding bystanders stops at this many times the usual number of pieces.
_BYSTANDER_ROOM = 4
# A piece is fine enough with a half axis of at most this many pixels, and this many times an even share.
_TARGET_HALF_AXIS = 24.0
_MOST_EVEN_SHARES = 4
# A piece with a half axis of this many pixels is as good as a point, and is never split.
_POINT_LIKE = 1 / 64
# A plan has extra room for this many pieces for each cell of a condensation set.
_PIECES_PER_CELL = 8
# This many points of a piece estimate how much of it is in view.
_PROBES = 24


@dataclass(frozen=True, eq=False)
class Plan:
    """The pieces that a view needs. Each array has an entry for each piece."""

    projections: Floats
    """The camera's rows times the piece's word. They act on (z, 1), with z in the attractor's unit frame."""
    kinds: Integers
    """What the piece is a copy of: a `PieceKind`."""
    weights: Floats
    """The piece's share of the plan's measure. They sum to 1."""
    log2_mass: float
    """The measure of all the pieces together, where the whole attractor has a measure of 1."""
    in_view: Floats
    """A rough estimate of the share of the piece that is in view."""
    nearness: Floats
    """1 if the piece's bulk may be in view, and less if only a tail can reach it."""
    digits: Integers
    """The map whose colour the piece takes; all 0 unless colours were asked for."""
    resampled: bool
    """Whether chance had a part, so that each batch needs a plan of its own."""
    work: int
    """What the plan cost to make, in pieces handled."""

    def __len__(self) -> int:
        return len(self.weights)


def first_pieces(shot: Shot, rules: Rules, random: np.random.Generator) -> Frontier:
    """Start a descent with the images of the attractor under each map, less those that miss the view."""
    roots = shot.roots
    if shot.attractor.is_point:
        # A point has no size, at any zoom.
        roots[:, :, :-1] *= 0
    frontier = Frontier(roots, rules, shot.camera, random)
    if not shot.attractor.is_bounded:
        # No descent can close in on the view, so the GPU must be able to place the roots as they are.
        sizes = frontier.long_axes
        if shot.camera.lens:
            sizes = np.abs(frontier.projections[:, :2, :-1]).max(axis=(1, 2))
        require_float32(sizes, "no ball is known to hold this attractor, since a map expands")
    frontier.split(np.arange(len(frontier)))
    return frontier


def require_arrival(frontier: Frontier) -> None:
    """Refuse the view if, after MAX_STEPS splits, the pieces are still too large for the GPU."""
    reason = f"the maps here shrink too slowly to get there in {MAX_STEPS:,} steps"
    require_float32(frontier.long_axes, reason)


class Planner:
    """Makes plans for one shot. If `colored`, each piece is told which map's colour it takes."""

    def __init__(self, shot: Shot, colored: bool = False) -> None:
        self._shot = shot
        self._colored = colored
        self._rules = measure_rules(shot)
        # In perspective, the heavy pieces are the distant ones, and they may turn out to miss the view.
        self._keeps_faint_pieces = shot.camera.lens is not None and self._rules.shrinks
        self.color_position = shot.color_position
        """Which digit of an address gives its colour. The first plan fixes it, so that all batches agree."""

    def plan(self, random: np.random.Generator, piece_count: int = DEFAULT_PIECES) -> Plan:
        """Make a plan of about `piece_count` pieces, or fewer."""
        frontier = first_pieces(self._shot, self._rules, random)
        if self._shot.attractor.is_bounded:
            self._approach(frontier, max(piece_count, DEFAULT_PIECES) // 2)
            if self._keeps_faint_pieces:
                self._shed_bystanders(frontier)
        # An intricate condensation set needs room of its own to be cut into cells.
        cell_count = int(min(self._rules.child_counts[PieceKind.SET], piece_count))
        _refine(frontier, max(piece_count, 2 * len(frontier)) + _PIECES_PER_CELL * cell_count)

        log2_mass = float(np.logaddexp2.reduce(frontier.log2_weights))
        in_view = self._shares_in_view(frontier)
        return Plan(
            projections=frontier.projections,
            kinds=frontier.kinds,
            weights=np.exp2(frontier.log2_weights - log2_mass),
            log2_mass=log2_mass,
            in_view=in_view,
            nearness=footprint.nearness(frontier.gaps),
            digits=self._color_digits(frontier, in_view),
            resampled=frontier.resampled,
            work=frontier.work,
        )

    def _approach(self, frontier: Frontier, max_pieces: int) -> None:
        """Split until no piece is much larger than the view, thinning at random beyond `max_pieces`."""
        for _ in range(MAX_STEPS):
            if not frontier.is_oversized.any():
                return
            if not self._keeps_faint_pieces and frontier.drop_negligible(_NEGLIGIBLE_BITS):
                continue
            limit = max_pieces if frontier.work < _LONG_WORK else max_pieces // 2
            frontier.split(_largest_oversized(frontier), limit)
        require_arrival(frontier)

    def _shed_bystanders(self, frontier: Frontier) -> None:
        """Split the heaviest pieces until one of them really shows.

        Distant pieces that only graze the frustum would outweigh, by far, all that is in the picture.
        """
        for _ in range(MAX_STEPS):
            if not 0 < len(frontier) < _BYSTANDER_ROOM * DEFAULT_PIECES:
                return
            is_heavy = frontier.log2_weights > frontier.log2_weights.max() - _BYSTANDER_BITS
            suspects = np.flatnonzero(is_heavy & (frontier.long_axes > _POINT_LIKE))
            in_view = share_in_view(
                frontier.screen, frontier.projections[suspects], self._probes(PieceKind.PART)
            )
            if in_view.any() or not len(suspects):
                return
            frontier.split(frontier.best(suspects, frontier.log2_weights, MAX_CHILDREN))

    def _shares_in_view(self, frontier: Frontier) -> Floats:
        """Estimate the share of each piece that is in view."""
        shares = np.zeros(len(frontier))
        for kind in np.unique(frontier.kinds).tolist():
            of_kind = frontier.kinds == kind
            probes = self._probes(kind)
            shares[of_kind] = share_in_view(frontier.screen, frontier.projections[of_kind], probes)
        return shares

    def _probes(self, kind: int) -> Floats:
        """Give a few points of what pieces of this kind are copies of."""
        attractor, rules = self._shot.attractor, self._rules
        if kind in (PieceKind.WHOLE, PieceKind.PART):
            return attractor.cloud[:_PROBES]

        # Random points of the standard cell. A triangle splits into quarters, and a segment into halves.
        is_triangle = rules.child_counts[PieceKind.SET_CELL] == 4
        corners = simplices.TRIANGLE if is_triangle else simplices.SEGMENT
        barycentric = np.random.default_rng(0).dirichlet(np.ones(len(corners)), _PROBES)
        points = barycentric @ corners[:, : attractor.space]
        if kind == PieceKind.SET_CELL:
            return np.asarray(points)

        # For the whole condensation set, put each point into one of its cells, taken evenly from the list.
        all_cells = rules.transforms[rules.words_of[PieceKind.SET]]
        cells = all_cells[np.arange(_PROBES) * len(all_cells) // _PROBES]
        return np.asarray(np.einsum("nij,nj->ni", cells[:, :-1, :-1], points) + cells[:, :-1, -1])

    def _color_digits(self, frontier: Frontier, in_view: Floats) -> Integers:
        """Give the map whose colour each piece takes: its digit where the addresses in view first differ."""
        if not self._colored or not len(frontier) or frontier.lineage is None:
            return np.zeros(len(frontier), dtype=int)
        if self.color_position is None:
            # A piece whose ball touches the view may have no point in it, and then does not count.
            seen = frontier.nodes[in_view > 0] if in_view.any() else frontier.nodes
            self.color_position = frontier.lineage.first_difference(seen)
        return frontier.lineage.digits(frontier.nodes, self.color_position)


def _largest_oversized(frontier: Frontier) -> Integers:
    """Choose the pieces that the approach splits next.

    Splitting the largest first keeps sizes alike, so that thinning compares weights fairly. Only pieces of
    some importance set the size that counts as largest.
    """
    is_oversized = frontier.is_oversized
    importance = np.where(is_oversized, frontier.importance_in_view(), 0)
    is_leading = is_oversized & (importance >= _LEAST_LEADING_SHARE * importance.max())
    leading_size = frontier.long_axes[is_leading].max()
    largest = np.flatnonzero(is_oversized & (frontier.long_axes >= leading_size / ALIKE_RATIO))
    return frontier.best(largest, frontier.long_axes, MAX_CHILDREN)


def _refine(frontier: Frontier, max_pieces: int) -> None:
    """Split the heaviest and largest pieces, until all are fine enough or there are `max_pieces`."""
    for _ in range(MAX_REFINEMENTS):
        if not 0 < len(frontier) < max_pieces:
            return
        urgency = _urgency(frontier, max_pieces)
        if not urgency.any():
            return
        urgent = np.flatnonzero(urgency >= urgency.max() / ALIKE_RATIO)
        chosen = frontier.best(urgent, urgency, max_pieces - len(frontier))
        if not len(chosen):
            return
        frontier.split(chosen)


def _urgency(frontier: Frontier, max_pieces: int) -> Floats:
    """Rate how much each piece needs a split, by its share of the picture and its size; 0 if it is fine."""
    log2_importance = frontier.log2_importance()
    shares = np.exp2(log2_importance - log2_importance.max()) * footprint.nearness(frontier.gaps)
    shares /= shares.sum()
    sizes = frontier.long_axes
    is_coarse = (sizes > _TARGET_HALF_AXIS) | (shares > _MOST_EVEN_SHARES / max_pieces)
    return np.where(is_coarse & (sizes > _POINT_LIKE), shares * np.sqrt(sizes), 0)

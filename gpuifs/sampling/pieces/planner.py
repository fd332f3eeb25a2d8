"""Cuts the invariant measure into the pieces that a view needs.

The measure is a weighted sum of copies of itself, μ = Σ p_w · f_w(μ), over any complete set of addresses
w. The descent has two stages:

1. Approach. Split every piece that is much larger than the view, and drop the children that miss it.
   Past a budget, thin the pieces at random and reweight the survivors, which keeps the sum unbiased.
2. Refine. Split the heaviest and largest pieces while there is room, so that each is small on screen.
   Stopping anywhere is right, so nothing is thinned here.
"""

from dataclasses import dataclass

import numpy as np

from gpuifs.attractor.kinds import Kind
from gpuifs.camera.camera import Shot, require_float32
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.model import simplices as cells
from gpuifs.sampling.pieces import footprint
from gpuifs.sampling.pieces.alphabet import measure_rules
from gpuifs.sampling.pieces.frontier import MAX_CHILDREN, Frontier
from gpuifs.sampling.pieces.lineage import Lineage
from gpuifs.sampling.pieces.rules import Rules
from gpuifs.sampling.pieces.screen import share_in_view

MAX_STEPS = 20_000
DEFAULT_BUDGET = 4096

_TARGET_HALF_AXIS = 24.0
_POINT_LIKE = 1 / 64
_MAX_REFINEMENTS = 256
_NEGLIGIBLE_BITS = 80
_PROBES = 24
# A descent that has cost this much, about half a second, goes on with fewer pieces.
_LONG_WORK = 2_000_000


@dataclass(frozen=True, eq=False)
class Plan:
    projections: Floats
    """For each piece, the camera's rows, acting on (z, 1) in the attractor's unit frame."""
    kinds: Integers
    weights: Floats
    """They sum to 1."""
    log2_mass: float
    """The measure of all the pieces together."""
    in_view: Floats
    """A rough share of each piece."""
    nearness: Floats
    digits: Integers
    """The map whose colour each piece takes; all 0 unless colours were asked for."""
    resampled: bool
    """Whether chance had a part, so that each batch needs a plan of its own."""
    work: int
    """What it cost to make, in pieces handled."""

    def __len__(self) -> int:
        return len(self.weights)


def first_pieces(shot: Shot, rules: Rules, random: np.random.Generator) -> Frontier:
    """The images of the attractor under each map."""
    roots = shot.roots
    if shot.attractor.is_point:
        roots[:, :, :-1] *= 0
    frontier = Frontier(roots, rules, shot.camera, random)
    if not shot.attractor.is_bounded:
        reach = (
            np.abs(frontier.projections[:, :2, :-1]).max(axis=(1, 2)) if shot.camera.lens else frontier.long
        )
        require_float32(reach, "no ball is known to hold this attractor, since a map expands")
    frontier.split(np.arange(len(frontier)))
    return frontier


class Planner:
    def __init__(self, shot: Shot, colored: bool = False) -> None:
        self._shot, self._colored = shot, colored
        self._rules = measure_rules(shot)
        # In perspective, the heavy pieces are the distant ones, and they may turn out to miss the view.
        self._keeps_faint = shot.camera.lens is not None and self._rules.shrinks
        # Fixed by the first plan, so that all batches agree.
        self.color_position = shot.color_position

    def plan(self, random: np.random.Generator, budget: int = DEFAULT_BUDGET) -> Plan:
        """About `budget` pieces, or fewer."""
        frontier = first_pieces(self._shot, self._rules, random)
        if bounded := self._shot.attractor.is_bounded:
            self._approach(frontier, max(budget, DEFAULT_BUDGET) // 2)
        if bounded and self._keeps_faint:
            self._shed_bystanders(frontier)
        # An intricate condensation set needs room of its own to be cut into cells.
        room = int(min(8 * self._rules.counts[Kind.SET], 8 * budget))
        self._refine(frontier, max(budget, 2 * len(frontier)) + room)

        log2_mass = float(np.logaddexp2.reduce(frontier.log2_weights))
        in_view = np.zeros(len(frontier))
        for kind in np.unique(frontier.kinds).tolist():
            chosen = frontier.kinds == kind
            in_view[chosen] = share_in_view(frontier.screen, frontier.projections[chosen], self._probes(kind))
        return Plan(
            projections=frontier.projections,
            kinds=frontier.kinds,
            weights=np.exp2(frontier.log2_weights - log2_mass),
            log2_mass=log2_mass,
            in_view=in_view,
            nearness=footprint.nearness(frontier.gaps),
            digits=self._digits(frontier.lineage, frontier.nodes, in_view),
            resampled=frontier.resampled,
            work=frontier.work,
        )

    def _approach(self, frontier: Frontier, budget: int) -> None:
        for _ in range(MAX_STEPS):
            oversized = frontier.is_oversized
            if not oversized.any():
                return
            # A rotation's pieces never shrink. They end when their whole weight no longer matters.
            floor = frontier.log2_weights[~oversized].max(initial=-np.inf) - _NEGLIGIBLE_BITS
            if not self._keeps_faint and (spent := oversized & (frontier.log2_weights < floor)).any():
                frontier.keep(np.flatnonzero(~spent))
                continue
            # Splitting the largest first keeps sizes alike, so that weights can be compared fairly. A
            # piece of little importance does not hold the others back.
            importance = frontier.measure_in_view() * oversized
            front = frontier.long[oversized & (importance >= 1e-3 * importance.max())].max()
            largest = np.flatnonzero(oversized & (frontier.long >= front / 4))
            frontier.split(
                frontier.best(largest, frontier.long, MAX_CHILDREN),
                budget if frontier.work < _LONG_WORK else budget // 2,
            )
        require_float32(frontier.long, f"the maps here shrink too slowly to get there in {MAX_STEPS:,} steps")

    def _shed_bystanders(self, frontier: Frontier) -> None:
        """Distant pieces that only graze the frustum would outweigh, by far, all that really shows."""
        for _ in range(MAX_STEPS):
            if not 0 < len(frontier) < 4 * DEFAULT_BUDGET:
                return
            heavy = frontier.log2_weights > frontier.log2_weights.max() - 8
            heavy = np.flatnonzero(heavy & (frontier.long > _POINT_LIKE))
            shown = share_in_view(frontier.screen, frontier.projections[heavy], self._probes(Kind.PART))
            if shown.any() or not len(heavy):
                return
            frontier.split(frontier.best(heavy, frontier.log2_weights, MAX_CHILDREN))

    def _refine(self, frontier: Frontier, budget: int) -> None:
        for _ in range(_MAX_REFINEMENTS):
            if not 0 < len(frontier) < budget:
                return
            importance = frontier.log2_importance()
            shares = np.exp2(importance - importance.max()) * footprint.nearness(frontier.gaps)
            shares /= shares.sum()
            coarse = (frontier.long > _TARGET_HALF_AXIS) | (shares > 4 / budget)
            need = shares * np.sqrt(frontier.long) * (coarse & (frontier.long > _POINT_LIKE))
            if not need.any():
                return
            chosen = frontier.best(np.flatnonzero(need >= need.max() / 4), need, budget - len(frontier))
            if not len(chosen):
                return
            frontier.split(chosen)

    def _probes(self, kind: int) -> Floats:
        """A few points of what pieces of this kind are copies of."""
        attractor = self._shot.attractor
        if kind <= Kind.PART:
            return attractor.cloud[:_PROBES]
        inner = (cells.TRIANGLE if self._rules.counts[Kind.SET_CELL] == 4 else cells.SEGMENT)[
            :, : attractor.space
        ]
        points = np.random.default_rng(0).dirichlet(np.ones(len(inner)), _PROBES) @ inner
        if kind == Kind.SET_CELL:
            return np.asarray(points)
        parts = self._rules.transforms[
            self._rules.firsts[Kind.SET] + np.arange(_PROBES) * self._rules.counts[Kind.SET] // _PROBES
        ]
        return np.asarray(np.einsum("nij,nj->ni", parts[:, :-1, :-1], points) + parts[:, :-1, -1])

    def _digits(self, lineage: Lineage | None, nodes: Integers, in_view: Floats) -> Integers:
        if not self._colored or not len(nodes) or lineage is None:
            return np.zeros(len(nodes), dtype=int)
        if self.color_position is None:
            # A piece whose ball touches the view may have no point in it, and then has no say.
            self.color_position = lineage.first_difference(nodes[in_view > 0] if in_view.any() else nodes)
        return lineage.digits(nodes, self.color_position)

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

from gpuifs.analysis.camera import Shot
from gpuifs.errors import InputError
from gpuifs.model.exact import Floats, Integers
from gpuifs.sampling import footprint
from gpuifs.sampling.alphabet import alphabets
from gpuifs.sampling.frontier import Frontier
from gpuifs.sampling.lineage import Lineage

MAX_STEPS = 20_000
DEFAULT_BUDGET = 4096
FLOAT32_SIZE = 2.0**20
"""The GPU places the points of a piece of this many pixels to about a tenth of a pixel."""

_TARGET_HALF_AXIS = 24.0
_POINT_LIKE = 1 / 64
_MAX_CHILDREN = 1 << 17
_MAX_REFINEMENTS = 256
_NEGLIGIBLE_BITS = 80
_PROBES = 24


@dataclass(frozen=True, eq=False)
class Plan:
    projections: Floats
    """For each piece, two rows that take (z, 1) in the attractor's unit frame to pixels."""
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


class Planner:
    def __init__(self, shot: Shot, colored: bool = False) -> None:
        self._shot, self._colored = shot, colored
        self._letters, self._words = alphabets(shot)
        # Fixed by the first plan, so that all batches agree.
        self._color_position: int | None = None

    def plan(self, random: np.random.Generator, budget: int = DEFAULT_BUDGET) -> Plan:
        """About `budget` pieces, or fewer."""
        lineage = Lineage(self._letters.addresses + self._words.addresses)
        frontier = Frontier(self._shot, lineage, random)
        bounded = np.isfinite(self._shot.attractor.radius)
        if not bounded:
            require_float32(frontier.long, "no ball is known to hold this attractor, since a map expands")
        frontier.split(np.arange(1), self._letters, 0)
        if bounded:
            self._approach(frontier, max(budget, DEFAULT_BUDGET) // 2)
        self._refine(frontier, max(budget, 2 * len(frontier)))

        log2_mass = float(np.logaddexp2.reduce(frontier.log2_weights))
        probes = self._shot.attractor.cloud[:_PROBES]
        in_view = footprint.share_in_view(frontier.projections, probes, self._shot.camera.grid)
        return Plan(
            projections=frontier.projections,
            weights=np.exp2(frontier.log2_weights - log2_mass),
            log2_mass=log2_mass,
            in_view=in_view,
            nearness=footprint.nearness(frontier.gaps),
            digits=self._digits(lineage, frontier.nodes, in_view),
            resampled=frontier.resampled,
            work=frontier.work,
        )

    def _approach(self, frontier: Frontier, budget: int) -> None:
        for _ in range(MAX_STEPS):
            oversized = frontier.long > 2 * frontier.view_radius
            if not oversized.any():
                return
            # A rotation's pieces never shrink. They end when their whole weight no longer matters.
            floor = frontier.log2_weights[~oversized].max(initial=-np.inf) - _NEGLIGIBLE_BITS
            if (spent := oversized & (frontier.log2_weights < floor)).any():
                frontier.keep(np.flatnonzero(~spent))
                continue
            # Splitting the largest first keeps sizes alike, so that weights can be compared fairly. A
            # piece of little importance does not hold the others back.
            importance = frontier.measure_in_view() * oversized
            front = frontier.long[oversized & (importance >= 1e-3 * importance.max())].max()
            largest = np.flatnonzero(oversized & (frontier.long >= front / 4))
            chosen = _highest(largest, frontier.long, _MAX_CHILDREN // len(self._words))
            frontier.split(chosen, self._words, len(self._letters), budget)
        require_float32(frontier.long, f"the maps here shrink too slowly to get there in {MAX_STEPS:,} steps")

    def _refine(self, frontier: Frontier, budget: int) -> None:
        for _ in range(_MAX_REFINEMENTS):
            room = (budget - len(frontier)) // max(len(self._words) - 1, 1)
            if not len(frontier) or room < 1:
                return
            shares = np.exp2(frontier.log2_weights - frontier.log2_weights.max())
            shares *= footprint.nearness(frontier.gaps)
            shares /= shares.sum()
            coarse = (frontier.long > _TARGET_HALF_AXIS) | (shares > 4 / budget)
            need = shares * np.sqrt(frontier.long) * (coarse & (frontier.long > _POINT_LIKE))
            if not need.any():
                return
            chosen = _highest(np.flatnonzero(need >= need.max() / 4), need, room)
            frontier.split(chosen, self._words, len(self._letters))

    def _digits(self, lineage: Lineage, nodes: Integers, in_view: Floats) -> Integers:
        if not self._colored or not len(nodes):
            return np.zeros(len(nodes), dtype=int)
        if self._color_position is None:
            # A piece whose ball touches the view may have no point in it, and then has no say.
            self._color_position = lineage.first_difference(nodes[in_view > 0] if in_view.any() else nodes)
        return lineage.digits(nodes, self._color_position)


def _highest(candidates: Integers, scores: Floats, count: int) -> Integers:
    if len(candidates) <= count:
        return candidates
    return np.sort(candidates[np.argsort(-scores[candidates], kind="stable")[:count]])


def require_float32(half_axes: Floats, reason: str) -> None:
    """Refuse pieces so large that the GPU would misplace their points."""
    excess = half_axes.max(initial=0) / FLOAT32_SIZE
    if excess > 1:
        raise InputError(
            f"this zoom is out of reach: {reason}; widen the view {excess * 1.05:.2g} times or more"
        )

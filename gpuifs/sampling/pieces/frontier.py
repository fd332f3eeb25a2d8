"""A set of pieces in the middle of a descent, and the two things done to it: splitting and thinning."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import Kind
from gpuifs.camera.camera import Camera
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.sampling.pieces import footprint
from gpuifs.sampling.pieces.lineage import Lineage
from gpuifs.sampling.pieces.resampling import survival_chances, systematic_sample
from gpuifs.sampling.pieces.rules import Rules
from gpuifs.sampling.pieces.screen import screen_of

MAX_CHILDREN = 1 << 17
# A float64 places a piece of this many pixels to 2^-17 of a pixel. Larger ones need more digits.
_FLOAT64_SIZE = 2.0**36
# What a step, and a piece in multiprecision, cost beside a piece in floats. Unlike a clock, a count of
# work is the same in every run.
_STEP_WORK, _PRECISE_WORK = 500, 30


class _Children(NamedTuple):
    """Pieces that may be in view, before their precise projections are worked out."""

    parents: Integers
    words: Integers
    """−1 for a piece that was not split."""
    projections: Floats
    log2_weights: Floats
    gaps: Floats

    def take(self, chosen: Integers) -> "_Children":
        return _Children._make(np.take(column, chosen, axis=0) for column in self)


class Frontier:
    """In the order of their addresses. It starts with one piece for each root, of equal weights.

    Its arrays are replaced and never changed in place, so a shallow copy can go its own way. Without a
    `lineage`, children keep their parent's entry in `nodes`.
    """

    def __init__(self, roots: ExactArray, rules: Rules, camera: Camera, random: np.random.Generator) -> None:
        self._rules, self._bits, self._random = rules, camera.bits, random
        self._precise: ExactArray | None = exact.rounded(roots, self._bits)
        self.screen = screen_of(camera)
        self.view_radius = float(np.hypot(*camera.grid)) / 2
        self.lineage: Lineage | None = Lineage(rules.addresses)
        self.projections: Floats = roots.astype(float)
        self.log2_weights: Floats = np.full(len(roots), -np.log2(len(roots)))
        self.gaps: Floats = np.zeros(len(roots))
        self.nodes: Integers = np.zeros(len(roots), dtype=int)
        self.depths: Integers = np.zeros(len(roots), dtype=int)
        self.kinds: Integers = np.full(len(roots), Kind.WHOLE)
        self.work = 0
        self.resampled = False
        self._measure()

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def is_oversized(self) -> NDArray[np.bool_]:
        """Which pieces are much larger than the view, so that most of their points would miss it."""
        return self.long > 2 * self.view_radius

    def log2_importance(self) -> Floats:
        return self.log2_weights + self.screen.log2_emphasis(self.projections, self.log2_weights)

    def measure_in_view(self) -> Floats:
        return self._in_view(self.log2_importance(), self.gaps, self.long, self.short)

    def best(self, candidates: Integers, scores: Floats, room: int) -> Integers:
        """The candidates of the highest scores whose splits add at most `room` pieces."""
        added = self._rules.counts[self.kinds[candidates]] - 1
        if added.sum() <= room:
            return candidates
        order = np.argsort(-scores[candidates], kind="stable")
        return np.sort(candidates[order[np.cumsum(added[order]) <= room]])

    def largest(self, candidates: Integers) -> Integers:
        """Those to split next. Going by size keeps sizes alike, so that weights can be compared fairly."""
        large = candidates[self.long[candidates] >= self.long[candidates].max() / 4]
        return self.best(large, self.long, MAX_CHILDREN)

    def keep(self, chosen: Integers) -> None:
        self._follow(chosen)
        self.projections, self.log2_weights, self.gaps = (
            self.projections[chosen],
            self.log2_weights[chosen],
            self.gaps[chosen],
        )
        self._measure()

    def split(self, chosen: Integers, budget: int | None = None) -> None:
        """Replace the chosen pieces by their children that may be in view. Past `budget`, thin at random."""
        rules, children = self._rules, self._children(chosen)
        self.work += _STEP_WORK + len(children.words)
        if budget is not None and self._precise is not None:
            budget //= 2
        if budget is not None and len(children.words) > budget and rules.has_slivers:
            children = self._truly_near(children)
        if budget is not None and len(children.words) > budget:
            children = self._thinned(children, budget)
        self._follow(children.parents)
        self.projections, self.log2_weights, self.gaps = (
            children.projections,
            children.log2_weights,
            children.gaps,
        )
        born = np.flatnonzero(children.words >= 0)
        words = children.words[born]
        self.kinds[born] = rules.kinds[words]
        self.depths[born] += rules.lengths[words]
        if self.lineage is not None:
            spelt = born[rules.lengths[words] > 0]
            self.nodes[spelt] = self.lineage.add(self.nodes[spelt], children.words[spelt])
        if self._precise is not None:
            with exact.precision(self._bits):
                self._precise[born] = self._precise[born] @ rules.precise[words]
            self.projections[born] = self._precise[born].astype(float)
            self.work += _PRECISE_WORK * len(born)
        self._measure()

    def _follow(self, chosen: Integers) -> None:
        self.nodes, self.kinds, self.depths = self.nodes[chosen], self.kinds[chosen], self.depths[chosen]
        self._precise = None if self._precise is None else self._precise[chosen]

    def _measure(self) -> None:
        self.long, self.short = self.screen.half_axes(self.projections)
        if self.long.max(initial=0) < _FLOAT64_SIZE:
            self._precise = None

    def _children(self, chosen: Integers) -> _Children:
        everyone, kinds = np.arange(len(self)), self.kinds[chosen]
        unsplit = _Children(everyone, np.full(len(self), -1), self.projections, self.log2_weights, self.gaps)
        groups = [
            self._born(chosen[kinds == kind], Kind(kind))
            for kind in np.flatnonzero(np.bincount(kinds)).tolist()
        ]
        if len(groups) == 1 and len(chosen) == len(self):
            return groups[0]
        groups.append(unsplit.take(np.delete(everyone, chosen)))
        together = _Children._make(map(np.concatenate, zip(*groups, strict=True)))
        return together.take(np.argsort(together.parents, kind="stable"))

    def _born(self, parents: Integers, kind: Kind) -> _Children:
        rules, first = self._rules, self._rules.firsts[kind]
        alphabet = slice(first, first + rules.counts[kind])
        gaps = self.screen.child_gaps(self.projections[parents], rules.transforms[alphabet])
        rows, columns = np.nonzero(gaps <= rules.radii[rules.kinds[alphabet]])
        parents, words = parents[rows], first + columns
        projections = self.projections.take(parents, axis=0) @ rules.transforms.take(words, axis=0)
        return _Children(
            parents,
            words,
            projections,
            self.log2_weights[parents] + rules.log2_probabilities[words],
            gaps[rows, columns],
        )

    def _truly_near(self, children: _Children) -> _Children:
        """A sliver of a wide parent has not yet been tested across its own length.

        Most then miss the view. Left in, they would look important and crowd out the pieces that are there.
        """
        parents = self.projections[children.parents]
        slack = np.abs(parents).sum(axis=(1, 2)) * footprint.ROUNDING
        gaps = self.screen.child_gaps(children.projections, np.eye(parents.shape[-1])[None], slack)[:, 0]
        kinds = np.where(children.words < 0, self.kinds[children.parents], self._rules.kinds[children.words])
        return children._replace(gaps=gaps).take(np.flatnonzero(gaps <= self._rules.radii[kinds]))

    def _thinned(self, children: _Children, budget: int) -> _Children:
        self.resampled = True
        long, short = self.screen.half_axes(children.projections)
        emphasis = self.screen.log2_emphasis(children.projections, children.log2_weights)
        in_view = self._in_view(children.log2_weights + emphasis, children.gaps, long, short)
        # Going by measure alone, a bright line would crowd out the faint wide pieces beside it, which a
        # logarithmic picture shows just as well.
        spread = np.sqrt(
            in_view * (np.minimum(long, self.view_radius) + 1) * (np.minimum(short, self.view_radius) + 1)
        )
        chances = survival_chances(in_view / in_view.sum() + spread / spread.sum() / 4, budget)
        lucky = systematic_sample(chances, self._random)
        survivors = children.take(lucky)
        return survivors._replace(log2_weights=survivors.log2_weights - np.log2(chances[lucky]))

    def _in_view(self, log2_weights: Floats, gaps: Floats, long: Floats, short: Floats) -> Floats:
        """A guess at each piece's measure in view, up to a common factor."""
        logs = log2_weights - np.log2(np.maximum([long, short], self.view_radius)).sum(axis=0)
        return np.asarray(np.exp2(np.maximum(logs - logs.max(), -900)) * footprint.nearness(gaps))

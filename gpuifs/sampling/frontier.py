"""A set of pieces in the middle of a descent, and the two things done to it: splitting and thinning."""

from typing import NamedTuple

import numpy as np

from gpuifs.analysis.camera import Shot
from gpuifs.model import exact
from gpuifs.model.exact import ExactArray, Floats, Integers
from gpuifs.sampling import footprint
from gpuifs.sampling.alphabet import Alphabet
from gpuifs.sampling.lineage import Lineage
from gpuifs.sampling.resampling import survival_chances, systematic_sample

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
    """In the order of their addresses. It starts as one piece, the whole attractor."""

    def __init__(self, shot: Shot, lineage: Lineage, random: np.random.Generator) -> None:
        self._radius, self._grid, self._bits = shot.attractor.radius, shot.camera.grid, shot.camera.bits
        self._lineage, self._random = lineage, random
        root = (shot.camera.pixel_from_world @ shot.attractor.world_from_unit)[None]
        self._precise: ExactArray | None = exact.rounded(root, self._bits)
        self.view_radius = float(np.hypot(*self._grid)) / 2
        self.projections: Floats = root.astype(float)
        self.log2_weights: Floats = np.zeros(1)
        self.gaps: Floats = np.zeros(1)
        self.nodes: Integers = np.zeros(1, dtype=int)
        self.work = 0
        self.resampled = False
        self._measure()

    def __len__(self) -> int:
        return len(self.nodes)

    def measure_in_view(self) -> Floats:
        return self._in_view(self.log2_weights, self.gaps, self.long, self.short)

    def keep(self, chosen: Integers) -> None:
        self.projections, self.log2_weights = self.projections[chosen], self.log2_weights[chosen]
        self.nodes, self.gaps = self.nodes[chosen], self.gaps[chosen]
        self._precise = None if self._precise is None else self._precise[chosen]
        self._measure()

    def split(self, chosen: Integers, alphabet: Alphabet, first_word: int, budget: int | None = None) -> None:
        """Replace the chosen pieces by those of their children that may be in view.

        Past `budget` pieces, thin them at random. `first_word` is the alphabet's place in the lineage.
        """
        children = self._children(chosen, alphabet)
        self.work += _STEP_WORK + len(children.words)
        if budget is not None and self._precise is not None:
            budget //= 2
        if budget is not None and len(children.words) > budget:
            children = self._thinned(children, budget)
        born = np.flatnonzero(children.words >= 0)
        self.projections, self.log2_weights = children.projections, children.log2_weights
        self.nodes, self.gaps = self.nodes[children.parents], children.gaps
        self.nodes[born] = self._lineage.add(self.nodes[born], first_word + children.words[born])
        if self._precise is not None:
            self._precise = self._precise[children.parents]
            with exact.precision(self._bits):
                self._precise[born] = self._precise[born] @ alphabet.precise[children.words[born]]
            self.projections[born] = self._precise[born].astype(float)
            self.work += _PRECISE_WORK * len(born)
        self._measure()

    def _measure(self) -> None:
        self.long, self.short = footprint.half_axes(self.projections)
        if self.long.max(initial=0) < _FLOAT64_SIZE:
            self._precise = None

    def _children(self, chosen: Integers, alphabet: Alphabet) -> _Children:
        gaps = footprint.child_gaps(self.projections[chosen], alphabet.transforms, self._grid)
        rows, words = np.nonzero(gaps <= self._radius)
        parents = chosen[rows]
        born = _Children(
            parents,
            words,
            self.projections.take(parents, axis=0) @ alphabet.transforms.take(words, axis=0),
            self.log2_weights[parents] + alphabet.log2_probabilities[words],
            gaps[rows, words],
        )
        everyone = np.arange(len(self))
        unsplit = _Children(everyone, np.full(len(self), -1), self.projections, self.log2_weights, self.gaps)
        both = _Children._make(
            map(np.concatenate, zip(born, unsplit.take(np.delete(everyone, chosen)), strict=True))
        )
        return both.take(np.argsort(both.parents, kind="stable"))

    def _thinned(self, children: _Children, budget: int) -> _Children:
        self.resampled = True
        long, short = footprint.half_axes(children.projections)
        in_view = self._in_view(children.log2_weights, children.gaps, long, short)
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

"""A set of pieces in the middle of a descent, and the two things done to it: splitting and thinning."""

from dataclasses import dataclass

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


@dataclass(frozen=True, eq=False)
class _Children:
    """Pieces that may be in view, before their precise projections are worked out."""

    parents: Integers
    words: Integers
    """−1 for a piece that was not split."""
    projections: Floats
    log2_weights: Floats

    def __getitem__(self, chosen: Integers) -> "_Children":
        return _Children(
            self.parents[chosen], self.words[chosen], self.projections[chosen], self.log2_weights[chosen]
        )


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
        self.nodes: Integers = np.zeros(1, dtype=int)
        self.resampled = False
        self._measure()

    def __len__(self) -> int:
        return len(self.nodes)

    def importance(self) -> Floats:
        return self._importance(self.log2_weights, self.long, self.short)

    def keep(self, chosen: Integers) -> None:
        self.projections, self.log2_weights = self.projections[chosen], self.log2_weights[chosen]
        self.nodes = self.nodes[chosen]
        self._precise = None if self._precise is None else self._precise[chosen]
        self._measure()

    def split(self, chosen: Integers, alphabet: Alphabet, first_word: int, budget: int | None = None) -> None:
        """Replace the chosen pieces by those of their children that may be in view.

        Past `budget` pieces, thin them at random. `first_word` is the alphabet's place in the lineage.
        """
        children = self._children(chosen, alphabet)
        if budget is not None and self._precise is not None:
            budget //= 2
        if budget is not None and len(children.words) > budget:
            children = self._thinned(children, budget)
        born = np.flatnonzero(children.words >= 0)
        self.projections, self.log2_weights = children.projections, children.log2_weights
        self.nodes = self.nodes[children.parents]
        self.nodes[born] = self._lineage.add(self.nodes[born], first_word + children.words[born])
        if self._precise is not None:
            self._precise = self._precise[children.parents]
            with exact.precision(self._bits):
                self._precise[born] = self._precise[born] @ alphabet.precise[children.words[born]]
            self.projections[born] = self._precise[born].astype(float)
        self._measure()

    def _measure(self) -> None:
        self.long, self.short = footprint.half_axes(self.projections)
        if self.long.max(initial=0) < _FLOAT64_SIZE:
            self._precise = None

    def _children(self, chosen: Integers, alphabet: Alphabet) -> _Children:
        parents, columns = self.projections[chosen], self.projections.shape[-1]
        # One matrix product makes them all: every parent's rows against the words side by side.
        side_by_side = alphabet.transforms.transpose(1, 0, 2).reshape(columns, -1)
        grid = (
            (parents.reshape(-1, columns) @ side_by_side).reshape(len(chosen), 2, -1, columns).swapaxes(1, 2)
        )
        if np.isfinite(self._radius):
            rows, words = np.nonzero(footprint.may_touch(grid, parents, self._radius, self._grid))
        else:
            rows, words = np.divmod(np.arange(len(chosen) * len(alphabet)), len(alphabet))
        others = np.delete(np.arange(len(self)), chosen)
        children = _Children(
            np.concatenate([chosen[rows], others]),
            np.concatenate([words, np.full(len(others), -1)]),
            np.concatenate([grid[rows, words], self.projections[others]]),
            np.concatenate(
                [
                    self.log2_weights[chosen[rows]] + alphabet.log2_probabilities[words],
                    self.log2_weights[others],
                ]
            ),
        )
        return children[np.argsort(children.parents, kind="stable")] if len(others) else children

    def _thinned(self, children: _Children, budget: int) -> _Children:
        self.resampled = True
        importance = self._importance(children.log2_weights, *footprint.half_axes(children.projections))
        chances = survival_chances(importance, budget)
        lucky = systematic_sample(chances, self._random)
        survivors = children[lucky]
        survivors.log2_weights[:] -= np.log2(chances[lucky])
        return survivors

    def _importance(self, log2_weights: Floats, long: Floats, short: Floats) -> Floats:
        """A guess at each piece's measure in view, relative to the largest."""
        logs = (
            log2_weights
            - np.log2(np.maximum(long, self.view_radius))
            - np.log2(np.maximum(short, self.view_radius))
        )
        return np.asarray(np.exp2(np.maximum(logs - logs.max(), -900)))

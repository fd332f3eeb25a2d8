"""A set of pieces in the middle of a descent, and the two things done to it: splitting and thinning.

The frontier is a table with a row for each piece, kept as one array a column. A piece has:

- a *projection*, the matrix from the attractor's unit frame through the piece's word to the screen;
- a *weight*, its share of the measure, as log2 since a deep piece's weight is too small for a float;
- a *gap*, the radius up to which its image of a ball surely misses the view;
- a *kind*, which says what it is a copy of, and so which words split it.

To split some pieces:

1. Find the gap of every child, and drop the children whose gap exceeds the radius of their kind.
2. If too many are left, thin them at random and reweight the survivors, which keeps the sum unbiased.
3. While the pieces are too large for float64, work the survivors' projections out again in multiprecision.
   That is slow, so it comes last.

Every step works on whole arrays, since planning is on the critical path of every picture.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import PieceKind
from gpuifs.camera.camera import Camera
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.sampling.pieces import footprint
from gpuifs.sampling.pieces.lineage import Lineage
from gpuifs.sampling.pieces.resampling import survival_chances, systematic_sample
from gpuifs.sampling.pieces.rules import Rules
from gpuifs.sampling.pieces.screen import screen_of

MAX_CHILDREN = 1 << 17
"""One split should add at most this many pieces, which bounds its memory."""
ALIKE_RATIO = 4
"""Pieces within this factor of the first in line are split along with it, so that there are fewer steps."""

# A float64 places a piece of this many pixels to 2^-17 of a pixel. Larger ones need more digits.
_FLOAT64_SIZE = 2.0**36
# What a step, and a piece in multiprecision, cost beside a piece in floats. Unlike a clock, a count of
# work is the same in every run.
_STEP_WORK = 500
_PRECISE_WORK = 30
# In thinning, a piece's measure counts this many times as much as its breadth. It is a rule of thumb.
_MEASURE_OVER_BREADTH = 4
# Fainter pieces are rated as this, beside the heaviest, so that none has a chance of 0 in float64.
_LOG2_LEAST_MEASURE = -900
# In place of a word, for a piece that was not split.
_NO_WORD = -1


class _Children(NamedTuple):
    """The pieces that may be in view after a split, before their precise projections are worked out."""

    parents: Integers
    """Each one's parent, as an index into the frontier. A piece that was not split is its own."""
    words: Integers
    """The word that was added, as an index into the rules, or _NO_WORD."""
    projections: Floats
    log2_weights: Floats
    gaps: Floats

    def take(self, chosen: Integers) -> "_Children":
        """Select some of the children by their indices."""
        return _Children._make(np.take(column, chosen, axis=0) for column in self)


class Frontier:
    """The pieces of a descent, in the order of their addresses. It starts with the roots, of equal weights.

    Its arrays are replaced and never changed in place, so a shallow copy can go its own way.
    """

    long_axes: Floats
    """Each piece's long half axis on screen, in pixels."""
    short_axes: Floats

    def __init__(self, roots: ExactArray, rules: Rules, camera: Camera, random: np.random.Generator) -> None:
        self._rules = rules
        self._bits = camera.bits
        self._random = random
        self.screen = screen_of(camera)
        self.view_radius = float(np.hypot(*camera.grid)) / 2
        """Half the view's diagonal, in pixels."""
        self.lineage: Lineage | None = Lineage(rules.addresses)
        """The pieces' addresses. Set it to None if they are not needed."""
        self.work = 0
        """What the splits have cost so far, in pieces handled."""
        self.resampled = False
        """Whether any split has thinned the pieces at random."""

        self.projections: Floats = roots.astype(float)
        self._precise_projections: ExactArray | None = exact.rounded(roots, self._bits)
        self.log2_weights: Floats = np.full(len(roots), -np.log2(len(roots)))
        self.gaps: Floats = np.zeros(len(roots))
        self.kinds: Integers = np.full(len(roots), PieceKind.WHOLE)
        self.depths: Integers = np.zeros(len(roots), dtype=int)
        """The length of each piece's address."""
        self.nodes: Integers = np.zeros(len(roots), dtype=int)
        """Each piece's node in the lineage. Without a lineage, children keep their parent's entry."""
        self._update_sizes()

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def is_oversized(self) -> NDArray[np.bool_]:
        """Which pieces are much larger than the view, so that most of their points would miss it."""
        return self.long_axes > 2 * self.view_radius

    def log2_importance(self) -> Floats:
        """Give log2 of each piece's weight, raised for those that perspective spreads widely."""
        return self.log2_weights + self.screen.log2_emphasis(self.projections, self.log2_weights)

    def importance_in_view(self) -> Floats:
        """Guess how much of each piece's importance is in view, up to a common factor."""
        return self._part_in_view(self.log2_importance(), self.gaps, self.long_axes, self.short_axes)

    def best(self, candidates: Integers, scores: Floats, room: int) -> Integers:
        """Choose the candidates of the highest scores whose splits add at most `room` pieces.

        `candidates` are indices of pieces, and `scores` has an entry for every piece.
        """
        added = self._rules.child_counts[self.kinds[candidates]] - 1
        if added.sum() <= room:
            return candidates
        order = np.argsort(-scores[candidates], kind="stable")
        fits = np.cumsum(added[order]) <= room
        return np.sort(candidates[order[fits]])

    def largest(self, candidates: Integers) -> Integers:
        """Choose the largest candidates. Splitting those first keeps sizes alike, and weights comparable."""
        sizes = self.long_axes[candidates]
        large = candidates[sizes >= sizes.max() / ALIKE_RATIO]
        return self.best(large, self.long_axes, MAX_CHILDREN)

    def keep(self, chosen: Integers) -> None:
        """Keep only the pieces at these indices, in this order."""
        self._inherit_from(chosen)
        self.projections = self.projections[chosen]
        self.log2_weights = self.log2_weights[chosen]
        self.gaps = self.gaps[chosen]
        self._update_sizes()

    def drop_negligible(self, bits: int) -> bool:
        """Drop the oversized pieces that weigh under 2^-bits of another that is not. Tell whether any went.

        A rotation's pieces never shrink. This ends them when their whole weight no longer matters.
        """
        is_oversized = self.is_oversized
        log2_floor = self.log2_weights[~is_oversized].max(initial=-np.inf) - bits
        is_negligible = is_oversized & (self.log2_weights < log2_floor)
        if not is_negligible.any():
            return False
        self.keep(np.flatnonzero(~is_negligible))
        return True

    def split(self, chosen: Integers, max_pieces: int | None = None) -> None:
        """Replace the pieces at these indices by those of their children that may be in view.

        If that leaves more than `max_pieces`, thin them all at random.
        """
        children = self._children(chosen)
        self.work += _STEP_WORK + len(children.words)
        if max_pieces is not None:
            children = self._limited(children, max_pieces)
        self._replace_by(children)

    def _children(self, chosen: Integers) -> _Children:
        """List the children of the chosen pieces together with the other pieces, in order of address."""
        kinds = self.kinds[chosen]
        kinds_present = np.flatnonzero(np.bincount(kinds)).tolist()
        groups = [self._children_of_kind(chosen[kinds == kind], PieceKind(kind)) for kind in kinds_present]
        if len(groups) == 1 and len(chosen) == len(self):
            return groups[0]

        indices = np.arange(len(self))
        unsplit = _Children(
            parents=indices,
            words=np.full(len(self), _NO_WORD),
            projections=self.projections,
            log2_weights=self.log2_weights,
            gaps=self.gaps,
        )
        groups.append(unsplit.take(np.delete(indices, chosen)))
        joined = _Children._make(np.concatenate(columns) for columns in zip(*groups, strict=True))
        return joined.take(np.argsort(joined.parents, kind="stable"))

    def _children_of_kind(self, parents: Integers, kind: PieceKind) -> _Children:
        """List the children that may be in view, of parents that are all of one kind."""
        rules = self._rules
        alphabet = rules.words_of[kind]
        gaps = self.screen.child_gaps(self.projections[parents], rules.transforms[alphabet])
        rows, columns = np.nonzero(gaps <= rules.radii[rules.kinds[alphabet]])
        parents = parents[rows]
        words = alphabet.start + columns
        return _Children(
            parents=parents,
            words=words,
            projections=self.projections.take(parents, axis=0) @ rules.transforms.take(words, axis=0),
            log2_weights=self.log2_weights[parents] + rules.log2_probabilities[words],
            gaps=gaps[rows, columns],
        )

    def _limited(self, children: _Children, max_pieces: int) -> _Children:
        """Bring the children down to `max_pieces`, or to half of that while they need multiprecision."""
        if self._precise_projections is not None:
            max_pieces //= 2
        if len(children.words) > max_pieces and self._rules.has_slivers:
            children = self._without_passing_slivers(children)
        if len(children.words) > max_pieces:
            children = self._thinned(children, max_pieces)
        return children

    def _without_passing_slivers(self, children: _Children) -> _Children:
        """Test each child along its own axes, where so far it was tested only along its parent's.

        Most slivers of a wide parent then miss the view. Left in, they would look important and crowd out the
        pieces that are there.
        """
        parents = self.projections[children.parents]
        error = np.abs(parents).sum(axis=(1, 2)) * footprint.ROUNDING
        # A piece is its own child under the empty word.
        empty_word = np.eye(parents.shape[-1])[None]
        gaps = self.screen.child_gaps(children.projections, empty_word, error)[:, 0]
        is_unsplit = children.words == _NO_WORD
        kinds = np.where(is_unsplit, self.kinds[children.parents], self._rules.kinds[children.words])
        return children._replace(gaps=gaps).take(np.flatnonzero(gaps <= self._rules.radii[kinds]))

    def _thinned(self, children: _Children, count: int) -> _Children:
        """Keep `count` of the children at random, and raise their weights to make up for the rest."""
        self.resampled = True
        long_axes, short_axes = self.screen.half_axes(children.projections)
        emphasis = self.screen.log2_emphasis(children.projections, children.log2_weights)
        measure = self._part_in_view(children.log2_weights + emphasis, children.gaps, long_axes, short_axes)

        # Going by measure alone, a bright line would crowd out the faint wide pieces beside it, which a
        # logarithmic picture shows just as well. So the geometric mean of measure and area counts too.
        lengths = np.minimum(long_axes, self.view_radius) + 1
        widths = np.minimum(short_axes, self.view_radius) + 1
        breadth = np.sqrt(measure * lengths * widths)
        importance = measure / measure.sum() + breadth / breadth.sum() / _MEASURE_OVER_BREADTH

        chances = survival_chances(importance, count)
        kept = systematic_sample(chances, self._random)
        survivors = children.take(kept)
        return survivors._replace(log2_weights=survivors.log2_weights - np.log2(chances[kept]))

    def _part_in_view(
        self, log2_weights: Floats, gaps: Floats, long_axes: Floats, short_axes: Floats
    ) -> Floats:
        """Guess how much of each weight is in view, up to a common factor."""
        # Along each axis on which a piece outgrows the view, the view holds a share of it that falls in step.
        log2_areas = np.log2(np.maximum([long_axes, short_axes], self.view_radius)).sum(axis=0)
        log2_parts = log2_weights - log2_areas
        parts = np.exp2(np.maximum(log2_parts - log2_parts.max(), _LOG2_LEAST_MEASURE))
        return np.asarray(parts * footprint.nearness(gaps))

    def _replace_by(self, children: _Children) -> None:
        """Make the children the frontier's pieces."""
        rules = self._rules
        self._inherit_from(children.parents)
        self.projections = children.projections
        self.log2_weights = children.log2_weights
        self.gaps = children.gaps

        # All the arrays are new by now, so they may be written to.
        born = np.flatnonzero(children.words != _NO_WORD)
        words = children.words[born]
        self.kinds[born] = rules.kinds[words]
        self.depths[born] += rules.lengths[words]
        if self.lineage is not None:
            # A cell adds nothing to the address, and keeps its parent's node.
            longer = born[rules.lengths[words] > 0]
            self.nodes[longer] = self.lineage.add(self.nodes[longer], children.words[longer])

        precise = self._precise_projections
        if precise is not None:
            with exact.precision(self._bits):
                precise[born] = precise[born] @ rules.precise[words]
            self.projections[born] = precise[born].astype(float)
            self.work += _PRECISE_WORK * len(born)
        self._update_sizes()

    def _inherit_from(self, parents: Integers) -> None:
        """Give each new row its parent's entry, in the columns that `_Children` does not carry."""
        self.nodes = self.nodes[parents]
        self.kinds = self.kinds[parents]
        self.depths = self.depths[parents]
        if self._precise_projections is not None:
            self._precise_projections = self._precise_projections[parents]

    def _update_sizes(self) -> None:
        """Measure the pieces on screen, and leave multiprecision for good once all are small enough."""
        self.long_axes, self.short_axes = self.screen.half_axes(self.projections)
        if self.long_axes.max(initial=0) < _FLOAT64_SIZE:
            self._precise_projections = None

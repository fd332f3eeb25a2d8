"""Finds the pieces of a level that are in view, stopping at those below a pixel."""

import copy
from collections.abc import Iterator

import numpy as np

from gpuifs.attractor.kinds import Kind
from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Integers
from gpuifs.geometry.construction import Construction
from gpuifs.geometry.marks import Pieces
from gpuifs.sampling.pieces.frontier import Frontier
from gpuifs.sampling.pieces.rules import Rules, figure_alphabets, map_alphabet
from gpuifs.sampling.pieces.screen import share_in_view

NAMED_PIECES = 1 << 14
"""Up to this many pieces keep their addresses."""
# A figure larger than this many pixels is cut into cells, for float32 to place its edges.
_LARGEST_FIGURE = 2.0**15
_CROWD = 1 << 16
_MAX_CHILDREN = 1 << 19
_MAX_STEPS = 20_000


class LevelDescent:
    def __init__(self, construction: Construction, most: int | None = None) -> None:
        """With `most`, every piece is kept, and more than that many are refused."""
        self._construction, self._most = construction, most
        shot, system = construction.shot, construction.shot.system
        letters = map_alphabet(
            shot.attractor.unit_letters(system), [*range(len(system))], np.ones(len(system)), system.restart
        )
        figures = figure_alphabets(construction.condensation, Kind.SET, Kind.SET_CELL)
        # A solid is drawn whole, however large.
        self._is_flat = system.space < 3
        figures |= figure_alphabets(construction.base, Kind.BASE, Kind.BASE_CELL) if self._is_flat else {}
        self._rules = Rules(
            {Kind.WHOLE: letters, Kind.PART: letters, **figures}, construction.radius, shot.camera.bits
        )
        # A weight here counts coinciding pieces, so a split leaves it as it is.
        self._rules.log2_probabilities[:] = 0
        self._frontier = Frontier(shot.roots, self._rules, shot.camera, np.random.default_rng(0))
        self._frontier.log2_weights[:] = 0
        self._coarsest_merge = 0.0
        self._approach()

    def named_pieces(self) -> tuple[Pieces, list[tuple[int, ...]]] | None:
        """All the pieces with their addresses, if they are few."""
        frontier = self._frontier
        if len(self._unfinished(frontier)) or frontier.lineage is None:
            return None
        return self._pieces(frontier, self._digits()), frontier.lineage.spell(frontier.nodes)

    def pieces(self) -> Iterator[Pieces]:
        """In lots of bounded size."""
        frontier = copy.copy(self._frontier)
        frontier.nodes, frontier.lineage = self._digits(), None
        yield from self._finish(frontier)
        if self._frontier.resampled or self._coarsest_merge > 2:
            warn(
                "so many pieces overlap here that some were left out, and edges may be off; lower "
                "the level to see them all"
            )

    def _approach(self) -> None:
        """Descend while the pieces are larger than the view, or few."""
        frontier = self._frontier
        for _ in range(_MAX_STEPS):
            chosen = self._unfinished(frontier)
            large = chosen[frontier.long[chosen] > frontier.view_radius / 4]
            children = self._rules.counts[frontier.kinds[chosen]].sum()
            if len(large):
                frontier.split(frontier.largest(large), budget=NAMED_PIECES)
            elif len(chosen) and len(frontier) + children - len(chosen) <= NAMED_PIECES:
                frontier.split(chosen)
            else:
                return
        raise InputError(f"this view takes more than {_MAX_STEPS:,} steps to reach; widen it")

    def _finish(self, frontier: Frontier) -> Iterator[Pieces]:
        while len(frontier):
            chosen = self._unfinished(frontier)
            if len(chosen) < len(frontier):
                yield self._pieces(frontier, frontier.nodes).take(np.delete(np.arange(len(frontier)), chosen))
                frontier.keep(chosen)
            if self._most and self._rules.counts[frontier.kinds].sum() > self._most:
                raise InputError(
                    f"this level has more than {self._most:,} pieces in view, too many for an SVG; "
                    "lower the level, zoom in, or write a .png"
                )
            if len(frontier) > _CROWD and self._is_flat and not self._most:
                self._merge(frontier)
            if self._rules.counts[frontier.kinds].sum() > _MAX_CHILDREN:
                # Halves of the picture in turn, which keeps coinciding pieces together.
                centers = frontier.projections[:, :, -1]
                for half in np.array_split(np.argsort(centers[:, np.ptp(centers, axis=0).argmax()]), 2):
                    part = copy.copy(frontier)
                    part.keep(half)
                    yield from self._finish(part)
                return
            if len(frontier):
                frontier.split(np.arange(len(frontier)))

    def _unfinished(self, frontier: Frontier) -> Integers:
        """Turn pieces at the last level into copies of the base, and find those that must be split."""
        construction = self._construction
        last = (frontier.kinds <= Kind.PART) & (frontier.depths >= construction.level)
        frontier.kinds = np.where(last, Kind.BASE, frontier.kinds)
        if construction.base is None and last.any():
            frontier.keep(np.flatnonzero(~last))
        limits = np.where(
            frontier.kinds <= Kind.PART,
            construction.stop_size,
            _LARGEST_FIGURE / self._rules.radii[frontier.kinds] if self._is_flat else np.inf,
        )
        return np.flatnonzero(frontier.long >= limits)

    def _merge(self, frontier: Frontier) -> None:
        """Overlapping maps multiply the pieces without end. Let one stand for those that nearly coincide."""
        grain = np.exp2(np.floor(np.log2(np.maximum(np.minimum(frontier.short, frontier.long / 2), 0.5))))
        places = frontier.projections[:, :, -1] / grain[:, None]
        shapes = frontier.projections[:, :, :-1].reshape(len(frontier), -1) / (8 * grain[:, None])
        columns = np.column_stack(
            [np.floor(places), np.round(shapes), np.log2(grain), frontier.kinds]
        ).astype(np.int64)
        keys = columns @ np.random.default_rng(0).integers(1 << 62, size=columns.shape[1])
        _, firsts, owners = np.unique(keys, return_index=True, return_inverse=True)
        # Pieces that tile the plane rarely share a key, and then they are all worth keeping.
        if len(firsts) < 0.6 * len(frontier):
            bulk = (
                np.exp2(frontier.log2_weights)
                * frontier.long
                * (frontier.short if frontier.short.any() else 1)
                + 1e-300
            )
            self._coarsest_merge = max(
                self._coarsest_merge, float(grain[np.bincount(owners)[owners] > 1].max())
            )
            frontier.keep(firsts)
            frontier.log2_weights = frontier.log2_weights + np.log2(np.bincount(owners, bulk) / bulk[firsts])

    def color_position(self) -> int:
        frontier, given = self._frontier, self._construction.shot.color_position
        if given is not None or not len(frontier) or frontier.lineage is None:
            return given or 0
        seen = (
            share_in_view(frontier.screen, frontier.projections, self._construction.shot.attractor.cloud[:24])
            > 0
        )
        seen |= frontier.long > frontier.view_radius
        return frontier.lineage.first_difference(frontier.nodes[seen] if seen.any() else frontier.nodes)

    def _digits(self) -> Integers:
        frontier, position = self._frontier, self.color_position()
        if not len(frontier) or frontier.lineage is None:
            return frontier.nodes
        # Level 0 has no address. Where it is the condensation set, it takes that set's colour.
        unnamed = self._construction.shot.system.restart or 0
        return np.where(frontier.depths > 0, frontier.lineage.digits(frontier.nodes, position), unnamed)

    @staticmethod
    def _pieces(frontier: Frontier, digits: Integers) -> Pieces:
        counts = np.exp2(np.minimum(frontier.log2_weights, 60))
        return Pieces(frontier.projections, frontier.kinds, frontier.depths, digits, counts)

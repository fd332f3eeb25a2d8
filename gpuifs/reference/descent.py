"""Zooming by the simplest means: find the pieces that a view needs, one map at a time.

Start with the whole attractor, and repeat:

1. Drop the pieces whose box misses the view.
2. If too many are left, keep a random sample of them, with weights that make up for the rest.
3. Split each piece that is still too large into its children, one for each map.

A piece's *kind* says what it is a copy of, and so how it splits. Its *reach* is half the side of its box, in
pixels. Arithmetic is exact to the camera's precision until a float64 can place every piece.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import PieceKind
from gpuifs.attractor.words import norms
from gpuifs.camera.camera import Camera
from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.model import simplices
from gpuifs.model.figure import Figure
from gpuifs.reference.screen import screen_boxes

_MAX_LEVELS = 200_000
"""Ends a descent whose pieces hardly shrink."""
_FLOAT64_REACH = 2**32
"""A float64 places a piece of this many pixels to about a millionth of a pixel."""
_NEGLIGIBLE_BITS = 48
"""A large piece is dropped once it is this many bits lighter than the heaviest finished one."""
_CELL_RADIUS = 0.5
"""The standard triangle and segment lie within ±½ along each axis."""
_ADDRESS_GROWTH = 8
"""Addresses are lengthened by this many digits at a time, which saves copying."""
_TINY = 1e-300
"""Stands for a probability of 0, which has no logarithm."""


class Split(NamedTuple):
    """The children of one kind of piece: the map that makes each, its share of the weight, and its kind."""

    maps: ExactArray
    probabilities: Floats
    kinds: Integers


class Pieces(NamedTuple):
    """A set of pieces, with one row of every array for each."""

    projections: ExactArray
    """From the piece's own frame through the camera. Floats, once a descent has ended."""
    log2_weights: Floats
    kinds: Integers
    depths: Integers
    """The length of the address."""
    addresses: Integers
    """The indices of the maps, the outermost first. Every row is padded with at least one −1."""

    def take(self, chosen: NDArray[np.bool_] | Integers) -> "Pieces":
        """Select pieces by a mask or by their indices."""
        return Pieces._make(column[chosen] for column in self)

    def log2_total_weight(self) -> float:
        """Add up the weights without leaving logarithms, since deep ones would underflow."""
        return float(np.logaddexp2.reduce(self.log2_weights))

    def digits(self, shown: NDArray[np.bool_], position: int | None) -> Integers:
        """Give each piece's digit at one position of the address, or −1 if its address is too short.

        Unless it is given, the position is the first at which the shown pieces differ or one of them ends.
        """
        if position is None:
            addresses = self.addresses[shown]
            differs = (addresses != addresses[:1]).any(axis=0)
            ends = (addresses < 0).any(axis=0)
            position = int(np.argmax(differs | ends))
        position = min(position, self.addresses.shape[1] - 1)
        return self.addresses[:, position].astype(int)


def whole_pieces(roots: ExactArray) -> Pieces:
    """Make one piece of each copy of the whole attractor. They share the weight equally."""
    count = len(roots)
    return Pieces(
        projections=roots,
        log2_weights=np.full(count, -np.log2(count)),
        kinds=np.full(count, PieceKind.PART),
        depths=np.zeros(count, dtype=int),
        addresses=np.full((count, 1), -1, dtype=np.int16),
    )


def attractor_split(maps: ExactArray, probabilities: Floats, restart: int | None = None) -> Split:
    """Say how the attractor splits: into a copy of itself for each map, or of the set for the restart."""
    kinds = np.full(len(maps), PieceKind.PART)
    if restart is not None:
        kinds[restart] = PieceKind.SET
    return Split(maps, probabilities, kinds)


def figure_splits(figure: Figure | None, kind: PieceKind, cell_kind: PieceKind) -> dict[PieceKind, Split]:
    """Say how a figure splits into its cells, and a cell into cells of half its size."""
    if figure is None:
        return {}
    cell_maps = simplices.cell_maps(figure.corners)
    halvings = simplices.subdivision(*figure.corners.shape[1:])
    equal_shares = np.full(len(halvings), 1 / len(halvings))
    return {
        kind: Split(cell_maps, figure.shares, np.full(len(cell_maps), cell_kind)),
        cell_kind: Split(halvings, equal_shares, np.full(len(halvings), cell_kind)),
    }


def descend(
    roots: ExactArray,
    splits: Mapping[PieceKind, Split],
    *,
    radius: float,
    camera: Camera,
    too_large: Callable[[Pieces, Floats], NDArray[np.bool_]],
    max_pieces: int,
    random: np.random.Generator,
) -> tuple[Pieces, bool]:
    """Find the pieces in view, of a set within `radius` of the origin. Also say if they are only a sample.

    `too_large` gets the pieces and their reach, and marks those to split. It may change their kinds first.
    """
    negligible_bits = _negligible_bits(splits[PieceKind.PART], camera)
    pieces = whole_pieces(exact.rounded(roots, camera.bits))
    splits = {
        kind: split._replace(maps=exact.rounded(split.maps, camera.bits)) for kind, split in splits.items()
    }
    is_sample = False
    for _ in range(_MAX_LEVELS):
        floats = pieces.projections.astype(float)
        kept, reach = _in_view(floats, pieces.kinds, radius, camera)
        if kept.sum() > max_pieces:
            kept, pieces = _roulette(pieces, kept, np.maximum(reach, max(camera.grid)), max_pieces, random)
            is_sample = True
        pieces, floats, reach = pieces.take(kept), floats[kept], reach[kept]
        if not kept.any():
            return pieces._replace(projections=floats), is_sample

        large = too_large(pieces, reach.max(axis=1))
        finished = ~large
        # The pieces of a rotation never shrink, but in time they weigh nothing.
        heaviest = pieces.log2_weights[finished].max(initial=-np.inf)
        parents = large & (pieces.log2_weights > heaviest - negligible_bits)
        if not parents.any():
            return pieces._replace(projections=floats).take(finished), is_sample

        if reach[finished | parents].max() < _FLOAT64_REACH:
            pieces = pieces._replace(projections=floats)
            splits = {kind: split._replace(maps=split.maps.astype(float)) for kind, split in splits.items()}
        with exact.precision(camera.bits):
            pieces = _next_level(pieces, finished, parents, splits)
    raise InputError(f"the numpy reference cannot reach this view in {_MAX_LEVELS:,} levels; widen the view")


def _negligible_bits(split: Split, camera: Camera) -> float:
    """How much lighter than the finished pieces a large one must be, to be dropped."""
    # In perspective the heavy pieces are the distant ones, and they may turn out to miss the view.
    # So nothing is dropped, provided that the descent ends anyway.
    if camera.lens and norms(split.maps.astype(float)).max() < 1:
        return np.inf
    return _NEGLIGIBLE_BITS


def _in_view(
    projections: Floats, kinds: Integers, radius: float, camera: Camera
) -> tuple[NDArray[np.bool_], Floats]:
    """Mark the pieces whose box meets the view, and give every piece's reach along x and y."""
    is_cell = (kinds == PieceKind.SET_CELL) | (kinds == PieceKind.BASE_CELL)
    radii = np.where(is_cell, _CELL_RADIUS, radius)
    middles, reach = screen_boxes(projections, radii[:, None], camera)
    half_view = np.array(camera.grid) / 2
    # The slack keeps a piece that only rounding puts outside.
    meets = np.abs(middles - half_view) <= half_view + reach * (1 + 1e-9) + 1e-6
    return np.all(meets, axis=1), reach


def _roulette(
    pieces: Pieces, in_view: NDArray[np.bool_], spread: Floats, max_pieces: int, random: np.random.Generator
) -> tuple[NDArray[np.bool_], Pieces]:
    """Choose about half of `max_pieces` by Russian roulette. Give the survivors' mask, and reweighted pieces.

    A piece survives with some chance, and its weight is divided by that chance, so the mean is unchanged.
    `spread` is how far its weight is spread along x and y: its reach, or the view's size if that is more.
    """
    # The chance goes by how much of a piece's weight may land in the view.
    log2_worth = np.where(in_view, pieces.log2_weights - np.log2(spread).sum(axis=1), -np.inf)
    worth = np.exp2(log2_worth - log2_worth.max())
    chances = np.clip(worth / worth.sum() * max_pieces / 2, _TINY, 1)
    survives = random.random(len(chances)) < chances
    return survives, pieces._replace(log2_weights=pieces.log2_weights - np.log2(chances))


def _next_level(
    pieces: Pieces, finished: NDArray[np.bool_], parents: NDArray[np.bool_], splits: Mapping[PieceKind, Split]
) -> Pieces:
    """Give the finished pieces, and then the children of the parents."""
    if pieces.depths.max() + 1 >= pieces.addresses.shape[1]:
        longer = np.pad(pieces.addresses, ((0, 0), (0, _ADDRESS_GROWTH)), constant_values=-1)
        pieces = pieces._replace(addresses=longer)
    groups = [pieces.take(finished)]
    for kind, split in splits.items():
        groups.append(_children(pieces.take(parents & (pieces.kinds == kind)), kind, split))
    return Pieces._make(np.concatenate(columns) for columns in zip(*groups, strict=True))


def _children(parents: Pieces, kind: PieceKind, split: Split) -> Pieces:
    """Split pieces of one kind. Only a split of the attractor adds a digit to the address."""
    pairs = np.arange(len(parents.kinds) * len(split.maps))
    parent_indices, map_indices = np.divmod(pairs, len(split.maps))
    inherited = parents.take(parent_indices)
    depths = inherited.depths
    if kind == PieceKind.PART:
        inherited.addresses[pairs, depths] = map_indices
        depths = depths + 1
    return Pieces(
        projections=inherited.projections @ split.maps[map_indices],
        log2_weights=inherited.log2_weights + np.log2(split.probabilities[map_indices] + _TINY),
        kinds=split.kinds[map_indices],
        depths=depths,
        addresses=inherited.addresses,
    )

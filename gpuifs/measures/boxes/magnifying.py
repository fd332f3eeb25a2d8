"""Counts boxes far smaller than any grid holds, on a self-similar set whose slope is slow to settle.

Each box of a random sample knows the pieces of the set that may touch it. The boxes are halved along every
axis, and the pieces split to match. The share of the new boxes that are still touched gives the growth of
the count. A piece stands for the ball that holds it, which changes the counts by a constant factor.
"""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuifs.expressions.exact import Floats, Integers
from gpuifs.measures.boxes.counting import Series

_GRID_HALVINGS = 13
"""After this many halvings the boxes are about as small as the cells of the grid."""
_FURTHER_HALVINGS = 10
_BOXES = 600
_LARGEST_RADIUS = 0.5
"""Of a piece, in boxes."""
_MOST_PIECES = 1 << 21


class _Pieces(NamedTuple):
    """Each is the image of the unit ball, in coordinates where its box is the unit square."""

    boxes: Integers
    matrices: Floats
    centres: Floats

    @property
    def radii(self) -> Floats:
        return np.asarray(np.linalg.norm(self.matrices[:, 0], axis=1))

    def where(self, chosen: np.ndarray) -> "_Pieces":
        return _Pieces(*(part.compress(chosen, axis=0) for part in self))

    def touching(self) -> "_Pieces":
        """Those that reach their box."""
        gaps = np.maximum(np.abs(self.centres - 0.5) - 0.5, 0)
        return self.where(np.linalg.norm(gaps, axis=1) <= self.radii)


def magnified(series: Series, maps: Floats) -> Series | None:
    """Continue a series below its least size. None if the pieces are too many to follow.

    `maps` are homogeneous similarities whose attractor lies in the unit ball.
    """
    growths = _growths(maps)
    if growths is None:
        return None
    trusted = series.trusted()
    sizes = trusted.sizes[0] / 2.0 ** np.arange(1, len(growths) + 1)
    counts = trusted.counts[0] * np.cumprod(growths)
    note = f"below size {trusted.sizes[0]:g}, the counts are estimated from {_BOXES} boxes of each size"
    return replace(
        series,
        sizes=sizes[::-1].tolist() + trusted.sizes,
        counts=counts[::-1].tolist() + trusted.counts,
        spreads=[0.0] * len(sizes) + trusted.spreads,
        choices=series.choices | {"magnified": note},
        least_size=0,
    )


def _growths(maps: Floats) -> list[float] | None:
    """The factor by which the count grows with each halving beyond the grid's."""
    space, random = maps.shape[-1] - 1, np.random.default_rng(0)
    # The set starts off centre, so that the boxes do not line up with its pieces.
    pieces = _Pieces(np.zeros(1, np.int64), 0.4 * np.eye(space)[None], random.uniform(0.4, 0.6, (1, space)))
    count, growths = 1, []
    for _ in range(_GRID_HALVINGS + _FURTHER_HALVINGS):
        pieces = _halved(pieces)
        while (is_large := pieces.radii > _LARGEST_RADIUS).any():
            if len(pieces.boxes) + is_large.sum() * len(maps) > _MOST_PIECES:
                return None
            pieces = _joined([pieces.where(~is_large), _split(pieces.where(is_large), maps)])
        touched, numbers = np.unique(pieces.boxes, return_inverse=True)
        growths.append(len(touched) / count)
        count = min(len(touched), _BOXES)
        numbers = random.permutation(len(touched))[numbers]
        pieces = pieces._replace(boxes=numbers).where(numbers < count)
    return growths[_GRID_HALVINGS:]


def _halved(pieces: _Pieces) -> _Pieces:
    """Give each piece to the halves, quarters or eighths of its box that it reaches."""
    corners = list(itertools.product((0, 1), repeat=pieces.centres.shape[1]))
    matrices = 2 * pieces.matrices
    return _joined(
        [
            _Pieces(pieces.boxes * len(corners) + number, matrices, 2 * pieces.centres - corner).touching()
            for number, corner in enumerate(corners)
        ]
    )


def _split(pieces: _Pieces, maps: Floats) -> _Pieces:
    """Replace each piece by those of its parts that reach its box."""
    parts = []
    for transform in maps:
        images = np.tensordot(pieces.matrices, transform[:-1], 1)
        parts.append(_Pieces(pieces.boxes, images[:, :, :-1], pieces.centres + images[:, :, -1]).touching())
    return _joined(parts)


def _joined(groups: list[_Pieces]) -> _Pieces:
    return _Pieces(*(np.concatenate(parts) for parts in zip(*groups, strict=True)))

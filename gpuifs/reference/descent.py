"""Zooming by the simplest means: split the pieces that are too large, one map at a time.

Arithmetic is exact to the camera's precision until a float64 can place every piece.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import Kind
from gpuifs.attractor.words import norms
from gpuifs.camera.camera import Camera
from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.model import simplices as cells
from gpuifs.model.figure import Figure

MAX_LEVELS = 200_000


class Split(NamedTuple):
    """The children of one kind of piece."""

    maps: ExactArray
    probabilities: Floats
    kinds: Integers


class Pieces(NamedTuple):
    projections: ExactArray
    """The camera's rows, for each."""
    log2_weights: Floats
    kinds: Integers
    depths: Integers
    addresses: Integers
    """One row each, as long as the longest."""

    def take(self, chosen: NDArray[np.bool_] | Integers) -> "Pieces":
        return Pieces._make(column[chosen] for column in self)

    def digits(self, seen: NDArray[np.bool_], given: int | None) -> Integers:
        """Each one's digit at a given place, or the first where those seen differ; −1 if it has none."""
        shown = self.addresses[seen]
        place = int(np.argmax((shown != shown[:1]).any(axis=0) | (shown < 0).any(axis=0)))
        place = place if given is None else min(given, self.addresses.shape[1] - 1)
        return self.addresses[:, place].astype(int)


def whole_pieces(roots: ExactArray) -> Pieces:
    count = len(roots)
    weights, addresses = np.full(count, -np.log2(count)), np.full((count, 1), -1, dtype=np.int16)
    return Pieces(roots, weights, np.full(count, Kind.PART), np.zeros(count, dtype=int), addresses)


def figure_splits(figure: Figure | None, kind: Kind, cell: Kind) -> dict[Kind, Split]:
    if figure is None:
        return {}
    parts = cells.subdivision(*figure.corners.shape[1:])
    return {
        kind: Split(cells.cell_maps(figure.corners), figure.shares, np.full(len(figure.corners), cell)),
        cell: Split(parts, np.full(len(parts), 1 / len(parts)), np.full(len(parts), cell)),
    }


def screen_boxes(projections: Floats, radii: Floats | float, camera: Camera) -> tuple[Floats, Floats]:
    """The middle and the half sides, in pixels, of a box round each piece. In 3D, none if out of view."""
    middles, reach = projections[:, :, -1], radii * np.abs(projections[:, :, :-1]).sum(axis=2)
    if (lens := camera.lens) is None:
        return middles, reach
    ends = np.array([middles - reach, middles + reach])
    corners = ends[:, None, :, :2] / lens.pixel_size(ends[None, :, :, 2:])
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    unseen = ends[1, :, 2:] < lens.nearest
    if not lens.is_orthographic:
        # Such a box is loose round a distant piece, so the frustum's sides are tried too.
        slopes = (np.array([(-1, -1), np.add(camera.grid, 1)]) - lens.center) / lens.focal
        for outward, edge in zip((-1, 1), slopes, strict=True):
            rows = outward * (projections[:, :2] - edge[:, None] * projections[:, 2:])
            unseen |= (rows[:, :, -1] > 1.001 * radii * np.abs(rows[:, :, :-1]).sum(axis=2)).any(
                axis=1, keepdims=True
            )
    return np.where(unseen, -1, (low + high) / 2 + lens.center), np.where(unseen, 0, (high - low) / 2)


def pixels_of(placed: list[Floats], camera: Camera) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The column and row of points that have been through the camera's rows, and which of them show."""
    x, y, *depths = placed
    if lens := camera.lens:
        sizes = lens.pixel_size(depths[0])
        x, y = np.where(depths[0] >= lens.nearest, x / sizes + lens.center[0], -1), y / sizes + lens.center[1]
    # A pixel owns its left and bottom edges, also when rounding leaves a point just outside.
    x, y = np.floor(x + 2**-20), np.floor(y + 2**-20)
    return x, y, (x >= 0) & (x < camera.grid[0]) & (y >= 0) & (y < camera.grid[1])


def descend(
    roots: ExactArray,
    splits: Mapping[Kind, Split],
    radius: float,
    camera: Camera,
    too_large: Callable[[Pieces, Floats], NDArray[np.bool_]],
    most: int,
    random: np.random.Generator,
) -> tuple[Pieces, bool]:
    """The pieces in view, of a set that lies within `radius` of the origin; and whether chance had a part.

    `too_large` is given the pieces and their reach in pixels. Past `most` pieces, they are thinned.
    """
    pieces, by_chance = whole_pieces(exact.rounded(roots, camera.bits)), False
    maps = {kind: exact.rounded(split.maps, camera.bits) for kind, split in splits.items()}
    half, view = np.array(camera.grid) / 2, max(camera.grid)
    # In perspective, the heavy pieces are the distant ones, and they may turn out to miss the view.
    shrinks = norms(splits[Kind.PART].maps.astype(float)).max() < 1
    negligible = np.inf if camera.lens and shrinks else 48
    for _ in range(MAX_LEVELS):
        floats, weights = pieces.projections.astype(float), pieces.log2_weights
        is_cell = (pieces.kinds == Kind.SET_CELL) | (pieces.kinds == Kind.BASE_CELL)
        middles, reach = screen_boxes(floats, np.where(is_cell, 0.5, radius)[:, None], camera)
        kept = np.all(np.abs(middles - half) <= half + reach * (1 + 1e-9) + 1e-6, axis=1)
        if kept.sum() > most:
            # Russian roulette: a piece goes on with some chance, and with its weight divided by that chance.
            worth = np.where(kept, weights - np.log2(np.maximum(reach, view)).sum(axis=1), -np.inf)
            worth = np.exp2(worth - worth.max())
            chances = np.clip(worth / worth.sum() * most / 2, 1e-300, 1)
            kept, weights, by_chance = random.random(len(kept)) < chances, weights - np.log2(chances), True
        pieces, reach = pieces._replace(log2_weights=weights).take(kept), reach[kept]
        floats, weights = floats[kept], pieces.log2_weights
        large = too_large(pieces, reach.max(axis=1)) if len(weights) else kept[:0]
        # The pieces of a rotation never shrink, but in time they weigh nothing.
        kept = ~large | (weights > weights[~large].max(initial=-np.inf) - negligible)
        if reach[kept].max(initial=0) < 2**32 or not (kept & large).any():
            pieces, maps = (
                pieces._replace(projections=floats),
                {kind: own.astype(float) for kind, own in maps.items()},
            )
        if not (kept & large).any():
            return pieces.take(kept), by_chance
        if pieces.depths.max() + 1 >= pieces.addresses.shape[1]:
            pieces = pieces._replace(addresses=np.pad(pieces.addresses, ((0, 0), (0, 8)), constant_values=-1))
        with exact.precision(camera.bits):
            groups = [
                _children(pieces.take(kept & large & (pieces.kinds == kind)), kind, maps[kind], splits[kind])
                for kind in splits
            ]
        pieces = Pieces._make(map(np.concatenate, zip(pieces.take(kept & ~large), *groups, strict=True)))
    raise InputError(f"the numpy reference cannot reach this view in {MAX_LEVELS:,} levels; widen the view")


def _children(parents: Pieces, kind: Kind, maps: ExactArray, split: Split) -> Pieces:
    owners, which = np.divmod(np.arange(len(parents.kinds) * len(maps)), len(maps))
    children = parents.take(owners)
    if kind == Kind.PART:
        children.addresses[np.arange(len(owners)), children.depths] = which
    return Pieces(
        children.projections @ maps[which],
        children.log2_weights + np.log2(split.probabilities[which] + 1e-300),
        split.kinds[which],
        children.depths + (kind == Kind.PART),
        children.addresses,
    )

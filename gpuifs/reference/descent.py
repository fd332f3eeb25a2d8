"""Zooming by the simplest means: split the pieces that are larger than the view, one map at a time.

Arithmetic is exact to the camera's precision until a float64 can place every piece.
"""

from dataclasses import dataclass

import numpy as np

from gpuifs.errors import InputError
from gpuifs.model import exact
from gpuifs.model.exact import ExactArray, Floats

MAX_PIECES = 2000
MAX_LEVELS = 200_000


@dataclass(frozen=True, eq=False)
class Pieces:
    projections: Floats
    """Two rows each, to pixels."""
    log2_weights: Floats
    addresses: list[tuple[int, ...]]
    by_chance: bool = False


def descend(
    camera: ExactArray,
    maps: ExactArray,
    probabilities: Floats,
    radius: float,
    grid: tuple[int, int],
    bits: int,
    random: np.random.Generator,
) -> Pieces:
    """The pieces in view, of an attractor that lies within `radius` of the origin."""
    pieces, maps = exact.rounded(camera[None], bits), exact.rounded(maps, bits)
    weights, addresses, by_chance = np.zeros(1), [tuple[int, ...]()], False
    half, view = np.array(grid) / 2, max(grid)
    for _ in range(MAX_LEVELS):
        floats = pieces.astype(float)
        reach = radius * np.abs(floats[:, :, :-1]).sum(axis=2)
        sizes = reach.max(axis=1)
        kept = np.all(np.abs(floats[:, :, -1] - half) <= half + reach * (1 + 1e-9) + 1e-6, axis=1)
        if kept.sum() > MAX_PIECES:
            # Russian roulette: a piece goes on with some chance, and with its weight divided by that chance.
            worth = np.where(kept, weights - np.log2(np.maximum(reach, view)).sum(axis=1), -np.inf)
            worth = np.exp2(worth - worth.max())
            chances = np.clip(worth / worth.sum() * MAX_PIECES / 2, 1e-300, 1)
            kept, weights, by_chance = random.random(len(kept)) < chances, weights - np.log2(chances), True
        # The pieces of a rotation never shrink, but in time they weigh nothing.
        kept &= (sizes <= view) | (weights > weights[kept & (sizes <= view)].max(initial=-np.inf) - 40)
        done, split = np.flatnonzero(kept & (sizes <= view)), np.flatnonzero(kept & (sizes > view))
        if not len(split):
            return Pieces(floats[done], weights[done], [addresses[index] for index in done], by_chance)
        if sizes[kept].max() < 2**32:
            pieces, maps = floats, maps.astype(float)
        with exact.precision(bits):
            children = (pieces[split, None] @ maps).reshape(-1, *camera.shape)
        pieces = np.concatenate([pieces[done], children])
        weights = np.concatenate([weights[done], (weights[split, None] + np.log2(probabilities)).ravel()])
        addresses = [addresses[i] for i in done] + [
            (*addresses[i], m) for i in split for m in range(len(maps))
        ]
    raise InputError(f"the numpy reference cannot reach this view in {MAX_LEVELS:,} levels; widen the view")

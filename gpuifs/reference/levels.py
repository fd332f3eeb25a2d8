"""Levels in numpy: a plain descent, and marks painted by testing a grid of points against each."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import Kind
from gpuifs.errors import warn
from gpuifs.expressions.exact import Floats
from gpuifs.geometry import marks as marking
from gpuifs.geometry.construction import Construction
from gpuifs.reference.descent import Pieces, Split, descend, figure_splits, screen_boxes

_MAX_PIECES = 1 << 20
_LARGEST_FIGURE = 2.0**24


def level_pieces(construction: Construction) -> Iterator[marking.Pieces]:
    shot, system = construction.shot, construction.shot.system
    kinds = np.where(np.arange(len(system)) == system.restart, Kind.SET, Kind.PART)
    splits = {Kind.PART: Split(shot.attractor.unit_letters(system), np.ones(len(system)), kinds)}
    splits |= figure_splits(construction.condensation, Kind.SET, Kind.SET_CELL)
    splits |= figure_splits(None if shot.camera.lens else construction.base, Kind.BASE, Kind.BASE_CELL)
    splits = {kind: split._replace(probabilities=np.ones(len(split.maps))) for kind, split in splits.items()}

    def too_large(pieces: Pieces, reach: Floats) -> NDArray[np.bool_]:
        pieces.kinds[(pieces.kinds == Kind.PART) & (pieces.depths >= construction.level)] = Kind.BASE
        long = np.linalg.norm(
            np.clip(pieces.projections[:, :, :-1].astype(float), -1e9, 1e9), ord=2, axis=(1, 2)
        )
        if shot.camera.lens:
            depths = pieces.projections[:, 2, -1].astype(float) - long
            return np.asarray(
                (pieces.kinds == Kind.PART)
                & (long >= construction.stop_size * shot.camera.lens.pixel_size(depths))
            )
        large = np.where(pieces.kinds == Kind.PART, long >= construction.stop_size, reach > _LARGEST_FIGURE)
        return np.asarray(large & ((pieces.kinds != Kind.BASE) | (construction.base is not None)))

    pieces, by_chance = descend(
        shot.roots, splits, construction.radius, shot.camera, too_large, _MAX_PIECES, np.random.default_rng(0)
    )
    if by_chance:
        warn(
            f"numpy draws at most {_MAX_PIECES:,} pieces, so some were left out; lower the level or the size"
        )
    pieces = pieces.take((pieces.kinds != Kind.BASE) | (construction.base is not None))
    centers = screen_boxes(pieces.projections, 0, shot.camera)[0]
    seen = np.all((centers >= 0) & (centers <= shot.camera.grid), axis=1)
    digits = pieces.digits(seen if seen.any() else ~seen, shot.color_position)
    own = pieces.addresses[np.arange(len(digits)), np.maximum(pieces.depths - 1, 0)]
    counts = np.exp2(pieces.log2_weights) * len(shot.roots)
    yield marking.Pieces(
        pieces.projections,
        pieces.kinds,
        pieces.depths,
        np.where(digits < 0, np.where(own < 0, system.restart or 0, own), digits),
        counts,
    )

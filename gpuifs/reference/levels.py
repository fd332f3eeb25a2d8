"""Finds the pieces of a level that are in view, by the reference's plain descent.

A piece of the attractor is split until it is at the level's depth, where it becomes a copy of the base, or
until it is below a pixel. In the plane, a huge copy of a figure is then cut into cells for float64's sake.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import PieceKind
from gpuifs.camera.camera import Shot
from gpuifs.errors import warn
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.geometry import marks
from gpuifs.geometry.construction import Construction
from gpuifs.reference.descent import Pieces, Split, attractor_split, descend, figure_splits
from gpuifs.reference.screen import screen_boxes

_MAX_PIECES = 1 << 20
"""All pieces are held at once, so this bounds the memory."""
_LARGEST_FIGURE = 2.0**24
"""In pixels. A larger copy of a figure is cut into cells, which leaves float64 ample digits for its edges."""
_LARGEST_ENTRY = 1e9
"""A matrix is cut off here before it is measured, since in a deep zoom its entries overflow a float."""


def level_pieces(construction: Construction) -> Iterator[marks.LevelPieces]:
    """Yield the level's pieces in view. The GPU's come in several lots, and these all in one."""
    shot = construction.shot
    pieces, is_sample = descend(
        shot.roots,
        _splits(construction),
        radius=construction.radius,
        camera=shot.camera,
        too_large=partial(_too_large, construction),
        max_pieces=_MAX_PIECES,
        random=np.random.default_rng(0),
    )
    if is_sample:
        warn(
            f"numpy draws at most {_MAX_PIECES:,} pieces, so some were left out; lower the level or the size"
        )
    if construction.base is None:
        pieces = pieces.take(pieces.kinds != PieceKind.BASE)
    yield marks.LevelPieces(
        projections=pieces.projections,
        kinds=pieces.kinds,
        depths=pieces.depths,
        digits=_color_digits(pieces, shot),
        # The copies began with equal shares of a weight of 1.
        counts=np.exp2(pieces.log2_weights) * len(shot.roots),
    )


def _splits(construction: Construction) -> dict[PieceKind, Split]:
    """Say how each kind of piece splits. A child keeps its parent's whole weight, so weights are counts."""
    shot = construction.shot
    letters = shot.attractor.unit_letters(shot.system)
    splits = {PieceKind.PART: attractor_split(letters, np.ones(len(letters)), shot.system.restart)}
    splits |= figure_splits(construction.condensation, PieceKind.SET, PieceKind.SET_CELL)
    if not shot.camera.lens:
        splits |= figure_splits(construction.base, PieceKind.BASE, PieceKind.BASE_CELL)
    return {kind: split._replace(probabilities=np.ones(len(split.maps))) for kind, split in splits.items()}


def _too_large(construction: Construction, pieces: Pieces, reach: Floats) -> NDArray[np.bool_]:
    """Turn the pieces at the last level into copies of the base, and mark those that must be split."""
    is_last = (pieces.kinds == PieceKind.PART) & (pieces.depths >= construction.level)
    pieces.kinds[is_last] = PieceKind.BASE
    is_part = pieces.kinds == PieceKind.PART
    matrices = np.clip(pieces.projections[:, :, :-1].astype(float), -_LARGEST_ENTRY, _LARGEST_ENTRY)
    long_axes = np.linalg.norm(matrices, ord=2, axis=(1, 2))

    lens = construction.shot.camera.lens
    if lens:
        # A piece looks largest at its front.
        fronts = pieces.projections[:, 2, -1].astype(float) - long_axes
        return np.asarray(is_part & (long_axes >= construction.stop_size * lens.pixel_size(fronts)))
    is_large = np.where(is_part, long_axes >= construction.stop_size, reach > _LARGEST_FIGURE)
    if construction.base is None:
        is_large &= pieces.kinds != PieceKind.BASE
    return is_large


def _color_digits(pieces: Pieces, shot: Shot) -> Integers:
    """Give the map that colours each piece."""
    centers, _ = screen_boxes(pieces.projections, 0, shot.camera)
    shown = np.all((centers >= 0) & (centers <= shot.camera.grid), axis=1)
    if not shown.any():
        # The view lies between the centres, so every piece has a say.
        shown = ~shown
    digits = pieces.digits(shown, shot.color_position)

    # A piece whose address is too short takes its last digit.
    last_digits = pieces.addresses[np.arange(len(digits)), np.maximum(pieces.depths - 1, 0)]
    # Level 0 has no address. Where it is the condensation set, it takes that set's colour.
    last_digits = np.where(last_digits < 0, shot.system.restart or 0, last_digits)
    return np.where(digits < 0, last_digits, digits)

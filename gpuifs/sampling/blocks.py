"""Finds the blocks of a 3D level that are in view."""

from collections.abc import Iterator

import numpy as np

from gpuifs.camera.camera import require_float32
from gpuifs.errors import InputError
from gpuifs.geometry.blocks import Blocks, blocks_of
from gpuifs.geometry.construction import Construction
from gpuifs.sampling.levels import LevelDescent

MAX_BLOCKS = 1 << 22
"""A level with more blocks in view is refused. Blocks are never merged, so nothing else bounds the time."""


def level_blocks(construction: Construction) -> Iterator[Blocks]:
    """Yield the blocks that may be in view, in lots of bounded size.

    Raises InputError if there are too many, or if one is too large for float32 to place its edges.
    """
    lens = construction.shot.camera.lens
    assert lens
    count = 0
    for pieces in LevelDescent(construction).pieces():
        count += len(pieces.digits)
        if count > MAX_BLOCKS:
            raise InputError(
                f"level {construction.level} has more than {MAX_BLOCKS:,} blocks in view; lower the level, "
                "or draw the limit with --method chaos --style solid"
            )
        # A block behind the target looks smaller than it is in lens space, and so does its rounding.
        sizes = np.abs(pieces.projections[:, :2, :3]).max(axis=(1, 2))
        center_depths = pieces.projections[:, 2, 3]
        pixel_sizes = np.maximum(lens.pixel_size(center_depths), 1)
        require_float32(sizes / pixel_sizes, "blocks are drawn in float32")
        yield blocks_of(construction, pieces.projections, pieces.digits)

"""Finds the blocks of a 3D level that are in view."""

from collections.abc import Iterator

import numpy as np

from gpuifs.camera.camera import require_float32
from gpuifs.errors import InputError
from gpuifs.geometry.blocks import Blocks, blocks_of
from gpuifs.geometry.construction import Construction
from gpuifs.sampling.levels import LevelDescent

MAX_BLOCKS = 1 << 22


def level_blocks(construction: Construction) -> Iterator[Blocks]:
    """In lots of bounded size."""
    lens, count = construction.shot.camera.lens, 0
    assert lens
    for pieces in LevelDescent(construction).pieces():
        count += len(pieces.digits)
        if count > MAX_BLOCKS:
            raise InputError(
                f"level {construction.level} has more than {MAX_BLOCKS:,} blocks in view; lower the level, "
                "or draw the limit with --method chaos --style solid"
            )
        sizes = np.maximum(lens.pixel_size(pieces.projections[:, 2, 3]), 1)
        require_float32(
            np.abs(pieces.projections[:, :2, :3]).max(axis=(1, 2)) / sizes, "blocks are drawn in float32"
        )
        yield blocks_of(construction, pieces.projections, pieces.digits)

"""What the methods' checks of the GPU against the reference have in common."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Tone
from gpuifs.methods.backends import CPU, Backend
from gpuifs.methods.job import MISMATCH_LIMIT

_GRID_SHIFT = (0.0731, 0.0467)
"""In pixels. Any small numbers that are far from simple fractions would do."""
_FEW_PIXELS = 4
"""So many may differ in any picture, however small."""


def off_the_grid(shot: Shot) -> Shot:
    """Move a shot by a sliver of a pixel, so that no line is likely to lie on a pixel's edge.

    Rounding could put such a line on either side, and the two back ends would both be right.
    """
    return replace(shot, camera=shot.camera.shifted(*_GRID_SHIFT))


def judge_mismatch(excess: Floats, among: int) -> tuple[bool, dict[str, float]]:
    """Tell whether few enough of `among` pixels are clearly off, and give their share as a figure."""
    wrong = int((np.abs(excess) > 1).sum())
    passed = wrong <= max(MISMATCH_LIMIT * among, _FEW_PIXELS)
    return passed, {"mismatch": wrong / max(among, 1)}


def picture_difference(
    on_gpu: Callable[[int], Pixels], on_cpu: Callable[[int], Pixels], shape: tuple[int, ...]
) -> int:
    """Give the largest difference between two developments of the same subpixels, which have this shape.

    Each function takes a supersampling factor. Both 1 and 2 are tried, if the shape allows.
    """
    factors = [1]
    if shape[0] % 2 == 0 and shape[1] % 2 == 0:
        factors.append(2)
    return max(int(np.abs(on_gpu(factor).astype(int) - on_cpu(factor)).max()) for factor in factors)


def tone_map_difference(backend: Backend, channels: Floats, tone: Tone) -> int:
    """Give the largest difference between a back end's tone map of a histogram and the reference's."""
    return picture_difference(
        lambda factor: backend.tone_map(channels, tone, factor),
        lambda factor: CPU.tone_map(channels, tone, factor),
        channels.shape,
    )

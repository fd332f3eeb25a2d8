"""A tiny picture whose numbers are known, drawn with the real shaders before a path is trusted.

Three maps take the unit square onto three of its quarters. Each square of a 4 × 4 grid is then one piece of
two letters, and holds the product of their probabilities.
"""

import functools
from dataclasses import replace

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.camera.framing import frame
from gpuifs.film.exposure import Exposure, Tone, tone_of
from gpuifs.film.grids import pooled
from gpuifs.gpu.chaos.game import gpu_game
from gpuifs.gpu.gl.faults import Refused
from gpuifs.model.budget import SampleBudget
from gpuifs.model.maps.affine import Affine
from gpuifs.model.scene import Scene, scope_of
from gpuifs.model.view import View

_QUARTERS = np.array([[0.5, 0.3], [0.2, 0.0]])
"""The probability of each quarter, with row 0 at the bottom. No turn or mirror leaves them as they are."""
_MEASURE = np.kron(_QUARTERS, _QUARTERS)
# Pixels along a square's side. llvmpipe would compile the shaders a second time for a power of two.
_SQUARE_SIDE = 3
_SAMPLES = 1 << 13
# The strata leave an error of a few points, and this allows for 40.
_MEASURE_TOLERANCE = 0.005
# With these, even a small part of one hit is opaque, so a pixel's grey is just its lightness.
_EXPOSURE = Exposure(knee=1e-5, white=_SAMPLES / 10)
_GREY_TOLERANCE = 2


def self_test(name: str) -> None:
    """Play the game and tone-map it on the current path. Raise Refused if the device `name` gets it wrong."""
    shot, tone = _shot_and_tone()
    with gpu_game(shot, None) as game:
        density = game.play(SampleBudget(_SAMPLES)).density
        measure = pooled(density, _SQUARE_SIDE) / _SAMPLES
        if not np.allclose(measure, _MEASURE, rtol=0, atol=_MEASURE_TOLERANCE):
            raise Refused(f"{name} fails the self-test: its points fall wrongly", spares_blending=True)
        picture = game.picture(tone, 1)
    greys = 255 * np.log1p(density / tone.knee) / np.log1p(tone.span)
    if not np.allclose(picture, greys[:, :, None], rtol=0, atol=_GREY_TOLERANCE):
        raise Refused(f"{name} fails the self-test: its tone map is wrong")


@functools.cache
def _shot_and_tone() -> tuple[Shot, Tone]:
    maps = [
        Affine(scale=0.5, offset=(column / 2, row / 2), probability=_QUARTERS[row, column])
        for row, column in np.argwhere(_QUARTERS).tolist()
    ]
    scene = Scene(maps, view=View(center=(0.5, 0.5), width=1))
    side = len(_MEASURE) * _SQUARE_SIDE
    shot = frame(scene, (side, side), quick=True)
    black_to_white = np.linspace(np.zeros(3), np.ones(3), 256)
    tone = replace(
        tone_of(scene.look, scope_of(scene), _EXPOSURE), ramp=black_to_white, background=np.zeros(3)
    )
    return shot, tone

"""Finding the piece that shows at a pixel."""

import numpy as np
import pytest

import gpuifs
from gpuifs import Affine, Scene
from gpuifs.camera.framing import frame
from gpuifs.sampling.picking import piece_under

GASKET = gpuifs.load("sierpinski-right")


def test_the_piece_under_a_pixel():
    shot = frame(GASKET.with_view(center=(0.5, 0.5), width=1), (256, 256))
    assert piece_under(shot, 128 + 16 + 1, 64 + 1).address[:4] == (1, 2, 0, 1)
    assert piece_under(shot, 200, 200) is None
    cube = Scene([Affine(scale=0.5, about=corner) for corner in np.ndindex(2, 2, 2)])
    view = {"center": (0.5, 0.5, 0.5), "width": 1, "fov": 0, "azimuth": 0, "elevation": 0}
    nearest = piece_under(frame(cube.with_view(**view), (256, 256)), 200, 50)
    assert (nearest.address[0], nearest.behind) == (0b101, pytest.approx(-128, abs=6))

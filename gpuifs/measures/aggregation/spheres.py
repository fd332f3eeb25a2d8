"""Draws a cluster's particles as spheres, under the solid look's light."""

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.framing import MARGIN
from gpuifs.camera.lens import Lens
from gpuifs.camera.orbit import camera_axes
from gpuifs.color.spaces import linear_from_srgb
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.expressions.expression import Scope
from gpuifs.film.exposure import Exposure, tone_of
from gpuifs.film.surface import Lighting, Surface, depth_scale, meter_haze
from gpuifs.methods.backends import Backend
from gpuifs.model.look import Look

_SUPERSAMPLE = 2
# In subpixels. A smaller sphere could fall between their centres.
_LEAST_RADIUS = 0.9
# Set by eye: the spheres shade each other, and would be darker than a solid.
_GAIN = 1.35
# Bounds the memory of the subpixels that are tried against spheres at one time.
_SUBPIXELS_AT_ONCE = 1 << 20
_COLOR_BITS = np.uint64(16)


def draw_spheres(
    points: Floats, size: tuple[int, int], look: Look, angles: tuple[float, float], backend: Backend
) -> Pixels:
    """Draw a sphere of diameter 1 at each point, with row 0 at the top.

    The palette runs from the first to arrive to the last. In 3D, `angles` are azimuth and elevation.
    """
    width, height = (side * _SUPERSAMPLE for side in size)
    centres, radius = _in_subpixels(points, angles, width, height)
    lens = Lens(np.inf, (width / 2, height / 2), -np.inf, min(width, height))

    tone = tone_of(look, Scope(), Exposure(1, 2))
    # The palette's first fifth is too like the background.
    colors = linear_from_srgb(tone.ramp[len(tone.ramp) // 5 :])
    # A cluster's radius grows about as the root of its mass, so the colours are spread evenly along it.
    color_indices = (np.sqrt(np.arange(len(points)) / len(points)) * len(colors)).astype(np.uint64)

    surface = _nearest_surface(centres, radius, color_indices, lens, width, height)
    gain = _GAIN * tone.brightness * 2 ** look._value("exposure", Scope())
    lighting = Lighting(lens, meter_haze(surface, lens), colors, tone, gain, surface)
    return np.ascontiguousarray(backend.shade(surface, lighting, _SUPERSAMPLE)[::-1])


def _in_subpixels(
    points: Floats, angles: tuple[float, float], width: int, height: int
) -> tuple[Floats, float]:
    """Fit the cluster into the picture. Give each sphere's x, y and depth, and their radius."""
    if points.shape[1] == 3:
        turned = points @ camera_axes(*angles, Scope()).T
    else:
        turned = np.pad(points, ((0, 0), (0, 1)))
    low = turned.min(axis=0) - 0.5
    high = turned.max(axis=0) + 0.5
    scale = float((np.array([width, height]) / (high - low)[:2]).min()) / MARGIN
    centres = (turned - (low + high) / 2) * scale + (width / 2, height / 2, 0)
    return centres, max(scale / 2, _LEAST_RADIUS)


def _nearest_surface(
    centres: Floats, radius: float, color_indices: NDArray[np.uint64], lens: Lens, width: int, height: int
) -> Surface:
    """Find the nearest sphere in each subpixel, by trying each against the square of subpixels round it."""
    depths = depth_scale(lens, centres[:, 2].min() - radius, centres[:, 2].max())
    steps = np.arange(-int(radius) - 1, int(radius) + 2)
    square = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)

    # A key is a depth's bits and then a colour's index, so the least key is the nearest sphere's.
    no_key = np.iinfo(np.uint64).max
    keys = np.full(width * height, no_key)
    at_once = max(_SUBPIXELS_AT_ONCE // len(square), 1)
    for start in range(0, len(centres), at_once):
        some = centres[start : start + at_once]
        subpixels = np.floor(some[:, None, :2]) + square
        squared_bulges = radius**2 - np.square(subpixels + 0.5 - some[:, None, :2]).sum(axis=2)
        in_picture = ((subpixels >= 0) & (subpixels < (width, height))).all(axis=2)
        spheres, places = np.nonzero((squared_bulges > 0) & in_picture)
        fronts = (some[spheres, 2] - np.sqrt(squared_bulges[spheres, places]) - depths.origin) / depths.unit
        depth_bits = fronts.astype(np.float32).view(np.uint32).astype(np.uint64)
        indices = (subpixels[spheres, places] @ (1, width)).astype(int)
        np.minimum.at(keys, indices, depth_bits << _COLOR_BITS | color_indices[start + spheres])

    nearest = np.where(keys == no_key, np.uint64(0), keys).reshape(height, width)
    nearest_depths = (nearest >> _COLOR_BITS).astype(np.uint32).view(np.float32)
    return Surface(nearest_depths, nearest.astype(np.uint16), depths)

"""Draws a cluster's particles as balls, under the solid look's light."""

import numpy as np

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

_FACTOR = 2
_LEAST_RADIUS = 0.9
_GAIN = 1.35
_STAMPS_AT_ONCE = 1 << 20


def draw_spheres(
    points: Floats, size: tuple[int, int], look: Look, angles: tuple[float, float], backend: Backend
) -> Pixels:
    """The palette runs from the first to arrive to the last. Row 0 is at the top."""
    width, height = (side * _FACTOR for side in size)
    seen = (
        points @ camera_axes(*angles, Scope()).T if points.shape[1] == 3 else np.pad(points, ((0, 0), (0, 1)))
    )
    low, high = seen.min(axis=0) - 0.5, seen.max(axis=0) + 0.5
    scale = float((np.array([width, height]) / (high - low)[:2]).min()) / MARGIN
    seen = (seen - (low + high) / 2) * scale + (width / 2, height / 2, 0)
    radius = max(scale / 2, _LEAST_RADIUS)

    lens = Lens(np.inf, (width / 2, height / 2), -np.inf, min(width, height))
    depths = depth_scale(lens, seen[:, 2].min() - radius, seen[:, 2].max())
    tone = tone_of(look, Scope(), Exposure(1, 2))
    colors = linear_from_srgb(tone.ramp[len(tone.ramp) // 5 :])
    labels = (np.sqrt(np.arange(len(points)) / len(points)) * len(colors)).astype(np.uint64)

    # A key is a depth's bits and then a label, so the least is the nearest.
    keys, nothing = np.full(width * height, np.iinfo(np.uint64).max), np.iinfo(np.uint64).max
    reach = np.arange(-int(radius) - 1, int(radius) + 2)
    stamp = np.stack(np.meshgrid(reach, reach), axis=-1).reshape(-1, 2)
    step = max(_STAMPS_AT_ONCE // len(stamp), 1)
    for lot in (slice(start, start + step) for start in range(0, len(points), step)):
        pixels = np.floor(seen[lot, None, :2]) + stamp
        room = radius**2 - np.square(pixels + 0.5 - seen[lot, None, :2]).sum(axis=2)
        owners, places = np.nonzero((room > 0) & ((pixels >= 0) & (pixels < (width, height))).all(axis=2))
        values = (seen[lot][owners, 2] - np.sqrt(room[owners, places]) - depths.origin) / depths.unit
        stamped = (
            values.astype(np.float32).view(np.uint32).astype(np.uint64) << np.uint64(16) | labels[lot][owners]
        )
        np.minimum.at(keys, (pixels[owners, places] @ (1, width)).astype(int), stamped)
    nearest = np.where(keys == nothing, np.uint64(0), keys).reshape(height, width)
    surface = Surface(
        (nearest >> np.uint64(16)).astype(np.uint32).view(np.float32), nearest.astype(np.uint16), depths
    )

    gain = _GAIN * tone.brightness * 2 ** look._value("exposure", Scope())
    lighting = Lighting(lens, meter_haze(surface, lens), colors, tone, gain, surface)
    return np.ascontiguousarray(backend.shade(surface, lighting, _FACTOR)[::-1])

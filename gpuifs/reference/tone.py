"""The tone map in float64. `shaders/tone.frag` describes the method."""

import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis.exposure import Tone
from gpuifs.model.colors import linear_from_srgb, srgb_from_linear
from gpuifs.model.exact import Floats

_ROWS_AT_ONCE = 32


def tone_map(sums: Floats, tone: Tone, supersample: int) -> NDArray[np.uint8]:
    """`sums` has one channel, the density, or four: the density, and linear colour times density."""
    bands = []
    for band in np.split(sums, range(_ROWS_AT_ONCE * supersample, len(sums), _ROWS_AT_ONCE * supersample)):
        light = np.tile(linear_from_srgb(tone.background), (*band.shape[:2], 1))
        hit = band[:, :, 0] > 0
        lit = band[hit].astype(float)
        if tone.flat:
            light[hit] = _mix(light[hit], lit[:, 1:] / lit[:, :1], np.minimum(lit[:, :1], 1))
        else:
            light[hit] = linear_from_srgb(_shade(lit, tone))
        light = light.reshape(len(band) // supersample, supersample, -1, supersample, 3).mean(axis=(1, 3))
        bands.append(np.round(255 * srgb_from_linear(light)).astype(np.uint8))
    return np.concatenate(bands)


def _shade(sums: Floats, tone: Tone) -> Floats:
    density = sums[:, :1]
    level = np.minimum(
        tone.brightness * (np.log1p(density / tone.knee) / np.log1p(tone.span)) ** (1 / tone.gamma), 1
    )
    if sums.shape[1] == 4:
        rise = np.clip((level - 0.55) / 0.55, 0, 1)
        ink = _mix(srgb_from_linear(sums[:, 1:] / density), tone.highlight, 0.6 * rise**2 * (3 - 2 * rise))
        solid_at = 0.8
    else:
        places = np.linspace(0, 1, len(tone.ramp))
        ink = np.hstack([np.interp(level, places, channel) for channel in tone.ramp.T])
        solid_at = 0.3
    return _mix(ink, tone.background, np.maximum(1 - level / solid_at, 0) ** 2)


def _mix(start: Floats, end: Floats, share: Floats) -> Floats:
    return start + (end - start) * share

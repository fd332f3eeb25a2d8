"""The tone map in float64. `shaders/film/tone.frag` describes the method."""

import numpy as np

from gpuifs.color.spaces import linear_from_srgb, srgb_from_linear
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Tone, quantised

_ROWS_AT_ONCE = 32


def tone_map(sums: Floats, tone: Tone, supersample: int) -> Pixels:
    """`sums` has one channel, the density, or four: the density, and linear colour times density."""
    bands = []
    for band in np.split(sums, range(_ROWS_AT_ONCE * supersample, len(sums), _ROWS_AT_ONCE * supersample)):
        light = np.tile(inked(tone.background, np.zeros(1), tone), (*band.shape[:2], 1))
        hit = band[:, :, 0] > 0
        lit = band[hit].astype(float)
        if tone.flat:
            light[hit] = _mix(light[hit], np.roll(lit, -1, axis=1) / lit[:, :1], np.minimum(lit[:, :1], 1))
        else:
            light[hit] = _shade(lit, tone)
        light = light.reshape(len(band) // supersample, supersample, -1, supersample, 4).mean(axis=(1, 3))
        bands.append(finished(light, tone))
    return np.concatenate(bands)


def inked(ink: Floats, share: Floats, tone: Tone) -> Floats:
    """An sRGB ink that covers a share of the background, as linear light times alpha, and alpha."""
    light = linear_from_srgb(ink if tone.transparent else _mix(tone.background, ink, share))
    return np.concatenate([light, np.ones_like(share)], axis=-1) * (share if tone.transparent else 1)


def finished(mean: Floats, tone: Tone) -> Pixels:
    alpha = mean[..., 3:]
    colors = np.where(alpha > 0, srgb_from_linear(mean[..., :3] / np.maximum(alpha, 1e-300)), tone.background)
    return quantised(np.concatenate([colors, alpha], axis=-1) if tone.transparent else colors, tone.bits)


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
    return inked(ink, 1 - np.maximum(1 - level / solid_at, 0) ** 2, tone)


def _mix(start: Floats, end: Floats, share: Floats) -> Floats:
    return start + (end - start) * share

"""The tone map: from the hits in each subpixel to the colour of each pixel.

Densities span many powers of ten, so a logarithm turns each into a *lightness* from 0 to 1. The lightness
picks an *ink*, and says how fully that ink covers the background. `log_tone_map` is that much, and needs only
numpy. This lays the hits of a chaos game on black, in inks from blue to white:

    hits = np.array([[0, 1, 10], [100, 1000, 10_000]])
    ink, opacity = log_tone_map(hits, knee=1, span=10_000, ramp=np.array([[0, 0, 1], [1, 1, 1]]))
    picture = ink * opacity

`tone_map` adds the maps' own colours, the background and anti-aliasing around it. The GPU's twin is
`shaders/film/tone.frag`, which has the same numbers.
"""

import numpy as np

from gpuifs.color.spaces import linear_from_srgb, srgb_from_linear
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Tone, quantised


def log_tone_map(
    density: np.ndarray,
    knee: float,
    span: float,
    ramp: np.ndarray,
    gamma: float = 1.0,
    brightness: float = 1.0,
    opaque_from: float = 0.3,
) -> tuple[np.ndarray, np.ndarray]:
    """Give each density an ink and an opacity. Both have one more axis than `density`, for the channels.

    The scale is linear below the density `knee`, logarithmic above it, and ends at `span` times the knee.
    `ramp` has one colour a row, for evenly spaced lightnesses from 0 to 1.
    """
    # The logarithm brings the faintest and the densest parts onto one scale.
    lightness = np.log1p(density / knee) / np.log1p(span)

    # A gamma above 1 lifts the faint parts. What is then brighter than the scale's end is cut off.
    lightness = np.minimum(brightness * lightness ** (1 / gamma), 1)

    # The ink lies between the two nearest colours of the ramp.
    stops = np.linspace(0, 1, len(ramp))
    ink = np.stack([np.interp(lightness, stops, channel) for channel in ramp.T], axis=-1)

    # Faint parts fade into the background, along a parabola that flattens out at `opaque_from`.
    opacity = 1 - np.maximum(1 - lightness / opaque_from, 0) ** 2
    return ink, opacity[..., None]


_ROWS_AT_ONCE = 32
"""Rows of pixels. Working in bands keeps the temporary arrays small."""

# A map's colour is the same at any lightness, so it shows density by fading over most of the scale, and by
# tending to the highlight over the top part. These were tuned by eye.
_COLOR_OPAQUE_FROM = 0.8
_HIGHLIGHT_START = 0.55
_HIGHLIGHT_WIDTH = 0.55
_HIGHLIGHT_SHARE = 0.6
_LIGHTNESS_RAMP = np.array([[0.0], [1.0]])
"""The ramp of one channel, whose ink is the lightness itself."""


def tone_map(histogram: Floats, tone: Tone, supersample: int) -> Pixels:
    """Turn a histogram into a picture, with `supersample` subpixels to a pixel's side.

    `histogram` has one channel, the density, or four: the density, and linear colour times density.
    """
    band_height = _ROWS_AT_ONCE * supersample
    bands = []
    for band in np.split(histogram, range(band_height, len(histogram), band_height)):
        light = _subpixel_light(band, tone)
        # The mean of a pixel's subpixels, in linear light, is what anti-aliases the edges.
        by_pixel = light.reshape(len(band) // supersample, supersample, -1, supersample, 4)
        bands.append(finished(by_pixel.mean(axis=(1, 3)), tone))
    return np.concatenate(bands)


def _subpixel_light(histogram: Floats, tone: Tone) -> Floats:
    """Give each subpixel's light, in the four channels of `inked`."""
    light = np.tile(background_light(tone), (*histogram.shape[:2], 1))
    is_hit = histogram[:, :, 0] > 0
    hits = histogram[is_hit].astype(float)
    if tone.flat:
        light[is_hit] = _flat_light(hits, light[is_hit])
    elif hits.shape[1] == 4:
        light[is_hit] = _colored_light(hits, tone)
    else:
        ink, opacity = log_tone_map(hits[:, 0], tone.knee, tone.span, tone.ramp, tone.gamma, tone.brightness)
        light[is_hit] = inked(ink, opacity, tone)
    return light


def _colored_light(histogram: Floats, tone: Tone) -> Floats:
    """Light subpixels in the mean colour of their hits, which tends to the highlight where they are dense."""
    lightness, opacity = log_tone_map(
        histogram[:, 0],
        tone.knee,
        tone.span,
        _LIGHTNESS_RAMP,
        tone.gamma,
        tone.brightness,
        _COLOR_OPAQUE_FROM,
    )
    mean_color = srgb_from_linear(histogram[:, 1:] / histogram[:, :1])
    # A smoothstep, 3t² − 2t³, of the lightness.
    rise = np.clip((lightness - _HIGHLIGHT_START) / _HIGHLIGHT_WIDTH, 0, 1)
    highlight_share = _HIGHLIGHT_SHARE * rise**2 * (3 - 2 * rise)
    return inked(_mix(mean_color, tone.highlight, highlight_share), opacity, tone)


def _flat_light(histogram: Floats, background: Floats) -> Floats:
    """Light subpixels whose first channel is no density, but the share that a level's ink covers."""
    covered = histogram[:, :1]
    # Rolling puts the colour first, and then the division leaves an alpha of 1.
    opaque_ink = np.roll(histogram, -1, axis=1) / covered
    return _mix(background, opaque_ink, np.minimum(covered, 1))


def inked(ink: Floats, opacity: Floats, tone: Tone) -> Floats:
    """Lay an sRGB ink on the background. Give four channels: linear light times alpha, and alpha."""
    opaque = np.ones_like(opacity)
    if tone.transparent:
        return np.concatenate([linear_from_srgb(ink), opaque], axis=-1) * opacity
    return np.concatenate([linear_from_srgb(_mix(tone.background, ink, opacity)), opaque], axis=-1)


def background_light(tone: Tone) -> Floats:
    """Give the light of a subpixel that has no ink, in the four channels of `inked`."""
    return inked(tone.background, np.zeros(1), tone)


def finished(light: Floats, tone: Tone) -> Pixels:
    """Turn pixels' light, in the four channels of `inked`, into whole sRGB values."""
    alpha = light[..., 3:]
    colors = srgb_from_linear(light[..., :3] / np.maximum(alpha, 1e-300))
    colors = np.where(alpha > 0, colors, tone.background)
    if tone.transparent:
        colors = np.concatenate([colors, alpha], axis=-1)
    return quantised(colors, tone.bits)


def _mix(start: Floats, end: Floats, share: Floats) -> Floats:
    return start + (end - start) * share

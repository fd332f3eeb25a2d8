"""Automatic exposure, and the inputs of the tone map that both back ends share.

Exposure comes from quantiles of the densities in view. Those scale with the number of points and with the
zoom just as the densities do, so neither changes the picture's brightness.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpuifs.color.palettes import distinct_colors, palette_ramp
from gpuifs.color.spaces import is_light, linear_from_srgb, parse_color
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.expressions.expression import Scope
from gpuifs.model.look import Look
from gpuifs.model.system import System

# The top bits of a float32 are a logarithmic scale: 8 of exponent, and 5 that cut each octave into 32.
_DROPPED_BITS = 18
_BINS = 1 << (31 - _DROPPED_BITS)


@dataclass(frozen=True, eq=False)
class Tone:
    """level = brightness · (log(1 + density/knee) / log(1 + span))^(1/gamma), cut off at 1."""

    knee: float
    span: float
    gamma: float
    brightness: float
    ramp: Floats
    """sRGB colours for levels from 0 to 1."""
    background: Floats
    highlight: Floats
    """What the densest parts tend to when maps have their own colours."""
    flat: bool = False
    """If set, sums are shares covered by ink, and only the background applies."""
    transparent: bool = False
    bits: int = 8


@dataclass(frozen=True)
class Exposure:
    """Below `knee` the picture fades out linearly; at `white` it reaches the end of the palette."""

    knee: float
    white: float


def meter(density: NDArray[np.float32]) -> Exposure:
    counts = np.zeros(_BINS)
    for chunk in np.array_split(density.reshape(-1).view(np.uint32), 1 + density.size // (1 << 19)):
        counts += np.bincount(chunk[chunk != 0] >> _DROPPED_BITS, minlength=_BINS)
    used = np.flatnonzero(counts)
    if not len(used):
        return Exposure(1.0, 2.0)
    values = ((2 * used + 1) << (_DROPPED_BITS - 1)).astype(np.uint32).view(np.float32).astype(float)

    # Counting pixels would follow the faint noise, and counting mass a few hot spots. This is between.
    def quantile(share: float, power: float) -> float:
        weights = counts[used] * values**power
        return float(
            np.exp(np.interp(share, (np.cumsum(weights) - weights / 2) / weights.sum(), np.log(values)))
        )

    faint, typical, dense = quantile(0.14, 0.25), quantile(0.5, 0.5), quantile(0.985, 0.5)
    # An even density would sit at the palette's pale end, so there is always some headroom.
    white = max(dense, 2.5 * typical)
    return Exposure(float(min(faint / 2, white / 24)), float(white))


def tone_of(look: Look, scope: Scope, exposure: Exposure) -> Tone:
    background = parse_color(look.background, "background")
    return Tone(
        knee=exposure.knee / 2 ** look._value("exposure", scope),
        span=exposure.white / exposure.knee,
        gamma=look._value("gamma", scope),
        brightness=look._value("brightness", scope),
        ramp=palette_ramp(look.palette, background),
        background=background,
        highlight=np.full(3, float(not is_light(background))),
        transparent=look.transparent,
    )


def blank(size: tuple[int, int], tone: Tone) -> Pixels:
    color = np.append(tone.background, 0) if tone.transparent else tone.background
    return np.tile(quantised(color, tone.bits), (size[1], size[0], 1))


def quantised(values: Floats, bits: int) -> Pixels:
    return np.asarray(np.round(values * (2**bits - 1)).astype(f"u{bits // 8}"))


def map_colors(system: System, look: Look) -> Floats:
    """Each map's colour in linear light."""
    colors = distinct_colors(len(system), parse_color(look.background, "background"))
    for index, own in enumerate(system.colors):
        if own is not None:
            colors[index] = parse_color(own, "color")
    return linear_from_srgb(colors)

"""Meters a histogram, and gathers the inputs of the tone map, which both back ends share.

Exposure comes from quantiles of the densities in view. Those scale with the number of points and with the
zoom just as the densities do, so neither changes the picture's brightness.
"""

from collections.abc import Mapping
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
_SUBPIXELS_AT_ONCE = 1 << 19
"""Keeps the temporary arrays small."""

# Three quantiles of the density, as (share, power). A subpixel weighs its density to that power: counting
# subpixels (0) would follow the faint noise, and counting mass (1) a few hot spots. All are tuned by eye.
_FAINT = (0.14, 0.25)
_TYPICAL = (0.5, 0.5)
_DENSE = (0.985, 0.5)
_HEADROOM = 2.5
"""White is at least this many typical densities, or an even density would sit at the palette's pale end."""
_LEAST_SPAN = 24
"""White is at least this many knees, so that the scale stays logarithmic where densities hardly vary."""


@dataclass(frozen=True, eq=False)
class Tone:
    """All that the tone map needs to turn a histogram into a picture.

    A density's lightness is brightness · (log(1 + density/knee) / log(1 + span))^(1/gamma), cut off at 1.
    """

    knee: float
    """The density below which the scale is linear."""
    span: float
    """The density at the end of the scale, in knees."""
    look: Mapping[str, float]
    """The look's numbers and flags, evaluated, by their keys."""
    ramp: Floats
    """The palette: sRGB colours, one a row, for levels from 0 to 1."""
    background: Floats
    """In sRGB, from 0 to 1."""
    highlight: Floats
    """The sRGB colour that the densest parts tend to when maps have their own colours."""
    flat: bool = False
    """If set, the histogram holds the shares that ink covers, which are shown as they are."""
    transparent: bool = False
    bits: int = 8
    """For each channel of the picture: 8 or 16."""

    @property
    def gamma(self) -> float:
        """The look's gamma."""
        return self.look["gamma"]

    @property
    def brightness(self) -> float:
        """The look's brightness."""
        return self.look["brightness"]


@dataclass(frozen=True)
class Exposure:
    """The range of densities that a picture shows."""

    knee: float
    """Below this density the picture fades out linearly."""
    white: float
    """At this density it reaches the end of the palette."""


def meter(density: NDArray[np.float32]) -> Exposure:
    """Choose the exposure that suits a histogram. An empty one gets an arbitrary exposure."""
    values, counts = _binned(density)
    if not len(values):
        return Exposure(knee=1.0, white=2.0)
    faint = _weighted_quantile(values, counts, *_FAINT)
    typical = _weighted_quantile(values, counts, *_TYPICAL)
    dense = _weighted_quantile(values, counts, *_DENSE)
    white = max(dense, _HEADROOM * typical)
    return Exposure(knee=min(faint / 2, white / _LEAST_SPAN), white=white)


def _binned(density: NDArray[np.float32]) -> tuple[Floats, Floats]:
    """Count the densities above 0 in logarithmic bins. Give the used bins' middles, rising, and counts."""
    bit_patterns = density.reshape(-1).view(np.uint32)
    counts = np.zeros(_BINS)
    for chunk in np.array_split(bit_patterns, 1 + density.size // _SUBPIXELS_AT_ONCE):
        counts += np.bincount(chunk[chunk != 0] >> _DROPPED_BITS, minlength=_BINS)
    used = np.flatnonzero(counts)
    # A bin's middle has the bin's number for its top bits, and then a single 1.
    middles = ((2 * used + 1) << (_DROPPED_BITS - 1)).astype(np.uint32).view(np.float32)
    return middles.astype(float), counts[used]


def _weighted_quantile(values: Floats, counts: Floats, share: float, power: float) -> float:
    """The density below which `share` of the weight lies, if a subpixel weighs its density to `power`."""
    weights = counts * values**power
    shares_below = (np.cumsum(weights) - weights / 2) / weights.sum()
    return float(np.exp(np.interp(share, shares_below, np.log(values))))


def tone_of(look: Look, scope: Scope, exposure: Exposure) -> Tone:
    """Combine a metered exposure with the user's look, whose own `exposure` is in stops from it."""
    background = parse_color(look.background, "background")
    highlight = np.zeros(3) if is_light(background) else np.ones(3)
    values = look._values(scope)
    return Tone(
        knee=exposure.knee / 2 ** values["exposure"],
        span=exposure.white / exposure.knee,
        look=values,
        ramp=palette_ramp(look.palette, background),
        background=background,
        highlight=highlight,
        transparent=look.transparent,
    )


def blank(size: tuple[int, int], tone: Tone) -> Pixels:
    """Make a picture of this width and height that shows only the background."""
    width, height = size
    color = tone.background
    if tone.transparent:
        color = np.append(color, 0)
    return np.tile(quantised(color, tone.bits), (height, width, 1))


def quantised(values: Floats, bits: int) -> Pixels:
    """Round values from 0 to 1 to unsigned integers of 8 or 16 bits."""
    return np.asarray(np.round(values * (2**bits - 1)).astype(f"u{bits // 8}"))


def map_colors(system: System, look: Look) -> Floats:
    """Give each map's colour in linear light: the scene's own, or else one that suits the background."""
    colors = distinct_colors(len(system), parse_color(look.background, "background"))
    for index, written in enumerate(system.colors):
        if written is not None:
            colors[index] = parse_color(written, "color")
    return linear_from_srgb(colors)

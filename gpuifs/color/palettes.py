"""Turns a palette into a *ramp*: a table of sRGB colours, one a row, from low density to high.

A palette is the name of one of ours, of a colormap in the cmap library or of one colour; or it is a list of
colours. This module also chooses the colours that tell maps apart.
"""

import contextlib
import functools
import re
import warnings
from collections.abc import Sequence

import numpy as np

from gpuifs.color.spaces import is_light, lightness, oklab_from_srgb, parse_color, srgb_from_oklab
from gpuifs.errors import InputError, quoted, suggestion
from gpuifs.expressions.exact import Floats

RAMP_LENGTH = 256
MAX_COLORS = 4096
"""The most colours that a palette may list."""

# From dark to light. Neither end is black or white, so each shows on both kinds of background.
OWN_PALETTES = {
    "aurora": ("#2b1a6e", "#2a55c0", "#17a2c6", "#4fdcae", "#eafbc0"),
    "ember": ("#4a0f4f", "#a81d5b", "#ec5a36", "#fbab3c", "#fff0b8"),
    "forest": ("#06382f", "#0c7043", "#3fab45", "#a5d854", "#f4f9c0"),
    "gold": ("#45200c", "#8c4a14", "#cf8a24", "#f2c556", "#fff5cf"),
    "ice": ("#14245e", "#1f55a8", "#3f98dc", "#93d4f2", "#f0fbff"),
    "ink": ("#15171d", "#f2f0ea"),
    "orchid": ("#261766", "#6a2bb0", "#c645b4", "#fb8ea6", "#ffe9d2"),
}

# The colours of the first eight maps, on a dark background and on a light one.
_ON_DARK = ("#f6a93b", "#22c3b6", "#f2648a", "#5b9cf5", "#8fcf4f", "#b58af5", "#f4764a", "#e3d54f")
_ON_LIGHT = ("#ee8a0a", "#079c94", "#dc3f6c", "#2f74dd", "#58a12c", "#8b55dd", "#dd5424", "#b39b00")

# More maps than that get colours from a circle of hues in Oklab. These numbers were chosen by eye.
_FIRST_HUE = 1.2
_CHROMA = 0.15
_LIGHTNESS_ON_DARK = 0.76
_LIGHTNESS_ON_LIGHT = 0.62
# Steps of the golden angle keep neighbouring maps apart, however many there are.
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)

# Thin dark lines look fainter than thin light ones, so on paper this much of a ramp's pale end is left out.
_SKIPPED_ON_PAPER = RAMP_LENGTH // 5
# A comma inside brackets, as in rgb(0, 0, 0), does not end a colour.
_LISTED_COLOR = re.compile(r"(?:\([^()]*\)|[^,])+")


def checked_palette(palette: object) -> str | tuple[str, ...]:
    """Check the form of a user's palette, and give it as a name or as a tuple of colours.

    Text with commas between colours is a list. Names are not looked up until a ramp is needed.
    """
    if isinstance(palette, str):
        if palette.lower().endswith(".map"):
            raise InputError(
                f"{quoted(palette)} is a file; read it with gpuifs.load_palette()", key="palette"
            )
        if "," not in palette:
            return palette
        palette = [part.strip() for part in _LISTED_COLOR.findall(palette) if part.strip()]
    if not isinstance(palette, list | tuple) or not 1 <= len(palette) <= MAX_COLORS:
        raise InputError(
            f"palette must be a name or a list of 1 to {MAX_COLORS} colours, not {quoted(palette)}",
            key="palette",
        )
    for color in palette:
        if not isinstance(color, str):
            # This raises, with the usual message for what is no colour.
            parse_color(color, "palette")
    return tuple(palette)


@functools.lru_cache(maxsize=64)
def _ramp_through(colors: tuple[str, ...]) -> Floats:
    """Make a ramp through evenly spaced colours, blending them in Oklab."""
    stops = oklab_from_srgb(np.array([parse_color(color, "palette") for color in colors]))
    stop_positions = np.linspace(0, 1, len(stops))
    positions = np.linspace(0, 1, RAMP_LENGTH)
    channels = [np.interp(positions, stop_positions, channel) for channel in stops.T]
    return srgb_from_oklab(np.column_stack(channels))


@functools.lru_cache(maxsize=64)
def _named_ramp(name: str) -> Floats:
    """Find the ramp of this name: one of our palettes, else a colormap, else ink of one colour."""
    if name.casefold() in OWN_PALETTES:
        return _ramp_through(OWN_PALETTES[name.casefold()])

    import cmap

    catalog = cmap.Catalog()
    with warnings.catch_warnings():
        # cmap warns when two collections share a name, and then takes the usual one.
        warnings.simplefilter("ignore")
        with contextlib.suppress(KeyError, ValueError):
            colormap = cmap.Colormap(catalog[name].qualified_name)
            rgba = np.asarray(colormap(np.linspace(0, 1, RAMP_LENGTH)))
            return rgba[:, :3]
        with contextlib.suppress(InputError):
            return _ramp_through((name,))
        names = [*OWN_PALETTES, *catalog.unique_keys(prefer_short_names=True)]
    choices = (
        f"choose from {', '.join(OWN_PALETTES)}, or give a colormap such as magma, a .map file, or "
        f"colours such as navy,gold,white"
    )
    raise InputError(f"unknown palette {quoted(name)}; {suggestion(name, names, choices)}", key="palette")


def palette_ramp(palette: str | Sequence[str], background: Floats) -> Floats:
    """Give a palette's sRGB colours from low density to high.

    The end that stands out more from the background goes to high density, so that one palette serves on
    black and on white. A name that ends in `_r` runs the other way. A list is taken as it stands.
    """
    if not isinstance(palette, str):
        return _ramp_through(tuple(palette))
    ramp = _named_ramp(palette.removesuffix("_r"))
    first_contrast = abs(lightness(ramp[0]) - lightness(background))
    last_contrast = abs(lightness(ramp[-1]) - lightness(background))
    if first_contrast > last_contrast:
        ramp = ramp[::-1]
    if palette.endswith("_r"):
        ramp = ramp[::-1]
    if is_light(background):
        return ramp[_SKIPPED_ON_PAPER:]
    return ramp


def distinct_colors(count: int, background: Floats) -> Floats:
    """Choose an sRGB colour for each of `count` maps, at a lightness that suits the background."""
    if is_light(background):
        listed = _ON_LIGHT
        map_lightness = _LIGHTNESS_ON_LIGHT
    else:
        listed = _ON_DARK
        map_lightness = _LIGHTNESS_ON_DARK
    if count <= len(listed):
        return np.array([parse_color(color, "color") for color in listed[:count]])
    hues = _FIRST_HUE + _GOLDEN_ANGLE * np.arange(count)
    oklab = np.column_stack([np.full(count, map_lightness), _CHROMA * np.cos(hues), _CHROMA * np.sin(hues)])
    return srgb_from_oklab(oklab)

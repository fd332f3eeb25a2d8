"""Palettes: our own, every colormap of the cmap library, and lists of colours."""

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

_ON_DARK = ("#f6a93b", "#22c3b6", "#f2648a", "#5b9cf5", "#8fcf4f", "#b58af5", "#f4764a", "#e3d54f")
_ON_LIGHT = ("#ee8a0a", "#079c94", "#dc3f6c", "#2f74dd", "#58a12c", "#8b55dd", "#dd5424", "#b39b00")


def checked_palette(palette: object) -> str | tuple[str, ...]:
    """A name, or colours. Text with commas between colours is a list."""
    if isinstance(palette, str):
        if palette.lower().endswith(".map"):
            raise InputError(
                f"{quoted(palette)} is a file; read it with gpuifs.load_palette()", key="palette"
            )
        if "," not in palette:
            return palette
        palette = [part.strip() for part in re.findall(r"(?:\([^()]*\)|[^,])+", palette) if part.strip()]
    if not isinstance(palette, list | tuple) or not 1 <= len(palette) <= MAX_COLORS:
        raise InputError(
            f"palette must be a name or a list of 1 to {MAX_COLORS} colours, not {quoted(palette)}",
            key="palette",
        )
    for color in palette:
        if not isinstance(color, str):
            parse_color(color, "palette")
    return tuple(palette)


@functools.lru_cache(maxsize=64)
def _ramp_through(colors: tuple[str, ...]) -> Floats:
    stops = oklab_from_srgb(np.array([parse_color(color, "palette") for color in colors]))
    positions, places = np.linspace(0, 1, RAMP_LENGTH), np.linspace(0, 1, len(stops))
    return srgb_from_oklab(np.column_stack([np.interp(positions, places, axis) for axis in stops.T]))


@functools.lru_cache(maxsize=64)
def _named_ramp(name: str) -> Floats:
    """One of our palettes, else a colormap, else ink of the one colour that has this name."""
    if name.casefold() in OWN_PALETTES:
        return _ramp_through(OWN_PALETTES[name.casefold()])

    import cmap

    catalog = cmap.Catalog()
    with warnings.catch_warnings():
        # cmap warns when two collections share a name, and then takes the usual one.
        warnings.simplefilter("ignore")
        try:
            return np.asarray(cmap.Colormap(catalog[name].qualified_name)(np.linspace(0, 1, RAMP_LENGTH)))[
                :, :3
            ]
        except (KeyError, ValueError):
            with contextlib.suppress(InputError):
                return _ramp_through((name,))
            names = [*OWN_PALETTES, *catalog.unique_keys(prefer_short_names=True)]
            choices = (
                f"choose from {', '.join(OWN_PALETTES)}, or give a colormap such as magma, a .map file, or "
                f"colours such as navy,gold,white"
            )
            message = f"unknown palette {quoted(name)}; {suggestion(name, names, choices)}"
            raise InputError(message, key="palette") from None


def palette_ramp(palette: str | Sequence[str], background: Floats) -> Floats:
    """sRGB colours from low density to high.

    The end that stands out more from the background goes to high density, so that one palette serves on
    black and on white. A name that ends in `_r` runs the other way. A list is taken as it stands.
    """
    if not isinstance(palette, str):
        return _ramp_through(tuple(palette))
    ramp = _named_ramp(palette.removesuffix("_r"))
    low, high = (abs(lightness(end) - lightness(background)) for end in (ramp[0], ramp[-1]))
    ramp = ramp[::-1] if (low > high) != palette.endswith("_r") else ramp
    # Thin dark lines look fainter than thin light ones, so on paper the palest part is left out.
    return ramp[RAMP_LENGTH // 5 :] if is_light(background) else ramp


def distinct_colors(count: int, background: Floats) -> Floats:
    """One sRGB colour a map, at a lightness that suits the background."""
    chosen = _ON_LIGHT if is_light(background) else _ON_DARK
    if count <= len(chosen):
        return np.array([parse_color(color, "color") for color in chosen[:count]])
    # Steps of the golden angle keep neighbouring maps apart, however many there are.
    hues = 1.2 + np.pi * (3 - 5**0.5) * np.arange(count)
    light = np.full(count, 0.62 if is_light(background) else 0.76)
    return srgb_from_oklab(np.column_stack([light, 0.15 * np.cos(hues), 0.15 * np.sin(hues)]))

"""Colours: reading them, and moving between sRGB, linear light and the perceptual space Oklab."""

import re

import numpy as np
from numpy.typing import ArrayLike
from PIL import ImageColor

from gpuifs.errors import InputError, quoted, suggestion
from gpuifs.expressions.exact import Floats

# Björn Ottosson's matrices: linear sRGB to cone responses, and their cube roots to Oklab.
_CONES_FROM_LINEAR = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
_OKLAB_FROM_ROOTS = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)

# From this lightness up, a background counts as paper and gets dark ink. It was chosen by eye.
_LEAST_PAPER_LIGHTNESS = 0.6


def parse_color(text: object, key: str) -> Floats:
    """Read a CSS colour, or six hexadecimal digits, as sRGB from 0 to 1. `key` names the field."""
    forms = "write a name such as 'white', or '#rrggbb'"
    if not isinstance(text, str):
        raise InputError(f"{key} must be a colour, not {quoted(text)}; {forms}", key=key)
    css = text.strip()
    # A shell takes an unquoted # for a comment, so it may be left out.
    if re.fullmatch("[0-9a-fA-F]{6}", text):
        css = f"#{text}"
    try:
        channels = ImageColor.getrgb(css)
    except ValueError:
        raise InputError(
            f"unknown colour {quoted(text)}; {suggestion(text, ImageColor.colormap, forms)}", key=key
        ) from None
    is_opaque = channels[3:] in ((), (255,))
    if not is_opaque or not all(0 <= channel <= 255 for channel in channels):
        raise InputError(f"{key} must be an opaque sRGB colour, not {quoted(text)}; {forms}", key=key)
    return np.asarray(np.array(channels[:3]) / 255)


def linear_from_srgb(srgb: Floats) -> Floats:
    """Decode sRGB to linear light, in which colours add. The numbers are those of the sRGB standard."""
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def srgb_from_linear(linear: Floats) -> Floats:
    """Encode linear light as sRGB, after clipping it to the range from 0 to 1."""
    linear = np.clip(linear, 0, 1)
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def oklab_from_srgb(srgb: Floats) -> Floats:
    """Convert sRGB to Oklab, in which equal steps look about equal. The last axis holds the channels."""
    cones = linear_from_srgb(srgb) @ _CONES_FROM_LINEAR.T
    return np.asarray(np.cbrt(cones) @ _OKLAB_FROM_ROOTS.T)


def srgb_from_oklab(oklab: ArrayLike) -> Floats:
    """Convert Oklab to sRGB. A colour that sRGB cannot show is clipped, channel by channel."""
    cones = (np.asarray(oklab) @ np.linalg.inv(_OKLAB_FROM_ROOTS).T) ** 3
    return srgb_from_linear(cones @ np.linalg.inv(_CONES_FROM_LINEAR).T)


def lightness(srgb: Floats) -> float:
    """Give a colour's perceived lightness, from 0 for black to 1 for white."""
    return float(oklab_from_srgb(srgb)[0])


def is_light(background: Floats) -> bool:
    """Whether an sRGB background is light enough that what is drawn on it should be dark."""
    return lightness(background) >= _LEAST_PAPER_LIGHTNESS


def hex_color(srgb: Floats) -> str:
    """Write an sRGB colour as #rrggbb."""
    return "#" + bytes(np.round(255 * srgb).astype(np.uint8)).hex()

"""Writes labels on a picture."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from gpuifs.model.exact import Floats


class Label(NamedTuple):
    text: str
    middle: tuple[float, ...]
    """In pixels from the bottom left."""
    height: float
    color: Floats
    halo: Floats
    """A rim that keeps the text clear of what runs beneath it. Both colours are sRGB."""


def hex_color(srgb: Floats) -> str:
    return "#" + bytes(np.round(255 * srgb).astype(np.uint8)).hex()


def write_labels(picture: NDArray[np.uint8], labels: list[Label]) -> NDArray[np.uint8]:
    """The picture has row 0 at the top."""
    image = Image.fromarray(picture)
    pen, font = ImageDraw.Draw(image), functools.cache(ImageFont.load_default)
    for text, (x, y), height, color, halo in labels:
        rim = {"stroke_width": height / 8, "stroke_fill": hex_color(halo)}
        pen.text((x, image.height - y), text, hex_color(color), font(round(height)), anchor="mm", **rim)  # type: ignore[arg-type]
    return np.asarray(image)

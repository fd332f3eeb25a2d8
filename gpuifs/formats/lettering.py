"""Writes labels on a picture."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from gpuifs.model.colors import hex_color
from gpuifs.model.exact import Floats

LETTER_WIDTH = 0.6
"""Of a digit, as a share of the type's height."""


class Label(NamedTuple):
    text: str
    middle: tuple[float, ...]
    """In pixels from the bottom left."""
    height: float
    color: Floats
    backing: Floats | None
    """The colour of a patch that keeps the text clear of lines beneath it. Both colours are sRGB."""

    @property
    def patch_size(self) -> tuple[float, float]:
        return (LETTER_WIDTH * len(self.text) + 0.2) * self.height, self.height


def write_labels(picture: NDArray[np.uint8], labels: list[Label]) -> NDArray[np.uint8]:
    """The picture has row 0 at the top."""
    image = Image.fromarray(picture)
    pen, font = ImageDraw.Draw(image), functools.cache(ImageFont.load_default)
    for label in labels:
        x, y = label.middle[0], image.height - label.middle[1]
        if label.backing is not None:
            across, up = label.patch_size
            pen.rectangle((x - across / 2, y - up / 2, x + across / 2, y + up / 2), hex_color(label.backing))
        pen.text((x, y), label.text, hex_color(label.color), font(round(label.height)), anchor="mm")
    return np.asarray(image)

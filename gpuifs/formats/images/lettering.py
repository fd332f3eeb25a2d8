"""Writes labels on a picture."""

import functools
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gpuifs.expressions.exact import Floats, Pixels

LETTER_WIDTH = 0.6
"""Of a digit, as a share of the type's height."""
_PATCH_PADDING = 0.2
"""Left and right together, as a share of the type's height."""


class Label(NamedTuple):
    """One line of text, and its place."""

    text: str
    middle: tuple[float, ...]
    """In pixels from the bottom left."""
    height: float
    color: Floats
    backing: Floats | None
    """The colour of a patch that keeps the text clear of lines beneath it. Both colours are sRGB."""

    @property
    def patch_size(self) -> tuple[float, float]:
        """The width and the height of the patch behind the text, in pixels."""
        return (LETTER_WIDTH * len(self.text) + _PATCH_PADDING) * self.height, self.height


def write_labels(picture: Pixels, labels: list[Label], corner: tuple[int, int]) -> None:
    """Write labels into a picture whose row 0 is at the bottom, and whose place in the whole is `corner`."""
    font_of_size = functools.cache(ImageFont.load_default)
    for label in labels:
        # Only the part around the label is touched. It is twice the patch, in case a letter sticks out.
        middle = np.subtract(label.middle, corner)
        left, bottom = np.maximum(np.floor(middle - label.patch_size), 0).astype(int).tolist()
        right, top = np.maximum(np.ceil(middle + label.patch_size), 0).astype(int).tolist()
        part = picture[bottom:top, left:right][::-1]
        if not part.size:
            continue

        # Pillow counts from the top left.
        x = middle[0] - left
        y = bottom + len(part) - middle[1]
        size = (part.shape[1], part.shape[0])
        if label.backing is not None:
            width, height = label.patch_size
            box = (x - width / 2, y - height / 2, x + width / 2, y + height / 2)
            patch = Image.new("L", size)
            ImageDraw.Draw(patch).rectangle([round(edge) for edge in box], fill=255)
            _paint(part, patch, label.backing)
        letters = Image.new("L", size)
        font = font_of_size(round(label.height))
        ImageDraw.Draw(letters).text((round(x), round(y)), label.text, fill=255, font=font, anchor="mm")
        _paint(part, letters, label.color)


def _paint(pixels: Pixels, mask: Image.Image, color: Floats) -> None:
    """Lay an opaque colour over the pixels, as far as the mask covers each."""
    channels = pixels.shape[2]
    ink = np.append(color, 1)[:channels] * np.iinfo(pixels.dtype).max
    coverage = np.asarray(mask)[:, :, None] / 255
    pixels[:] = np.round(pixels + (ink - pixels) * coverage)

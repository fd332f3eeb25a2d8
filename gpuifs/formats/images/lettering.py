"""Writes labels on a picture."""

import functools
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gpuifs.expressions.exact import Floats, Pixels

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


def write_labels(picture: Pixels, labels: list[Label], corner: tuple[int, int]) -> None:
    """The picture has row 0 at the bottom, and is the part of the whole that starts at `corner`."""
    font, full = functools.cache(ImageFont.load_default), np.iinfo(picture.dtype).max
    for label in labels:
        (across, up), middle = label.patch_size, np.subtract(label.middle, corner)
        left, bottom = np.maximum(np.floor(middle - (across, up)), 0).astype(int).tolist()
        right, top = np.maximum(np.ceil(np.add(middle, (across, up))), 0).astype(int).tolist()
        part = picture[bottom:top, left:right][::-1]
        if not part.size:
            continue
        x, y = middle[0] - left, bottom + len(part) - middle[1]
        patch, letters = (Image.new("L", part.shape[1::-1]) for _ in range(2))
        ImageDraw.Draw(patch).rectangle(
            [round(n) for n in (x - across / 2, y - up / 2, x + across / 2, y + up / 2)], 255
        )
        ImageDraw.Draw(letters).text(
            (round(x), round(y)), label.text, 255, font(round(label.height)), anchor="mm"
        )
        for mask, color in ((patch, label.backing), (letters, label.color)):
            if color is not None:
                ink = np.append(color, 1)[: part.shape[2]] * full
                part[:] = np.round(part + (ink - part) * (np.asarray(mask)[:, :, None] / 255))

"""Writes 8-bit sRGB PNG."""

from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin


def write(file: BinaryIO, picture: NDArray[np.uint8]) -> None:
    chunks = PngImagePlugin.PngInfo()
    # Says that the colours are sRGB, with the perceptual rendering intent.
    chunks.add(b"sRGB", b"\0")
    Image.fromarray(picture).save(file, "PNG", pnginfo=chunks, compress_level=3)

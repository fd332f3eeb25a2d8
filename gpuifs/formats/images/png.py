"""PNG, of 8 or 16 bits. Pillow can neither stream rows nor write 16-bit colour, and pypng writes no text."""

import struct
import zlib
from pathlib import Path
from typing import BinaryIO

import numpy as np

from gpuifs.formats.images.raster import Raster
from gpuifs.formats.recipe import KEY

SIGNATURES = (b"\x89PNG\r\n\x1a\n",)
_BAND_BYTES = 1 << 23
_MAX_TEXT = 1 << 26
_INCHES_PER_METRE = 1 / 0.0254


def write(file: BinaryIO, raster: Raster) -> None:
    def chunk(kind: bytes, data: bytes) -> None:
        file.write(
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(data, zlib.crc32(kind)))
        )

    depth = raster.dtype.itemsize
    file.write(SIGNATURES[0])
    chunk(
        b"IHDR", struct.pack(">IIBBBBB", *raster.size, 8 * depth, 6 if raster.channels == 4 else 2, 0, 0, 0)
    )
    # Says that the colours are sRGB, with the perceptual rendering intent.
    chunk(b"sRGB", b"\0")
    if raster.dpi:
        chunk(b"pHYs", struct.pack(">IIB", *[round(raster.dpi * _INCHES_PER_METRE)] * 2, 1))
    if raster.recipe:
        chunk(b"tEXt", f"{KEY}\0{raster.recipe}".encode("ascii"))
    packer, step = zlib.compressobj(3), raster.channels * depth
    for band in raster.in_bands_of(max(_BAND_BYTES // (raster.size[0] * step), 1)):
        plain = band.astype(f">u{depth}", copy=False).reshape(len(band), -1).view("u1")
        # Filter 1: each byte less the one a pixel to its left.
        lines = np.empty((len(plain), plain.shape[1] + 1), dtype=np.uint8)
        lines[:, 0], lines[:, 1 : step + 1] = 1, plain[:, :step]
        np.subtract(plain[:, step:], plain[:, :-step], out=lines[:, step + 1 :])
        if packed := packer.compress(lines.data):
            chunk(b"IDAT", packed)
    chunk(b"IDAT", packer.flush())
    chunk(b"IEND", b"")


def recipe_text(path: Path) -> str | None:
    """Also as an editor may store it again: compressed, or after the pixels."""
    with path.open("rb") as file:
        file.seek(len(SIGNATURES[0]))
        while len(head := file.read(8)) == 8:
            length, kind = struct.unpack(">I4s", head)
            end = file.tell() + length + 4
            if kind in (b"tEXt", b"zTXt") and length < _MAX_TEXT:
                key, _, text = (data := file.read(length)).partition(b"\0")
                if key == KEY.encode():
                    if file.read(4) != struct.pack(">I", zlib.crc32(kind + data)):
                        return ""
                    return (
                        text if kind == b"tEXt" else zlib.decompressobj().decompress(text[1:], _MAX_TEXT)
                    ).decode("latin-1")
            file.seek(end)
    return None

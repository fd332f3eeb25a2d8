"""PNG, of 8 or 16 bits. Pillow can neither stream rows nor write 16-bit colour, and pypng writes no text.

A PNG file is a signature and then chunks. Each chunk is its length, its kind in four letters, its data, and a
CRC-32. The IDAT chunks together hold one zlib stream of the rows.
"""

import struct
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gpuifs.formats.images.raster import Raster
from gpuifs.formats.recipe import KEY

SIGNATURES = (b"\x89PNG\r\n\x1a\n",)
_BAND_BYTES = 1 << 23
_MAX_TEXT_BYTES = 1 << 26
_INCHES_PER_METRE = 1 / 0.0254
# Higher levels take far longer, for a few per cent.
_ZLIB_LEVEL = 3

# Codes that the format defines.
_RGB, _RGBA = 2, 6
_PERCEPTUAL_INTENT = b"\0"
_PER_METRE = 1
_SUB_FILTER = 1


def write(file: BinaryIO, raster: Raster) -> None:
    """Write a raster with its recipe and resolution, a band at a time."""
    file.write(SIGNATURES[0])
    _write_header(file, raster)
    row_bytes = raster.size[0] * raster.channels * raster.dtype.itemsize
    compressor = zlib.compressobj(_ZLIB_LEVEL)
    for band in raster.in_bands_of(max(_BAND_BYTES // row_bytes, 1)):
        if compressed := compressor.compress(_filtered(band).data):
            _write_chunk(file, b"IDAT", compressed)
    _write_chunk(file, b"IDAT", compressor.flush())
    _write_chunk(file, b"IEND", b"")


def recipe_text(path: Path) -> str | None:
    """Find the recipe in a PNG file, also where an editor has compressed it or moved it after the pixels.

    A damaged one is given as "".
    """
    with path.open("rb") as file:
        file.seek(len(SIGNATURES[0]))
        while len(head := file.read(8)) == 8:
            length, kind = struct.unpack(">I4s", head)
            if kind not in (b"tEXt", b"zTXt") or length >= _MAX_TEXT_BYTES:
                file.seek(file.tell() + length + 4)
                continue
            data = file.read(length)
            crc = file.read(4)
            key, _, text = data.partition(b"\0")
            if key != KEY.encode():
                continue
            if crc != _crc(kind, data):
                return ""
            if kind == b"zTXt":
                # One byte names the compression, and there is only zlib.
                text = zlib.decompressobj().decompress(text[1:], _MAX_TEXT_BYTES)
            return text.decode("latin-1")
    return None


def _write_header(file: BinaryIO, raster: Raster) -> None:
    """Write the chunks that come before the pixels."""
    bits = 8 * raster.dtype.itemsize
    color_type = _RGBA if raster.has_alpha else _RGB
    # The three zeros: the usual compression, the usual filters, and no interlacing.
    _write_chunk(file, b"IHDR", struct.pack(">IIBBBBB", *raster.size, bits, color_type, 0, 0, 0))
    _write_chunk(file, b"sRGB", _PERCEPTUAL_INTENT)
    if raster.dpi:
        dots = round(raster.dpi * _INCHES_PER_METRE)
        _write_chunk(file, b"pHYs", struct.pack(">IIB", dots, dots, _PER_METRE))
    if raster.recipe:
        _write_chunk(file, b"tEXt", f"{KEY}\0{raster.recipe}".encode("ascii"))


def _filtered(band: NDArray[Any]) -> NDArray[np.uint8]:
    """Give rows as PNG stores them: the filter's code, then each byte less the one a pixel to its left."""
    pixel_bytes = band.shape[2] * band.itemsize
    big_endian = band.astype(f">u{band.itemsize}", copy=False)
    rows = big_endian.reshape(len(band), -1).view(np.uint8)
    filtered = np.empty((len(rows), 1 + rows.shape[1]), dtype=np.uint8)
    filtered[:, 0] = _SUB_FILTER
    filtered[:, 1 : 1 + pixel_bytes] = rows[:, :pixel_bytes]
    np.subtract(rows[:, pixel_bytes:], rows[:, :-pixel_bytes], out=filtered[:, 1 + pixel_bytes :])
    return filtered


def _write_chunk(file: BinaryIO, kind: bytes, data: bytes) -> None:
    file.write(struct.pack(">I", len(data)) + kind + data + _crc(kind, data))


def _crc(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", zlib.crc32(data, zlib.crc32(kind)))

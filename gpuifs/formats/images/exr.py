"""OpenEXR: linear light in half floats, with alpha premultiplied as the format requires."""

import warnings
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from gpuifs.color.spaces import linear_from_srgb
from gpuifs.errors import extra
from gpuifs.formats.images.raster import Raster
from gpuifs.formats.recipe import KEY

SIGNATURES = (b"v/1\x01",)
_ROWS = 64


def write(file: BinaryIO, raster: Raster) -> None:
    """Write a raster with its recipe and resolution, a band at a time."""
    full = np.iinfo(raster.dtype).max
    linear_of_level = linear_from_srgb(np.arange(full + 1) / full).astype(np.float32)
    output = _open(file.name, raster)
    try:
        for band in raster.in_bands_of(_ROWS):
            planes = {name: linear_of_level[band[:, :, index]] for index, name in enumerate("RGB")}
            if raster.has_alpha:
                alpha = band[:, :, 3] / np.float32(full)
                planes = {name: plane * alpha for name, plane in planes.items()}
                planes["A"] = alpha
            halves = {name: plane.astype(np.float16).tobytes() for name, plane in planes.items()}
            output.writePixels(halves, len(band))
    finally:
        output.close()


def recipe_text(path: Path) -> str | None:
    """Find the recipe in an EXR file's header."""
    text: str | None = extra("OpenEXR", "exr").File(str(path), header_only=True).header().get(KEY)
    return text


def _open(file_name: str, raster: Raster) -> Any:
    """Begin a file through the library's older interface, which alone takes a few rows at a time."""
    openexr = extra("OpenEXR", "exr")
    imath = extra("Imath", "exr")
    half = imath.Channel(imath.PixelType(imath.PixelType.HALF))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        header = openexr.Header(*raster.size)
        header["channels"] = dict.fromkeys("RGBA" if raster.has_alpha else "RGB", half)
        if raster.recipe:
            header[KEY] = raster.recipe.encode()
        if raster.dpi:
            header["xDensity"] = raster.dpi
        return openexr.OutputFile(file_name, header)

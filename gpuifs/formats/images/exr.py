"""OpenEXR: linear light in half floats, with alpha premultiplied as the format requires."""

import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np

from gpuifs.color.spaces import linear_from_srgb
from gpuifs.errors import extra
from gpuifs.formats.images.raster import Raster
from gpuifs.formats.recipe import KEY

SIGNATURES = (b"v/1\x01",)
_ROWS = 64


def write(file: BinaryIO, raster: Raster) -> None:
    """Only the library's older interface takes a few rows at a time."""
    exr, imath = extra("OpenEXR", "exr"), extra("Imath", "exr")
    names, full = "RGBA"[: raster.channels], np.iinfo(raster.dtype).max
    linear = linear_from_srgb(np.arange(full + 1) / full).astype(np.float32)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        header = exr.Header(*raster.size)
        header["channels"] = dict.fromkeys(names, imath.Channel(imath.PixelType(imath.PixelType.HALF)))
        header |= {KEY: raster.recipe.encode()} if raster.recipe else {}
        header |= {"xDensity": raster.dpi} if raster.dpi else {}
        output = exr.OutputFile(file.name, header)
    try:
        for band in raster.in_bands_of(_ROWS):
            alpha = band[:, :, 3] / np.float32(full) if raster.channels == 4 else np.float32(1)
            planes = [*(linear[band[:, :, channel]] * alpha for channel in range(3)), alpha]
            output.writePixels(
                {name: plane.astype("f2").tobytes() for name, plane in zip(names, planes, strict=False)},
                len(band),
            )
    finally:
        output.close()


def recipe_text(path: Path) -> str | None:
    text: str | None = extra("OpenEXR", "exr").File(str(path), header_only=True).header().get(KEY)
    return text

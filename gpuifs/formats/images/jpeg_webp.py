"""JPEG and WebP, which Pillow encodes from a whole picture in memory."""

from typing import BinaryIO

import numpy as np
from PIL import ExifTags, Image

from gpuifs.formats.images.raster import Raster

_EXIF_INCHES = 2


def write_jpeg(file: BinaryIO, raster: Raster) -> None:
    """Write a JPEG of high quality."""
    dpi = round(raster.dpi or 0)
    # Thin coloured lines would not survive subsampled colour.
    _image(raster).save(file, "JPEG", quality=95, subsampling=0, dpi=(dpi, dpi))


def write_webp(file: BinaryIO, raster: Raster) -> None:
    """Write a lossless WebP. The format has no resolution of its own, so that goes into EXIF."""
    exif = Image.Exif()
    exif[ExifTags.Base.XResolution] = raster.dpi
    exif[ExifTags.Base.YResolution] = raster.dpi
    exif[ExifTags.Base.ResolutionUnit] = _EXIF_INCHES
    # Without loss, `quality` and `method` only trade time for size.
    _image(raster).save(
        file, "WEBP", lossless=True, quality=20, method=2, exact=True, exif=exif if raster.dpi else b""
    )


def _image(raster: Raster) -> Image.Image:
    """Gather the bands into one picture of 8 bits."""
    image = Image.new("RGBA" if raster.has_alpha else "RGB", raster.size)
    top = 0
    for band in raster.bands:
        if band.dtype == np.uint16:
            band = (band >> 8).astype(np.uint8)
        image.paste(Image.fromarray(band), (0, top))
        top += len(band)
    return image

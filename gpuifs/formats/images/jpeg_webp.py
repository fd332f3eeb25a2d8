"""JPEG and WebP, which Pillow encodes from a whole picture in memory."""

from typing import BinaryIO

from PIL import ExifTags, Image

from gpuifs.formats.images.raster import Raster


def write_jpeg(file: BinaryIO, raster: Raster) -> None:
    # Thin coloured lines would not survive subsampled colour.
    _image(raster).save(file, "JPEG", quality=95, subsampling=0, dpi=(round(raster.dpi or 0),) * 2)


def write_webp(file: BinaryIO, raster: Raster) -> None:
    resolution = Image.Exif()
    if raster.dpi:
        resolution.update(
            {
                ExifTags.Base.XResolution: raster.dpi,
                ExifTags.Base.YResolution: raster.dpi,
                ExifTags.Base.ResolutionUnit: 2,
            }
        )
    _image(raster).save(
        file, "WEBP", lossless=True, quality=20, method=2, exact=True, exif=resolution if raster.dpi else b""
    )


def _image(raster: Raster) -> Image.Image:
    image, top = Image.new("RGBA"[: raster.channels], raster.size), 0
    for band in raster.bands:
        image.paste(Image.fromarray(band if band.itemsize == 1 else (band >> 8).astype("u1")), (0, top))
        top += len(band)
    return image

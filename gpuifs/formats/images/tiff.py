"""Tiled BigTIFF, of 8 or 16 bits."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from numpy.typing import NDArray

from gpuifs.formats.images.raster import Raster
from gpuifs.formats.recipe import KEY

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
"""TIFF and BigTIFF, each in both byte orders."""
_TILE = 256


def write(file: BinaryIO, raster: Raster) -> None:
    """Write a raster with its recipe and resolution, a row of tiles at a time."""
    # It is slow to import, and most pictures are PNG files.
    import tifffile

    width, height = raster.size

    def tiles() -> Iterator[NDArray[Any]]:
        for band in raster.in_bands_of(_TILE):
            for left in range(0, width, _TILE):
                yield band[:, left : left + _TILE]

    tifffile.imwrite(
        file,
        tiles(),
        shape=(height, width, raster.channels),
        dtype=raster.dtype,
        bigtiff=True,
        tile=(_TILE, _TILE),
        photometric="rgb",
        extrasamples=["unassalpha"] if raster.has_alpha else [],
        compression="zlib",
        compressionargs={"level": 3},
        predictor=True,
        description=raster.recipe,
        metadata=None,
        software="gpuifs",
        resolution=(raster.dpi, raster.dpi) if raster.dpi else None,
        resolutionunit="inch" if raster.dpi else None,
        maxworkers=1,
    )


def recipe_text(path: Path) -> str | None:
    """Find the recipe in a TIFF file's description."""
    import tifffile

    with tifffile.TiffFile(path) as opened:
        text = opened.pages.first.description
    return text if text.startswith(f'{{"{KEY}"') else None

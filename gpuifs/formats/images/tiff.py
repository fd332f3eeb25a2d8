"""Tiled BigTIFF, of 8 or 16 bits."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from numpy.typing import NDArray

from gpuifs.formats.images.raster import Raster
from gpuifs.formats.recipe import KEY

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TILE = 256


def write(file: BinaryIO, raster: Raster) -> None:
    import tifffile

    def tiles() -> Iterator[NDArray[Any]]:
        for band in raster.in_bands_of(_TILE):
            yield from (band[:, left : left + _TILE] for left in range(0, raster.size[0], _TILE))

    tifffile.imwrite(
        file,
        tiles(),
        shape=(*raster.size[::-1], raster.channels),
        dtype=raster.dtype,
        bigtiff=True,
        tile=(_TILE, _TILE),
        photometric="rgb",
        extrasamples=["unassalpha"] * (raster.channels - 3),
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
    import tifffile

    with tifffile.TiffFile(path) as opened:
        text = opened.pages.first.description
    return text if text.startswith(f'{{"{KEY}"') else None

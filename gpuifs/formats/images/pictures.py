"""The formats that pictures are written in, by the file's extension, and what each can hold."""

import functools
import io
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from gpuifs.errors import InputError, extra, located, quoted
from gpuifs.expressions.exact import Pixels
from gpuifs.formats.files import atomic_write, check_writable
from gpuifs.formats.images import exr, jpeg_webp, png, svg, tiff
from gpuifs.formats.images.raster import Raster, raster_of
from gpuifs.formats.point_cloud import POINT_WRITERS
from gpuifs.formats.recipe import Recipe
from gpuifs.model.budget import MAX_SIDE


def _write_npy(file: BinaryIO, raster: Raster) -> None:
    """Write raw numbers as a numpy file of float32, a band at a time."""
    header = {"descr": "<f4", "fortran_order": False, "shape": raster.size[::-1]}
    np.lib.format.write_array_header_1_0(file, header)
    for band in raster.bands:
        file.write(np.ascontiguousarray(band, dtype="<f4").data)


@dataclass(frozen=True)
class Format:
    """A format's writer, and its limits."""

    write: Callable[[BinaryIO, Raster], None]
    bits: tuple[int, ...] = (8, 16)
    """The first is the usual one."""
    max_side: int = MAX_SIDE
    has_alpha: bool = True
    is_raw: bool = False
    """Whether it takes the raw numbers in place of the picture."""
    needs: tuple[str, str] | None = None
    """A module, and the extra that installs it."""


_TIFF = Format(tiff.write)
_JPEG = Format(jpeg_webp.write_jpeg, bits=(8,), max_side=65_500, has_alpha=False)
FORMATS = {
    ".png": Format(png.write),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".exr": Format(exr.write, bits=(16,), needs=("OpenEXR", "exr")),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".webp": Format(jpeg_webp.write_webp, bits=(8,), max_side=16_383),
    ".npy": Format(_write_npy, is_raw=True),
}
VECTOR = ".svg"


def format_of(path: Path) -> Format:
    """Give the format that a path's extension names. SVG is not among them, since it takes no raster."""
    if path.suffix.lower() not in FORMATS:
        found = "no extension"
        if path.suffix:
            found = f"the extension {quoted(path.suffix)} is not a format that gpuifs writes pictures in"
        raise InputError(
            f"{found}; end the name with one of {', '.join([*FORMATS, VECTOR])}, or render points to "
            f"{' or '.join(POINT_WRITERS)}",
            str(path),
        )
    return FORMATS[path.suffix.lower()]


def check_destination(
    path: Path, size: tuple[int, int], is_transparent: bool = False, is_vector: bool = False
) -> None:
    """Fail now, and not after the work, if such a picture cannot be written there."""
    with located(str(path)):
        if path.suffix.lower() != VECTOR:
            _check_limits(format_of(path), size, is_transparent)
        elif not is_vector:
            raise InputError(
                "only a render of 1D or 2D levels can be written as SVG; write a .png, or use --method levels"
            )
    check_writable(path)


def _check_limits(chosen: Format, size: tuple[int, int], is_transparent: bool) -> None:
    if max(size) > chosen.max_side:
        raise InputError(
            f"this format holds at most {chosen.max_side:,} pixels a side; write a .png or a .tif"
        )
    if is_transparent and not chosen.has_alpha:
        raise InputError("this format has no transparency; write a .png, or add --no-transparent")
    if chosen.needs:
        extra(*chosen.needs)


@dataclass(frozen=True, eq=False)
class Output:
    """Something that can be saved, and shown in a notebook. Both arrays have row 0 at the top."""

    _raw: NDArray[np.float32] | Callable[[], NDArray[np.float32]] = field(repr=False)
    """The raw numbers, or a function that draws them when they are first asked for."""
    picture: Pixels = field(repr=False)
    _recipe: Recipe | None = field(repr=False)
    _drawing: Callable[[], svg.Drawing] | None = field(repr=False)

    @functools.cached_property
    def raw(self) -> NDArray[np.float32]:
        """The numbers behind the picture, one for each pixel."""
        return self._raw() if callable(self._raw) else self._raw

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the picture, or the raw array to a .npy, or a level to a .svg.

        The file appears only when it is whole.
        """
        height, width, channels = self.picture.shape
        is_vector = self._drawing is not None
        check_destination(Path(path), (width, height), is_transparent=channels == 4, is_vector=is_vector)
        with atomic_write(Path(path)) as file:
            self._write(file, Path(path).suffix.lower())

    def _write(self, file: BinaryIO, suffix: str) -> None:
        recipe = self._recipe
        if suffix == VECTOR:
            assert self._drawing and recipe
            svg.write_drawing(file, self._drawing(), recipe.scene.name)
            return
        values = self.raw if FORMATS[suffix].is_raw else self.picture
        raster = raster_of(values, recipe.text(), recipe.settings.dpi) if recipe else raster_of(values)
        FORMATS[suffix].write(file, raster)

    def _repr_png_(self) -> bytes:
        """Give the bytes of a PNG file. Jupyter calls this to show the picture."""
        file = io.BytesIO()
        self._write(file, ".png")
        return file.getvalue()

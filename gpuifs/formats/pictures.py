"""Saves a result in the format that the file's extension names."""

import functools
import io
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from gpuifs.errors import InputError, quoted
from gpuifs.formats import png, svg
from gpuifs.formats.files import atomic_write, check_writable


@dataclass(frozen=True, eq=False)
class Output:
    """Something that can be saved, and shown in a notebook. Both arrays have row 0 at the top."""

    _raw: NDArray[np.float32] | Callable[[], NDArray[np.float32]] = field(repr=False)
    picture: NDArray[np.uint8] = field(repr=False)
    _title: str = field(repr=False)
    _drawing: Callable[[], svg.Drawing] | None = field(repr=False)

    @functools.cached_property
    def raw(self) -> NDArray[np.float32]:
        return self._raw() if callable(self._raw) else self._raw

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the picture to a .png, the raw array to a .npy, or a level to a .svg.

        The file appears only when it is whole.
        """
        check_destination(Path(path), is_vector=self._drawing is not None)
        with atomic_write(Path(path)) as file:
            _WRITERS[Path(path).suffix.lower()](file, self)

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        png.write(file, self.picture)
        return file.getvalue()


def _write_svg(file: BinaryIO, output: Output) -> None:
    assert output._drawing is not None
    svg.write_drawing(file, output._drawing(), output._title)


_WRITERS: dict[str, Callable[[BinaryIO, Output], None]] = {
    ".png": lambda file, output: png.write(file, output.picture),
    ".npy": lambda file, output: np.save(file, output.raw),
    ".svg": _write_svg,
}


def check_destination(path: Path, is_vector: bool) -> None:
    if path.suffix.lower() not in _WRITERS:
        found = (
            f"the extension {quoted(path.suffix)} is not a format that gpuifs writes"
            if path.suffix
            else "no extension"
        )
        raise InputError(f"{found}; end the name with one of {', '.join(_WRITERS)}", str(path))
    if path.suffix.lower() == ".svg" and not is_vector:
        raise InputError(
            "only a render of 1D or 2D levels can be written as SVG; write a .png, or use --method levels",
            str(path),
        )
    check_writable(path)

"""Saves a render in the format that the file's extension names."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from gpuifs.errors import InputError, quoted
from gpuifs.formats import npy, png
from gpuifs.formats.files import atomic_write, check_writable
from gpuifs.model.exact import Floats

WRITERS: dict[str, Callable[[BinaryIO, NDArray[np.uint8], Floats], None]] = {
    ".png": png.write,
    ".npy": npy.write,
}


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in WRITERS:
        found = (
            f"the extension {quoted(path.suffix)} is not a format that gpuifs writes"
            if path.suffix
            else "no extension"
        )
        raise InputError(f"{found}; end the name with {' or '.join(WRITERS)}", str(path))
    check_writable(path)


def save_picture(path: Path, picture: NDArray[np.uint8], raw: Floats) -> None:
    check_destination(path)
    with atomic_write(path) as file:
        WRITERS[path.suffix.lower()](file, picture, raw)

"""Reads what can be measured: a picture, a stack of them, or an array."""

import os
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageOps, ImageSequence

from gpuifs.errors import GpuifsWarning, InputError, located, warn

MAX_CELLS = 160_000_000
_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".bmp", ".gif", ".exr")
_SYSTEM_SUFFIXES = (".toml", ".json", ".ifs", ".flame", ".xlsx")
_LEAST_SLICES = 8
"""A TIFF of fewer pages holds separate pictures or channels."""
_ROWS_AT_ONCE = 256


def _too_large(shape: tuple[int, ...]) -> InputError:
    """Make the error for a picture past the limit. The shape is empty if it is not known."""
    return InputError(
        f"it is {' x '.join(map(str, shape)) or 'too large'}, past the limit of {MAX_CELLS:,} pixels; "
        f"crop it or scale it down"
    )


def is_picture(path: Path) -> bool:
    """Tell whether a file is a picture, by its name or else by whether Pillow can open it."""
    if path.suffix.lower() in _PICTURE_SUFFIXES:
        return True
    if path.suffix.lower() in _SYSTEM_SUFFIXES or not os.path.isfile(path):  # noqa: PTH113, never raises
        return False
    if Image.registered_extensions().get(path.suffix.lower()) in Image.OPEN:
        return True
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            Image.open(path).close()
        except Exception:  # Each of Pillow's decoders has its own.
            return False
    return True


def read_picture(path: Path) -> tuple[NDArray[Any], float]:
    """Read a picture, or a TIFF stack as a volume. Gives its values, and the value of white.

    The last axis holds the channels, with any alpha last and multiplied in.
    """
    with located(str(path)), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="PIL")
        try:
            with Image.open(path) as image:
                if image.width * image.height > MAX_CELLS:
                    raise _too_large(image.size)
                pages = _pages(image)
                if image.format == "TIFF" and len(pages) >= _LEAST_SLICES:
                    return _stack(image, pages)
                if len(pages) > 1:
                    warn(f"{path} holds {len(pages)} pictures, and is no TIFF stack; the first is measured")
                ImageOps.exif_transpose(image, in_place=True)
                return _channels(image)
        except (InputError, GpuifsWarning):
            raise
        except Image.DecompressionBombError:
            raise _too_large(()) from None
        except Exception as error:  # Each of Pillow's decoders has its own.
            cause = getattr(error, "strerror", None) or "it is damaged, cut short, or not a picture"
            raise InputError(f"cannot be read: {cause.lower()}") from None


def _pages(image: Image.Image) -> list[int]:
    """Give the numbers of a file's pictures, without thumbnails, previews or layers."""
    count = getattr(image, "n_frames", 1)
    if count == 1 or image.format in ("MPO", "PSD"):
        return [0]
    if image.format != "TIFF":
        return list(range(count))
    size = image.size
    pages = [number for number, page in enumerate(ImageSequence.Iterator(image)) if page.size == size]
    image.seek(0)
    return pages


def _stack(image: Image.Image, pages: list[int]) -> tuple[NDArray[Any], float]:
    """Read the pages of a TIFF as the slices of a volume."""
    if len(pages) * image.width * image.height > MAX_CELLS:
        raise _too_large((*image.size, len(pages)))
    # ImageJ stores each channel and each moment of a hyperstack as pages too.
    description = str(image.getexif().get(ExifTags.Base.ImageDescription, ""))
    if len(re.findall(r"(?m)^(?:channels|slices|frames)=(?!1$)", description)) > 1:
        raise InputError("it is a hyperstack of several channels or moments; save one of them as a stack")
    first, white = _channels(image)
    volume = np.empty((len(pages), *first.shape), first.dtype)
    for index, page in enumerate(pages):
        image.seek(page)
        volume[index], _ = _channels(image)
    return volume, white


def colour_array(array: NDArray[Any]) -> tuple[NDArray[Any], float]:
    """Give an array of RGB or RGBA pixels as `read_picture` would, with the value of white."""
    if array.dtype == np.uint8 and array.size:
        return _channels(Image.fromarray(array))
    white = 1.0 if array.dtype.kind == "f" else float(np.iinfo(array.dtype).max)
    if array.shape[2] == 4:
        alpha = array[:, :, 3:]
        array = np.dstack([array[:, :, :3] * (alpha / white), alpha])
    return array, white


def _channels(image: Image.Image) -> tuple[NDArray[Any], float]:
    """Give one picture's rows, columns and channels, and the value of white."""
    if image.mode.startswith(("I", "F")):
        # Greys as integers of 16 bits or more, or as floats.
        white = 1.0 if image.mode == "F" else 65535.0
        return np.asarray(image)[:, :, None], white
    mode = "RGB"
    if image.has_transparency_data:
        mode = "RGBA"
    elif image.mode in ("1", "L"):
        mode = "L"
    values = np.empty((image.height, image.width, len(mode)), dtype=np.uint8)
    # A strip at a time, since each conversion makes a copy.
    for top in range(0, image.height, _ROWS_AT_ONCE):
        strip = image.crop((0, top, image.width, min(top + _ROWS_AT_ONCE, image.height))).convert(mode)
        if mode == "RGBA":
            # Pillow's name for RGBA with the alpha multiplied in.
            strip = strip.convert("RGBa")
        rows = np.frombuffer(strip.tobytes(), np.uint8).reshape(strip.height, image.width, -1)
        values[top : top + strip.height] = rows
    return values, 255.0


def read_array(path: Path) -> NDArray[Any]:
    """Open a .npy file, without loading it."""
    with located(str(path)):
        try:
            values: NDArray[Any] = np.lib.format.open_memmap(path, "r")
        except Exception as error:  # numpy parses the header as Python, and passes on what that raises.
            cause = getattr(error, "strerror", None) or "it is damaged, cut short, or not an array of numbers"
            raise InputError(f"cannot be read: {cause.lower()}") from None
        if values.size > MAX_CELLS:
            raise _too_large(values.shape)
        return values

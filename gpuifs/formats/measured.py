"""Reads what can be measured: a picture, an array, or a table of counts."""

import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from gpuifs.errors import InputError, located, quoted
from gpuifs.formats.text import read_text

MAX_CELLS = 160_000_000
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".bmp", ".gif")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_ROWS_AT_ONCE = 256


def _too_large(shape: tuple[int, ...]) -> InputError:
    return InputError(
        f"it is {' x '.join(map(str, shape)) or 'too large'}, past the limit of {MAX_CELLS:,} pixels; "
        f"crop it or scale it down"
    )


def read_picture(path: Path) -> tuple[NDArray[Any], float]:
    """Rows, columns and channels, with any alpha last and multiplied in; and the value of white."""
    with located(str(path)), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            with Image.open(path) as image:
                if image.width * image.height > MAX_CELLS:
                    raise _too_large(image.size)
                if getattr(image, "n_frames", 1) > 1 and image.format != "MPO":
                    raise InputError("it holds several pictures; save one of them, or a stack as a 3D .npy")
                ImageOps.exif_transpose(image, in_place=True)
                return _channels(image)
        except InputError:
            raise
        except Image.DecompressionBombError:
            raise _too_large(()) from None
        except Exception as error:  # Each of Pillow's decoders has its own.
            cause = getattr(error, "strerror", None) or "it is damaged, cut short, or not a picture"
            raise InputError(f"cannot be read: {cause.lower()}") from None


def _channels(image: Image.Image) -> tuple[NDArray[Any], float]:
    if image.mode.startswith(("I", "F")):
        return np.asarray(image)[:, :, None], 1.0 if image.mode == "F" else 65535.0
    mode = "RGBA" if image.has_transparency_data else "L" if image.mode in ("1", "L") else "RGB"
    values = np.empty((image.height, image.width, len(mode)), dtype=np.uint8)
    # A strip at a time, since each conversion makes a copy.
    for top in range(0, image.height, _ROWS_AT_ONCE):
        strip = image.crop((0, top, image.width, min(top + _ROWS_AT_ONCE, image.height))).convert(mode)
        data = (strip.convert("RGBa") if mode == "RGBA" else strip).tobytes()
        values[top : top + strip.height] = np.frombuffer(data, np.uint8).reshape(
            strip.height, image.width, -1
        )
    return values, 255.0


def read_array(path: Path) -> NDArray[Any]:
    with located(str(path)):
        try:
            values: NDArray[Any] = np.lib.format.open_memmap(path, "r")
        except Exception as error:  # numpy parses the header as Python, and passes on what that raises.
            cause = getattr(error, "strerror", None) or "it is damaged, cut short, or not an array of numbers"
            raise InputError(f"cannot be read: {cause.lower()}") from None
        if values.size > MAX_CELLS:
            raise _too_large(values.shape)
        return values


def read_counts(path: Path) -> tuple[list[float], list[float]]:
    """Box sizes and their counts, as two columns or two rows. Titles and labels are skipped."""
    rows: list[tuple[int, list[float]]] = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        line = line.partition("#")[0]
        words = [
            word.strip('"') for word in re.split(r"[\s;|]+" if ";" in line else r"[\s,|]+", line) if word
        ]
        values = [_number(word.replace(",", ".")) for word in words]
        while values and values[0] is None:
            del values[0], words[0]
        if None in values and rows:
            raise InputError(
                f"expected a number but found {quoted(words[values.index(None)])}", f"{path}:{number}"
            )
        if values and None not in values:
            rows.append((number, [value for value in values if value is not None]))
    if len(rows) == 2 and len(rows[0][1]) == len(rows[1][1]) > 2:
        return rows[0][1], rows[1][1]
    for number, row in rows:
        if len(row) != 2:
            raise InputError(
                f"expected a box size and its count, but found {len(row)} numbers; "
                f"write no separators of thousands",
                f"{path}:{number}",
            )
    return [row[0] for _, row in rows], [row[1] for _, row in rows]


def _number(word: str) -> float | None:
    top, slash, bottom = word.partition("/")
    try:
        value = float(top) / (float(bottom) if slash else 1)
    except (ValueError, ZeroDivisionError):
        return None
    return value if np.isfinite(value) else None

"""Reads Fractint's `.map` palettes: a line `R G B` for each colour, and after that any text."""

import os
import re
from pathlib import Path

from gpuifs.color.palettes import MAX_COLORS
from gpuifs.errors import InputError, quoted
from gpuifs.formats.text import read_text

# Three whole numbers, of which the last does not go on as a decimal.
_COLOR = re.compile(r"\s*([0-9]{1,9})[\s,]+([0-9]{1,9})[\s,]+([0-9]{1,9})(?![0-9]|\.[0-9])")
_STARTS_WITH_NUMBER = re.compile(r"\s*[-+.]?[0-9]")


def load_palette(path: str | os.PathLike[str]) -> tuple[str, ...]:
    """Read the colours of a Fractint `.map` file, for a `Look`. As in Fractint, values count modulo 256."""
    colors: list[str] = []
    for number, line in enumerate(read_text(Path(path), warns=False).split("\n"), 1):
        if match := _COLOR.match(line):
            colors.append("#" + bytes(int(value) % 256 for value in match.groups()).hex())
        elif _STARTS_WITH_NUMBER.match(line):
            raise InputError(
                f"expected three whole numbers, R G B from 0 to 255, but found {quoted(line.strip())}",
                f"{path}:{number}",
            )
        if len(colors) > MAX_COLORS:
            raise InputError(f"a palette may have up to {MAX_COLORS} colours; shorten it", f"{path}:{number}")
    if not colors:
        raise InputError("no colours found; expected a line 'R G B' for each, from 0 to 255", str(path))
    return tuple(colors)


def palette_from(given: str, folder: Path = Path()) -> str | tuple[str, ...]:
    """Read the palette file that `given` names. Any other text comes back as it is, for the `Look`."""
    path = folder / given
    # Path.is_file would raise if a list of colours is too long for a file's name.
    is_file = path.suffix.lower() == ".map" or (bool(path.suffix) and os.path.isfile(path))  # noqa: PTH113
    return load_palette(path) if is_file else given

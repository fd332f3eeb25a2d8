"""Reads Fractint's `.ifs` collections.

name (3D) {      ; a comment
  a b c d e f p  ; in 3D, nine matrix entries by rows, three offsets, and p
}
"""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from gpuifs.errors import InputError, located, quoted
from gpuifs.formats.entry import Entry
from gpuifs.model.expression import Expression
from gpuifs.model.maps import MAX_MAPS, Affine
from gpuifs.model.scene import Scene
from gpuifs.model.syntax import NUMBER

_FLAG_3D = re.compile(r"\(\s*3d\s*\)$", re.IGNORECASE)
_SIGNED_NUMBER = re.compile(rf"[+-]?{NUMBER.pattern}")


@dataclass
class _Block:
    title: str
    line: int
    body: list[tuple[int, str]] = field(default_factory=list)
    closed: bool = False

    @property
    def name(self) -> str:
        return _FLAG_3D.sub("", self.title).strip() or f"line {self.line}"


def recognises(text: str) -> bool:
    return any("{" in line.partition(";")[0] for line in text.split("\n"))


def read(text: str, file: str) -> list[Entry]:
    """The entries in order. As in Fractint, the first of two with one name wins."""
    entries: dict[str, Entry] = {}
    for block in _blocks(text):
        if block.name.casefold() != "comment":
            entries.setdefault(
                block.name.casefold(), Entry(block.name, functools.partial(_scene, block, file))
            )
    return list(entries.values())


def _blocks(text: str) -> Iterator[_Block]:
    block: _Block | None = None
    last_text = ""
    for number, line in enumerate(text.split("\n"), 1):
        for part, brace in re.findall(r"([^{}]*)([{}]|$)", line.partition(";")[0]):
            if brace == "{" and not (block and block.name.casefold() == "comment"):
                if block:
                    yield block
                # The name may stand alone on the line before.
                block, last_text = _Block(part.strip() or last_text, number), ""
            elif block:
                block.body.append((number, part))
                if brace == "}":
                    block.closed = True
                    yield block
                    block = None
            else:
                last_text = part.strip() or last_text
    if block:
        yield block


def _scene(block: _Block, file: str) -> Scene:
    place = f"{file}:{block.line}"
    if not block.closed:
        raise InputError(
            f"the entry {quoted(block.name)} has no closing }}; add one after its last map", place
        )
    rows = [row for number, text in block.body if (row := _numbers(text, f"{file}:{number}"))]
    if not rows:
        raise InputError(
            f"the entry {quoted(block.name)} is empty; give it a line 'a b c d e f p' for each map", place
        )
    coefficients = 12 if _FLAG_3D.search(block.title) else 6
    width = _numbers_per_map(rows, coefficients)
    stream = [number for row in rows for number in row]
    if len(stream) > MAX_MAPS * width:
        raise InputError(
            f"the entry {quoted(block.name)} has more than {MAX_MAPS} maps, which is the limit", place
        )
    maps = [
        Affine(
            values[:coefficients],
            probability=values[-1] if width > coefficients else None,
            place=values[0].place,
        )
        for values in (stream[start : start + width] for start in range(0, len(stream), width))
    ]
    with located(place):
        return Scene(maps, name=block.name, place=place)


def _numbers(text: str, place: str) -> list[Expression]:
    words = text.replace(",", " ").split()
    for word in words:
        if not _SIGNED_NUMBER.fullmatch(word):
            raise InputError(f"expected a number but found {quoted(word)}; put ; before a comment", place)
    return [Expression(word, place) for word in words]


def _numbers_per_map(rows: list[list[Expression]], coefficients: int) -> int:
    """With a probability or without: whichever keeps every map on a line, or every line in a map."""
    widths = (coefficients + 1, coefficients)
    lengths = [len(row) for row in rows]
    for width in widths:
        if all(length % width == 0 for length in lengths):
            return width
    if coefficients == 6 and any(all(length == width for length in lengths) for width in (12, 13)):
        raise InputError("these are rows of a 3D system; write (3D) after the entry's name", rows[0][0].place)
    # Rows that wrap. One that is a whole map with its p left out is a slip, and must not shift the rest.
    total = sum(lengths)
    slipped = coefficients in lengths and coefficients + 1 in lengths and 1 not in lengths
    if total % widths[0] == 0 and not slipped:
        return widths[0]
    if total % widths[1] == 0 and _wraps_evenly(lengths, widths[1]):
        return widths[1]
    usual = max(widths, key=lengths.count)
    odd = next(row for row in rows if len(row) % usual)
    expected = "a b c d e f" if coefficients == 6 else "nine matrix entries, three offsets"
    expected += " p" * (usual > coefficients)
    raise InputError(f"expected {usual} numbers ({expected}) but found {len(odd)}", odd[0].place)


def _wraps_evenly(lengths: list[int], width: int) -> bool:
    filled = 0
    for length in lengths:
        if filled + length > width:
            return False
        filled = (filled + length) % width
    return True

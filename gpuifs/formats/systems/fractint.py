"""Reads and writes Fractint's `.ifs` collections.

name (3D) {      ; a comment
  a b c d e f p  ; in 3D, nine matrix entries by rows, three offsets, and p
}
"""

import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from gpuifs.errors import InputError, quoted, warn
from gpuifs.expressions.spelling import SPACES
from gpuifs.formats.systems.cells import PLAIN, decimal_mark, number_at, number_in
from gpuifs.formats.systems.decimals import decimals_of, one_line
from gpuifs.formats.systems.draft import Draft, Row, drafted
from gpuifs.formats.systems.entry import Entry, refuse_columns
from gpuifs.model.scene import Scene

_FLAG_3D = re.compile(r"\(\s*3d\s*\)$", re.IGNORECASE)
_PLAIN_ROW = re.compile(rf"\s*+(?:(?>{PLAIN.pattern})(?:\s++|$))*+")
_SEMICOLON_ROW = re.compile(r"(?:\s*+[-−.,/0-9]++\s*+;){5}")
# Braces in a table belong to a quoted name, a comment or LaTeX.
_NOT_AN_ENTRY = re.compile(r'"[^"\n]*+"|;.*|^[ \t]*+(?:[#%|]|//).*|.*\\[a-z]+\{.*|_\{\w*+\}', re.MULTILINE)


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
    return any("{" in _NOT_AN_ENTRY.sub("", line[:1000]) for line in text.split("\n") if "{" in line)


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    """The entries in order. As in Fractint, the first of two with one name wins."""
    refuse_columns(columns, "a Fractint collection", file)
    entries: dict[str, Entry] = {}
    for block in _blocks(text if text.isascii() else text.translate(SPACES)):
        if (name := block.name).casefold() != "comment":
            entries.setdefault(name.casefold(), drafted(name, functools.partial(_draft, block, file)))
    return list(entries.values())


def write(scenes: Sequence[Scene]) -> str:
    lines: list[str] = []
    names = {"comment"}
    for scene in scenes:
        _, space, rows = decimals_of(scene, "a Fractint file", holds=["description"], spaces=[2, 3])
        name = re.sub(r'[{}\[\];=<"#%|\\]|^//|\((?=\s*3[dD]\s*\)$)', "_", one_line(scene.name))
        while name.casefold() in names:
            name += "_"
        names.add(name.casefold())
        if name != scene.name:
            warn(f"a Fractint file cannot have the name {quoted(scene.name)}, so it gets {quoted(name)}")
        lines.append(f"{name}{' (3D)' * (space == 3)} {{")
        lines += [f"  ; {one_line(scene.description)}"] * bool(scene.description)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["  " + " ".join(map(str.rjust, row, widths)) for row in rows]
        lines.append("}\n")
    return "\n".join(lines)


def _blocks(text: str) -> Iterator[_Block]:
    block: _Block | None = None
    last_text = ""
    for number, line in enumerate(text.split("\n"), 1):
        if ";" in line:
            line = line.replace(";", " ") if _SEMICOLON_ROW.match(line) else line.partition(";")[0]
        has_braces = "{" in line or "}" in line
        for part, brace in re.findall(r"([^{}]*)([{}]|$)", line) if has_braces else [(line, "")]:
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


def _draft(block: _Block, file: str) -> Draft:
    place = f"{file}:{block.line}"
    if not block.closed:
        raise InputError(
            f"the entry {quoted(block.name)} has no closing }}; add one after its last map", place
        )
    rows = _rows([(f"{file}:{number}", text) for number, text in block.body if text.strip()])
    if not rows:
        raise InputError(
            f"the entry {quoted(block.name)} is empty; give it a line 'a b c d e f p' for each map", place
        )
    coefficients = 12 if _FLAG_3D.search(block.title) else 6
    width = _numbers_per_map(rows, coefficients)
    order = "a b c d e f" if coefficients == 6 else "nine matrix entries and three offsets"
    draft = Draft(place, rows, f"a Fractint entry; {order}{' p' * (width > coefficients)}")
    if any(len(numbers) != width for _, numbers in rows):
        places, stream = zip(*((at, number) for at, numbers in rows for number in numbers), strict=True)
        starts = range(0, len(stream), width)
        draft.rows = [(places[start], list(stream[start : start + width])) for start in starts]
        if all(len(numbers) == 12 for _, numbers in rows):
            draft.doubts = lambda: [
                "each row of 12 is read as two plane maps; for 3D write (3D) after the name"
            ]
    return draft


def _rows(lines: list[tuple[str, str]]) -> list[Row]:
    if all(_PLAIN_ROW.fullmatch(text) for _, text in lines):
        return [(place, text.split()) for place, text in lines]
    # Commas stand between numbers, unless spaces do and no number has a point.
    words = [text.split() for _, text in lines]
    commas_are_decimal = all(
        len(row) > 1 and all(word.count(",") < 2 and "." not in word and word[-1] != "," for word in row)
        for row in words
    )
    if not commas_are_decimal:
        words = [re.findall(r"(?:\([^()]*+\)|[^\s,])+", text) for _, text in lines]
    rows = [(place, row) for (place, _), row in zip(lines, words, strict=True) if row]
    for place, row in rows:
        for word in row:
            if number_in(word) is None and not re.search("[0-9]", word):
                raise InputError(f"expected a number but found {quoted(word)}; put ; before a comment", place)
    decimal_mark(rows)
    return [(place, [number_at(word, place) for word in row]) for place, row in rows]


def _numbers_per_map(rows: list[Row], coefficients: int) -> int:
    """With a probability or without: whichever keeps every map on a line, or every line in a map."""
    widths = (coefficients + 1, coefficients)
    lengths = [len(numbers) for _, numbers in rows]
    for width in widths:
        if all(length % width == 0 for length in lengths):
            return width
    if coefficients == 6 and any(all(length == width for length in lengths) for width in (12, 13)):
        raise InputError("these are rows of a 3D system; write (3D) after the entry's name", rows[0][0])
    # Rows that wrap. One that is a whole map with its p left out is a slip, and must not shift the rest.
    total = sum(lengths)
    slipped = coefficients in lengths and coefficients + 1 in lengths and 1 not in lengths
    if total % widths[0] == 0 and not slipped:
        return widths[0]
    if total % widths[1] == 0 and _wraps_evenly(lengths, widths[1]):
        return widths[1]
    usual = max(widths, key=lengths.count)
    place, odd = next(row for row in rows if len(row[1]) % usual)
    expected = "a b c d e f" if coefficients == 6 else "nine matrix entries, three offsets"
    expected += " p" * (usual > coefficients)
    raise InputError(f"expected {usual} numbers ({expected}) but found {len(odd)}", place)


def _wraps_evenly(lengths: list[int], width: int) -> bool:
    filled = 0
    for length in lengths:
        if filled + length > width:
            return False
        filled = (filled + length) % width
    return True

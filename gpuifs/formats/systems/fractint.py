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
from gpuifs.formats.systems.draft import Draft, Row, drafted, in_groups_of
from gpuifs.formats.systems.entry import Entry, refuse_columns
from gpuifs.model.scene import Scene

_FLAG_3D = re.compile(r"\(\s*3d\s*\)$", re.IGNORECASE)
_PLAIN_ROW = re.compile(rf"\s*+(?:(?>{PLAIN.pattern})(?:\s++|$))*+")
# A row with semicolons between its numbers, where they start no comment.
_SEMICOLON_ROW = re.compile(r"(?:\s*+[-−.,/0-9]++\s*+;){5}")
# Braces in a table belong to a quoted name, a comment or LaTeX.
_NOT_AN_ENTRY = re.compile(r'"[^"\n]*+"|;.*|^[ \t]*+(?:[#%|]|//).*|.*\\[a-z]+\{.*|_\{\w*+\}', re.MULTILINE)
_LINE_TO_JUDGE_BY = 1000
# What would keep a name from being read back: signs of comments or other formats, or a (3D) at its end.
_NOT_IN_NAME = re.compile(r'[{}\[\];=<"#%|\\]|^//|\((?=\s*3[dD]\s*\)$)')
# A number between spaces or commas. Brackets keep one together.
_CELL = re.compile(r"(?:\([^()]*+\)|[^\s,])+")


@dataclass
class _Block:
    """A title and the braces after it."""

    title: str
    line: int
    body: list[tuple[int, str]] = field(default_factory=list)
    """The number and the text of each line between the braces."""
    closed: bool = False

    @property
    def name(self) -> str:
        return _FLAG_3D.sub("", self.title).strip() or f"line {self.line}"

    @property
    def is_comment(self) -> bool:
        return self.name.casefold() == "comment"


def recognises(text: str) -> bool:
    """Whether the text has a brace that may open an entry."""
    lines = (line[:_LINE_TO_JUDGE_BY] for line in text.split("\n") if "{" in line)
    return any("{" in _NOT_AN_ENTRY.sub("", line) for line in lines)


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    """Read the entries in order. As in Fractint, the first of two with one name wins."""
    refuse_columns(columns, "a Fractint collection", file)
    entries: dict[str, Entry] = {}
    for block in _blocks(text if text.isascii() else text.translate(SPACES)):
        if not block.is_comment:
            entry = drafted(block.name, functools.partial(_draft, block, file))
            entries.setdefault(entry.name.casefold(), entry)
    return list(entries.values())


def write(scenes: Sequence[Scene]) -> str:
    """The scenes as a collection. A name that the file cannot have is changed, with a warning."""
    lines: list[str] = []
    names = {"comment"}
    for scene in scenes:
        _, space, rows = decimals_of(scene, "a Fractint file", holds=["description"], spaces=[2, 3])
        name = _NOT_IN_NAME.sub("_", one_line(scene.name))
        while name.casefold() in names:
            name += "_"
        names.add(name.casefold())
        if name != scene.name:
            warn(f"a Fractint file cannot have the name {quoted(scene.name)}, so it gets {quoted(name)}")
        title = f"{name} (3D)" if space == 3 else name
        lines.append(title + " {")
        if scene.description:
            lines.append(f"  ; {one_line(scene.description)}")
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["  " + " ".join(map(str.rjust, row, widths)) for row in rows]
        lines.append("}\n")
    return "\n".join(lines)


def _blocks(text: str) -> Iterator[_Block]:
    """Cut the text into blocks. One that is not closed ends where the next opens, unless it is a comment."""
    block: _Block | None = None
    # The latest text outside a block, since a name may stand alone on the line before its brace.
    last_text = ""
    for number, part, brace in _stretches(text):
        if brace == "{" and not (block and block.is_comment):
            if block:
                yield block
            block = _Block(part.strip() or last_text, number)
            last_text = ""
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


def _stretches(text: str) -> Iterator[tuple[int, str, str]]:
    """Cut the lines at their braces, without comments. Each stretch is a line number, text and brace."""
    for number, line in enumerate(text.split("\n"), 1):
        if ";" in line:
            line = line.replace(";", " ") if _SEMICOLON_ROW.match(line) else line.partition(";")[0]
        if "{" in line or "}" in line:
            for part, brace in re.findall(r"([^{}]*)([{}]|$)", line):
                yield number, part, brace
        else:
            yield number, line, ""


def _draft(block: _Block, file: str) -> Draft:
    """Read a block's maps. As in Fractint, a map may run over several lines, or share one."""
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
    if width > coefficients:
        order += " p"
    draft = Draft(place, rows, f"a Fractint entry; {order}")
    if any(len(numbers) != width for _, numbers in rows):
        places = [at for at, numbers in rows for _ in numbers]
        stream = [number for _, numbers in rows for number in numbers]
        draft.rows = list(zip(places[::width], in_groups_of(width, stream), strict=True))
        if all(len(numbers) == 12 for _, numbers in rows):
            draft.doubts = lambda: [
                "each row of 12 is read as two plane maps; for 3D write (3D) after the name"
            ]
    return draft


def _rows(lines: list[tuple[str, str]]) -> list[Row]:
    """Cut each line, which is a place and a text, into its numbers."""
    if all(_PLAIN_ROW.fullmatch(text) for _, text in lines):
        return [(place, text.split()) for place, text in lines]
    # Commas stand between numbers, unless spaces do and no number has a point.
    words = [text.split() for _, text in lines]
    commas_are_decimal = all(
        len(row) > 1 and all(word.count(",") < 2 and "." not in word and word[-1] != "," for word in row)
        for row in words
    )
    if not commas_are_decimal:
        words = [_CELL.findall(text) for _, text in lines]
    rows = [(place, row) for (place, _), row in zip(lines, words, strict=True) if row]
    for place, row in rows:
        for word in row:
            if number_in(word) is None and not re.search("[0-9]", word):
                raise InputError(f"expected a number but found {quoted(word)}; put ; before a comment", place)
    decimal_mark(rows)  # Refuses a mark that may stand for thousands.
    return [(place, [number_at(word, place) for word in row]) for place, row in rows]


def _numbers_per_map(rows: list[Row], coefficients: int) -> int:
    """A map's width, with a probability or not: whichever puts each map on a line, or each line in a map."""
    with_probability = coefficients + 1
    widths = (with_probability, coefficients)
    lengths = [len(numbers) for _, numbers in rows]
    for width in widths:
        if all(length % width == 0 for length in lengths):
            return width
    if coefficients == 6 and set(lengths) in ({12}, {13}):
        raise InputError("these are rows of a 3D system; write (3D) after the entry's name", rows[0][0])
    # The rows wrap. One that is a whole map with its p left out is a slip, and must not shift the rest.
    total = sum(lengths)
    slipped = coefficients in lengths and with_probability in lengths and 1 not in lengths
    if total % with_probability == 0 and not slipped:
        return with_probability
    if total % coefficients == 0 and _wraps_evenly(lengths, coefficients):
        return coefficients
    usual = max(widths, key=lengths.count)
    place, odd = next((place, numbers) for place, numbers in rows if len(numbers) % usual)
    expected = "a b c d e f" if coefficients == 6 else "nine matrix entries, three offsets"
    if usual == with_probability:
        expected += " p"
    raise InputError(f"expected {usual} numbers ({expected}) but found {len(odd)}", place)


def _wraps_evenly(lengths: list[int], width: int) -> bool:
    """Whether lines of these lengths make maps of `width` numbers, with no line in two maps."""
    filled = 0
    for length in lengths:
        if filled + length > width:
            return False
        filled = (filled + length) % width
    return True

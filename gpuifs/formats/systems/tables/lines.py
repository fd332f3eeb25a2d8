"""A table's lines, and the part that each plays in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gpuifs.formats.systems.cells import PLAIN, looks_numeric
from gpuifs.formats.systems.columns import column_name, is_known, layout_among

_SUMMARY = re.compile(r"[*_]*(?:(?:grand |sub)?totals?|sums?|summe|mean|average|[σ∑])[*_:]*", re.IGNORECASE)

Part = Literal["blank", "comment", "text", "header", "numbers"]
MapCells = tuple[list[str], list[str]]
"""A map's cells, and the place of each."""


class Line(NamedTuple):
    place: str
    cells: list[str]
    part: Part

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def title(self) -> str:
        return " ".join(self.filled).strip(" #*:=-")[:200]


@dataclass
class Section:
    """The rows of one system."""

    rows: list[Line]
    header: Line | None = None
    title: str = ""
    name: str = ""
    """From a column of names."""
    doubts: list[str] = field(default_factory=list)
    is_sideways: bool = False
    takes_columns: bool = True
    """False where the titles are an object's keys, which --columns cannot override."""
    roles: dict[str, str] = field(default_factory=dict)
    """The usual name for each letter of a formula that stands by the table."""


def line_of(place: str, cells: list[str], is_comment: bool = False) -> Line:
    while cells and not cells[-1]:
        cells.pop()
    return Line(place, cells, _part(cells, is_comment))


def _part(cells: list[str], is_comment: bool) -> Part:
    if not cells:
        return "comment" if is_comment else "blank"
    # pandas, among others, numbers the columns that have no names.
    if len(cells) >= 6 and cells[-1] in (str(len(cells) - n) for n in range(3)) and _counts_up(cells):
        return "comment"
    if not is_comment and all(map(PLAIN.fullmatch, cells[:-1] or cells)) and len(cells) != 2:
        return "numbers"
    filled = [cell for cell in cells if cell]
    if len(cells) == 1 and len(cells[0]) < 12 and cells[0][0].isalpha() and cells[0].isalnum():
        return "comment" if is_comment else "text"
    # A number alone at the right is the sum of the probabilities.
    if _SUMMARY.fullmatch(filled[0]) or (len(filled) == 1 and len(cells) > 6):
        return "comment"
    numeric = [looks_numeric(cell) for cell in filled]
    if sum(numeric) <= 1 and _is_header(filled):
        return "header"
    # Neither is the rule under a Markdown header.
    if is_comment or all(re.fullmatch(r"[-:=+_─-╿ ]+|\\\w+", cell) for cell in filled):
        return "comment"
    # A row with a slip in it is still a row, and must not pass for a title.
    longest_run = max(map(len, "".join(" x"[flag] for flag in numeric).split()), default=0)
    if 2 * sum(numeric) > len(filled) or longest_run >= 3 or sum(numeric) >= 5:
        return "numbers"
    # So is one whose delimiter differs from the others'.
    words = re.findall(r"[^\s,;|&]+", " ".join(filled)[:400])
    count = sum(map(looks_numeric, words))
    return "numbers" if count >= 5 and 3 * count > 2 * len(words) else "text"


def _counts_up(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return any(filled == list(map(str, range(first, first + len(filled)))) for first in (0, 1))


def _is_header(cells: Sequence[str]) -> bool:
    if not 2 <= len(cells) <= 40:
        return False
    names = tuple(map(column_name, cells))
    # A formula such as x' = a x + b y + e names the columns too, but not in their order.
    if any(re.fullmatch(r"[+=]|.*=.+", cell) for cell in cells):
        return False
    known = sum(map(is_known, names))
    if layout_among(names):
        return known >= len(cells) / 3
    return known >= 4 and known > len(cells) / 2

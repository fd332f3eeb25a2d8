"""A table's lines, and the part that each plays in it: a row of numbers, a header, text or a comment.

The shares and counts by which lines are told apart here are rules of thumb.
"""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gpuifs.formats.systems.cells import PLAIN, looks_numeric
from gpuifs.formats.systems.columns import is_known_title, layout_of_titles

MAX_TITLES = 40
"""A header has no more cells than this."""

# The first cell of a row that sums up the others: Total, **Sum:** or Σ.
_SUMMARY = re.compile(r"[*_]*(?:(?:grand |sub)?totals?|sums?|summe|mean|average|[σ∑])[*_:]*", re.IGNORECASE)
# A cell of the rule under a header: :---, ═══ or \hline.
_RULE = re.compile(r"[-:=+_─-╿ ]+|\\\w+")
# A + or an =, as in x' = a x + b y + e.
_PART_OF_FORMULA = re.compile(r"[+=]|.*=.+")
# What stands between delimiters of any kind.
_WORD = re.compile(r"[^\s,;|&]+")
_LONGEST_TITLE = 200
_CHARACTERS_TO_JUDGE_BY = 400

Part = Literal["blank", "comment", "text", "header", "numbers"]
MapCells = tuple[list[str], list[str]]
"""A map's cells, and the place of each. The places differ where a table has a column for each map."""


class Line(NamedTuple):
    """One line of a table, cut into cells."""

    place: str
    cells: list[str]
    part: Part

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]

    @property
    def title(self) -> str:
        """The line's words, without the signs that decorate a heading."""
        return " ".join(self.filled).strip(" #*:=-")[:_LONGEST_TITLE]


@dataclass
class Section:
    """The rows of one system, with what the rest of the table says of them."""

    rows: list[Line]
    header: Line | None = None
    title: str = ""
    """The words above the rows."""
    name: str = ""
    """The system's name, if the table has a column of names."""
    doubts: list[str] = field(default_factory=list)
    is_sideways: bool = False
    """Whether each map is a column."""
    takes_columns: bool = True
    """False where the titles are an object's keys, which --columns cannot override."""
    roles: dict[str, str] = field(default_factory=dict)
    """The usual name for each letter of a formula that stands by the table."""


def line_of(place: str, cells: list[str], is_comment: bool = False) -> Line:
    """Make a line of these cells, less the empty ones at the end. A marked comment may still be a header."""
    while cells and not cells[-1]:
        cells.pop()
    return Line(place, cells, _part(cells, is_comment))


def _part(cells: list[str], is_comment: bool) -> Part:
    """The part that a line plays. The commonest lines are settled first, without parsing any cell."""
    if not cells:
        return "comment" if is_comment else "blank"
    if _are_column_numbers(cells):
        return "comment"
    # The last cell may be a label, but not of a single number.
    if not is_comment and all(map(PLAIN.fullmatch, cells[:-1] or cells)) and len(cells) != 2:
        return "numbers"
    is_short_word = len(cells) == 1 and len(cells[0]) < 12 and cells[0][0].isalpha() and cells[0].isalnum()
    if is_short_word:
        return "comment" if is_comment else "text"
    return _part_of_mixed_line(cells, is_comment)


def _part_of_mixed_line(cells: list[str], is_comment: bool) -> Part:
    filled = [cell for cell in cells if cell]
    # A number alone at the right is the sum of the probabilities.
    if _SUMMARY.fullmatch(filled[0]) or (len(filled) == 1 and len(cells) > 6):
        return "comment"
    numeric = [looks_numeric(cell) for cell in filled]
    if numeric.count(True) <= 1 and _is_header(filled):
        return "header"
    if is_comment or all(map(_RULE.fullmatch, filled)):
        return "comment"
    if _has_many_numbers(numeric) or _is_row_with_other_delimiter(filled):
        return "numbers"
    return "text"


def _has_many_numbers(numeric: list[bool]) -> bool:
    """Whether most cells are numbers, or five are, or three in a run. A row with a slip is still a row."""
    count = numeric.count(True)
    runs = [len(list(run)) for is_number, run in itertools.groupby(numeric) if is_number]
    return 2 * count > len(numeric) or count >= 5 or max(runs, default=0) >= 3


def _is_row_with_other_delimiter(cells: list[str]) -> bool:
    """Whether any delimiter at all would cut the line into five or more numbers, and few words."""
    words = _WORD.findall(" ".join(cells)[:_CHARACTERS_TO_JUDGE_BY])
    count = sum(map(looks_numeric, words))
    return count >= 5 and 3 * count > 2 * len(words)


def _are_column_numbers(cells: list[str]) -> bool:
    """Whether the cells count up from 0 or 1, as pandas heads the columns that have no names."""
    if len(cells) < 6 or cells[-1] not in (str(len(cells) - less) for less in range(3)):
        return False
    filled = [cell for cell in cells if cell]
    return any(filled == list(map(str, range(first, first + len(filled)))) for first in (0, 1))


def _is_header(cells: Sequence[str]) -> bool:
    """Whether enough cells are known titles: a third if they make a layout, and else four and most."""
    if not 2 <= len(cells) <= MAX_TITLES:
        return False
    # A formula names the columns too, but not in their order.
    if any(map(_PART_OF_FORMULA.fullmatch, cells)):
        return False
    known = sum(map(is_known_title, cells))
    if layout_of_titles(cells):
        return known >= len(cells) / 3
    return known >= 4 and known > len(cells) / 2

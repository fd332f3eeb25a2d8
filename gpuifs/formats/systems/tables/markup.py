"""Turns HTML and wiki tables into rows with bars between their cells. Each row stays on its first line."""

import html
import re

_HTML_ROW = re.compile(r"<tr\b(?:(?!</?tr\b|</table).)*+", re.IGNORECASE | re.DOTALL)
_HTML_CELL = re.compile(r"<t[dh]\b[^<>]*+>", re.IGNORECASE)
_WIKI_TABLE = re.compile(r"^[ \t:]*+\{\|.*?(?:^[ \t]*+\|\}|\Z)", re.MULTILINE | re.DOTALL)
_WIKI_CELL = re.compile(r"(?m)^[ \t]*+[|!]|\|\||!!")
# A row's divider, and not a cell that starts with a minus.
_WIKI_DIVIDER = re.compile(r"(?m)^[ \t:]*+(?:\{\||\|\}|\|\+|\|-++(?![0-9.])).*")
_TAG = re.compile(r"</?[a-zA-Z][^<>]*+>|<!--[^<>]*+>|''++")


def has_markup(text: str) -> bool:
    """Whether the text holds an HTML or a wiki table."""
    return bool(_HTML_CELL.search(text) or ("{|" in text and _WIKI_TABLE.search(text)))


def without_markup(text: str) -> str:
    """The text with bars between its tables' cells, and with no tags or entities."""
    text = re.sub(r"(?i)<sup>([-−0-9]++)</sup>", r"^\1", text)
    text = _HTML_ROW.sub(lambda row: _barred(row[0], _HTML_CELL), text)
    text = _WIKI_TABLE.sub(lambda table: _from_wiki(table[0]), text)
    return html.unescape(_TAG.sub(lambda tag: "\n" * tag[0].count("\n"), text))


def _from_wiki(table: str) -> str:
    table = re.sub(r"\{\{(?:s?frac)\|(\w++)\|(\w++)\}\}", r"\1/\2", table)
    table = re.sub(r"\{\{(?:math|mvar|val)\|([^{}]*+)\}\}", r"\1", table)
    # A single bar ends a cell's attributes.
    table = re.sub(r"""(?<=[|!]) *+(?:[a-z]++=(?:"[^"\n]*+"|\w++) *+)++\|(?!\|)""", " ", table)
    return "".join(_barred(row, _WIKI_CELL) for row in _WIKI_DIVIDER.split(table))


def _barred(row: str, cell_start: re.Pattern[str]) -> str:
    before, *cells = cell_start.split(row)
    line = "".join(f"| {' '.join(cell.split())} " for cell in cells)
    # Rows that shared a line need one each.
    return before + line + "\n" * max(row.count("\n") - before.count("\n"), 1)

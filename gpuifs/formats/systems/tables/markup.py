"""Turns HTML and wiki tables into rows with bars between their cells. Each row stays on its first line."""

import html
import re

# From <tr to the row's end, the next row or the table's end, since closing tags may be left out.
_HTML_ROW = re.compile(r"<tr\b(?:(?!</?tr\b|</table).)*+", re.IGNORECASE | re.DOTALL)
_HTML_CELL = re.compile(r"<t[dh]\b[^<>]*+>", re.IGNORECASE)
_HTML_EXPONENT = re.compile(r"(?i)<sup>([-−0-9]++)</sup>")
# From {| to |}.
_WIKI_TABLE = re.compile(r"^[ \t:]*+\{\|.*?(?:^[ \t]*+\|\}|\Z)", re.MULTILINE | re.DOTALL)
# | or ! at the start of a line, and || or !! within one.
_WIKI_CELL = re.compile(r"(?m)^[ \t]*+[|!]|\|\||!!")
# A line with {|, |}, a caption's |+ or a row's |-, but not a cell that starts with a minus.
_WIKI_DIVIDER = re.compile(r"(?m)^[ \t:]*+(?:\{\||\|\}|\|\+|\|-++(?![0-9.])).*")
# {{frac|1|2}}
_WIKI_FRACTION = re.compile(r"\{\{(?:s?frac)\|(\w++)\|(\w++)\}\}")
# {{math|a}}
_WIKI_STYLE = re.compile(r"\{\{(?:math|mvar|val)\|([^{}]*+)\}\}")
# align="right" | at the start of a cell.
_WIKI_ATTRIBUTES = re.compile(r"""(?<=[|!]) *+(?:[a-z]++=(?:"[^"\n]*+"|\w++) *+)++\|(?!\|)""")
# An HTML tag or comment, or the quotes of a wiki's ''italics''.
_TAG = re.compile(r"</?[a-zA-Z][^<>]*+>|<!--[^<>]*+>|''++")


def has_markup(text: str) -> bool:
    """Whether the text holds an HTML or a wiki table."""
    return bool(_HTML_CELL.search(text) or ("{|" in text and _WIKI_TABLE.search(text)))


def without_markup(text: str) -> str:
    """The text with bars between its tables' cells, and with no tags or entities."""
    text = _HTML_EXPONENT.sub(r"^\1", text)
    text = _HTML_ROW.sub(lambda row: _barred(row[0], _HTML_CELL), text)
    text = _WIKI_TABLE.sub(lambda table: _from_wiki(table[0]), text)
    text = _TAG.sub(lambda tag: "\n" * tag[0].count("\n"), text)
    return html.unescape(text)


def _from_wiki(table: str) -> str:
    table = _WIKI_FRACTION.sub(r"\1/\2", table)
    table = _WIKI_STYLE.sub(r"\1", table)
    table = _WIKI_ATTRIBUTES.sub(" ", table)
    return "".join(_barred(row, _WIKI_CELL) for row in _WIKI_DIVIDER.split(table))


def _barred(row: str, cell_start: re.Pattern[str]) -> str:
    """Put a row on one line, with a bar before each cell, and then the line ends that it held."""
    before, *cells = cell_start.split(row)
    line = "".join(f"| {' '.join(cell.split())} " for cell in cells)
    # Rows that shared a line need one each.
    line_ends = max(row.count("\n") - before.count("\n"), 1)
    return before + line + "\n" * line_ends

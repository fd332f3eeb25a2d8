"""Reads the entries of a table, whichever way its maps are laid out."""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator

from gpuifs.formats.systems.cells import FRACTION
from gpuifs.formats.systems.draft import drafted, unused_numbers
from gpuifs.formats.systems.entry import Entry, named_apart, stem_of
from gpuifs.formats.systems.listings.equations import roles_in
from gpuifs.formats.systems.tables import counted, sideways
from gpuifs.formats.systems.tables.lines import Line, Section
from gpuifs.formats.systems.tables.meaning import draft_of_table
from gpuifs.formats.systems.tables.sections import sections_of
from gpuifs.formats.systems.tables.splitting import split

_LINES_TO_JUDGE_BY = 60
_CHARACTERS_TO_JUDGE_BY = 20_000
# -0.5, 1/3 or 85%, among words.
_NUMBER_IN_TEXT = re.compile(r"-?\.?[0-9][0-9./%]*+")
# A sign of a formula for the columns: ax + by, or a matrix's row [a c].
_FORMULA = re.compile(r"(?i)\b[a-f][ *]*+x\w{0,3} *+\+ *+[a-f][ *]*+y|[(\[|] *+a +c *+[)\]|]")
# Table 3.1, or Fig. 2.4.
_CAPTION = re.compile(r"(?i)\b(?:tab|fig|ex|sec|chap|eq)[a-z]*+\.? *+[0-9.]++")
_UNREAD_FORMULA = (
    "the formula here cannot be read, so x' = ax + by + e, y' = cx + dy + f is assumed; for another, "
    "add a line such as --columns 'a b e c d f p' or --columns 'a c b d e f p'"
)


def recognises(text: str) -> bool:
    """Whether the text has a digit. This reader is the last resort."""
    return bool(re.search("[0-9]", text))


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    """Read an entry for each system in a table's text."""
    lines, delimiter = split(text, file)
    kind = f"a table with {delimiter} between its cells"
    return read_lines(lines, stem_of(file), kind, columns, text[:_CHARACTERS_TO_JUDGE_BY])


def read_lines(
    lines: Iterable[Line], name: str, kind: str, columns: str | None, text: str = ""
) -> list[Entry]:
    """Read an entry for each system in a table's lines.

    `name` is for a system that the table gives none, and `kind` describes the table to the user. `text` is
    the start of the file, if it is text, where a formula may say what the columns mean.
    """
    lines = iter(lines)
    start = list(itertools.islice(lines, _LINES_TO_JUDGE_BY))
    roles = roles_in(text or "\n".join(" ".join(line.filled) for line in start))
    # The numbers that are in no row. The list fills as the lines are gone through.
    strays: list[str] = []
    lines = _noting_strays(itertools.chain(start, lines), strays)
    if sideways.recognises(start):
        sections = sideways.sections_of(lines, strays)
    elif counted.recognises(start):
        rows = counted.rows_of(lines)
        section = Section(rows, doubts=unused_numbers(strays), roles=roles)
        return [drafted(name, functools.partial(counted.draft_of, section, columns))]
    else:
        sections = sections_of(lines)
    doubts = unused_numbers(strays)
    if columns is None and not roles and _FORMULA.search(text):
        doubts.append(_UNREAD_FORMULA)
    entries = []
    for section in sections:
        section.roles = roles
        section.doubts = section.doubts + doubts
        title = section.title if len(sections) > 1 else ""
        draft = functools.partial(draft_of_table, section, kind, columns)
        entries.append(drafted(section.name or title or name, draft))
    return named_apart(entries)


def _noting_strays(lines: Iterable[Line], strays: list[str]) -> Iterator[Line]:
    """Pass the lines on, and note the numbers of any text that holds a fraction. Comments are not read."""
    for line in lines:
        if line.part == "text" and FRACTION.search(_CAPTION.sub("", line.title)):
            strays.append(", ".join(_NUMBER_IN_TEXT.findall(line.title)))
        yield line

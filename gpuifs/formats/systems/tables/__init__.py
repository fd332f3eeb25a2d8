"""Reads tables of coefficients: CSV, TSV, plain text, Markdown and LaTeX.

`markup` makes plain rows of HTML and wiki tables, and `splitting` cuts the text into cells.
`counted` and `sideways` know the layouts that are not a row a map.
`sections` finds the systems among the rest, and `reading` works out what their columns mean.
"""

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
from gpuifs.formats.systems.tables.reading import draft_of
from gpuifs.formats.systems.tables.sections import sections_of
from gpuifs.formats.systems.tables.splitting import split

_LINES_TO_JUDGE_BY = 60
_CHARACTERS_TO_JUDGE_BY = 20_000
_WORD_WITH_DIGIT = re.compile(r"-?\.?[0-9][0-9./%]*+")
_FORMULA = re.compile(r"(?i)\b[a-f][ *]*+x\w{0,3} *+\+ *+[a-f][ *]*+y|[(\[|] *+a +c *+[)\]|]")
_CAPTION = re.compile(r"(?i)\b(?:tab|fig|ex|sec|chap|eq)[a-z]*+\.? *+[0-9.]++")


def recognises(text: str) -> bool:
    return bool(re.search("[0-9]", text))


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    lines, delimiter = split(text, file)
    kind = f"a table with {delimiter} between its cells"
    return read_lines(lines, stem_of(file), kind, columns, text[:_CHARACTERS_TO_JUDGE_BY])


def read_lines(
    lines: Iterable[Line], name: str, kind: str, columns: str | None, words: str = ""
) -> list[Entry]:
    """`name` is for a system that the table gives none. `words` may hold a formula for the columns."""
    lines = iter(lines)
    start = list(itertools.islice(lines, _LINES_TO_JUDGE_BY))
    remarks: list[str] = []
    lines = _noting_remarks(itertools.chain(start, lines), remarks)
    roles = roles_in(words or "\n".join(" ".join(line.filled) for line in start))
    if sideways.recognises(start):
        sections = sideways.sections_of(lines, remarks)
    elif counted.recognises(start):
        section = Section(counted.rows_of(lines), doubts=unused_numbers(remarks), roles=roles)
        return [drafted(name, functools.partial(counted.draft_of, section, columns))]
    else:
        sections = sections_of(lines)
    doubts = unused_numbers(remarks)
    if columns is None and not roles and _FORMULA.search(words):
        doubts.append(
            "the formula here cannot be read, so x' = ax + by + e, y' = cx + dy + f is assumed; for another, "
            "add a line such as --columns 'a b e c d f p' or --columns 'a c b d e f p'"
        )
    for section in sections:
        section.roles, section.doubts = roles, section.doubts + doubts
    return named_apart(
        [
            drafted(
                section.name or (section.title if len(sections) > 1 else "") or name,
                functools.partial(draft_of, section, kind, columns),
            )
            for section in sections
        ]
    )


def _noting_remarks(lines: Iterable[Line], remarks: list[str]) -> Iterator[Line]:
    """Pass the lines on, and note any text among them that holds a fraction. Comments are not read."""
    for line in lines:
        if line.part == "text" and FRACTION.search(_CAPTION.sub("", line.title)):
            remarks.append(", ".join(_WORD_WITH_DIGIT.findall(line.title)))
        yield line

"""Reads tables of coefficients: CSV, TSV, plain text, Markdown and LaTeX.

`splitting` cuts the text into cells. `counted` and `sideways` know the layouts that are not a row a map.
`sections` finds the systems among the rest, and `reading` works out what their columns mean.
"""

import functools
import itertools
import re
from collections.abc import Iterable

from gpuifs.formats.draft import drafted
from gpuifs.formats.entry import Entry, named_apart, stem_of
from gpuifs.formats.tables import counted, sideways
from gpuifs.formats.tables.lines import Line
from gpuifs.formats.tables.reading import draft_of
from gpuifs.formats.tables.sections import sections_of
from gpuifs.formats.tables.splitting import split

_LINES_TO_JUDGE_BY = 60
_OTHER_LETTERING = re.compile(r"axn?byn?c.*dxn?eyn?f")


def recognises(text: str) -> bool:
    return bool(re.search("[0-9]", text))


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    lines, delimiter = split(text, file)
    return read_lines(lines, stem_of(file), f"a table with {delimiter} between its cells", columns)


def read_lines(lines: Iterable[Line], name: str, kind: str, columns: str | None) -> list[Entry]:
    """`name` is for a system that the table gives none."""
    lines = iter(lines)
    start = list(itertools.islice(lines, _LINES_TO_JUDGE_BY))
    lines = itertools.chain(start, lines)
    if sideways.recognises(start):
        sections = sideways.sections_of(lines)
    elif counted.recognises(start):
        return [drafted(name, functools.partial(counted.draft_of, counted.rows_of(lines), columns))]
    else:
        sections = sections_of(lines)
    if columns is None and any(_OTHER_LETTERING.search(re.sub(r"\W", "", line.title)) for line in start):
        for section in sections:
            section.doubts.append(
                "the text says x' = ax + by + c, but e and f are read as the offset; if the text is right, "
                "use --columns 'a b e c d f p'"
            )
    return named_apart(
        [
            drafted(
                section.name or (section.title if len(sections) > 1 else "") or name,
                functools.partial(draft_of, section, kind, columns),
            )
            for section in sections
        ]
    )

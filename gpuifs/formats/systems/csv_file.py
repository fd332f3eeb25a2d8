"""Writes systems as CSV, which `tables` reads back."""

import itertools
import re
from collections.abc import Sequence

from gpuifs.formats.systems.columns import usual_order
from gpuifs.formats.systems.decimals import decimals_of, one_line
from gpuifs.model.scene import Scene


def write(scenes: Sequence[Scene]) -> str:
    """The scenes as one table, with a column of their names. A change of space brings a new header."""
    lines = []
    systems = (decimals_of(scene, "CSV") for scene in scenes)
    for space, group in itertools.groupby(systems, lambda system: system.space):
        names = ("a", "e", "p") if space == 1 else usual_order(space**2 + space + 1)
        lines.append(",".join([*names, "system"]))
        lines += [",".join([*row, _text_cell(system.name)]) for system in group for row in system.rows]
    text = "".join(f"{line}\n" for line in lines)
    # Without the byte order mark, Excel takes UTF-8 for the local code page.
    return text if text.isascii() else f"\ufeff{text}"


def _text_cell(name: str) -> str:
    """Quote a name, with an apostrophe that keeps a spreadsheet from taking it for a formula or a number.

    A spreadsheet that splits at semicolons ignores quotes in mid-cell, so one goes after those too.
    """
    name = re.sub(r";(?=[\s\"]*[-=+@'])", ";'", one_line(name))
    guarded = name if name[0].isalpha() else f"'{name}"
    return '"' + guarded.replace('"', '""') + '"'

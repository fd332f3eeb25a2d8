"""Reads the tables on the sheets of an `.xlsx` workbook."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from gpuifs.errors import InputError, located
from gpuifs.expressions.spelling import SPACES
from gpuifs.formats.systems.entry import Entry, failed, named_apart, stem_of
from gpuifs.formats.systems.tables.lines import Line, line_of
from gpuifs.formats.systems.tables.reader import read_lines
from gpuifs.formats.text import MAX_FILE_BYTES

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""The first bytes of a ZIP archive, and of an old or locked workbook, which is refused with a way out."""
MAX_CELLS = 2_000_000

_OTHER_KIND = "this is no .xlsx workbook, or it is damaged or locked; save the table as .xlsx or CSV"


def read(data: bytes, file: str, columns: str | None) -> list[Entry]:
    """Read the entries of every sheet that has rows of numbers. A bad sheet is one bad entry."""
    with located(file), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of styles and extensions, which do not matter here.
        try:
            sheets = _sheets(data, file)
        except InputError:
            raise
        except Exception:  # zipfile, the XML parser and openpyxl each have their own.
            raise InputError(_OTHER_KIND) from None
    tables = {
        title: lines for title, lines in sheets.items() if any(line.part == "numbers" for line in lines)
    }
    entries = []
    for title, lines in tables.items():
        name = title if len(tables) > 1 else stem_of(file)
        try:
            entries += read_lines(lines, name, f"a table on the sheet {title}", columns)
        except InputError as error:
            entries.append(failed(name, error))
    return named_apart(entries)


def _sheets(data: bytes, file: str) -> dict[str, list[Line]]:
    """The lines of each sheet, by its title."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(part.file_size for part in archive.infolist() if part.filename.endswith(".xml"))
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"the workbook unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MiB; split it"
        )
    # openpyxl gives either the cells' stored values or their formulas.
    values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=False)
    return {
        sheet.title: list(_lines(sheet, formulas[sheet.title], f"{file}[{sheet.title}]"))
        for sheet in values.worksheets
    }


def _lines(values: Any, formulas: Any, place: str) -> Iterator[Line]:
    """The lines of one sheet, which is given once with its values and once with its formulas."""
    # The size that a sheet states is often wrong.
    values.reset_dimensions()
    formulas.reset_dimensions()
    cell_count = 0
    for number, (value_row, formula_row) in enumerate(zip(values.values, formulas.values, strict=True), 1):
        cell_count += len(value_row) + 1
        if cell_count > MAX_CELLS:
            raise InputError(
                f"a sheet may have up to {MAX_CELLS:,} cells; copy the table to a new one", place
            )
        cells = [_cell(value, formula) for value, formula in zip(value_row, formula_row, strict=True)]
        is_comment = next(filter(None, cells), "").startswith(("# ", "//"))
        yield line_of(f"{place}:{number}", cells, is_comment)


def _cell(value: object, formula: object) -> str:
    """A cell's text. A formula that no spreadsheet has worked out yet is read as an expression."""
    if value is None:
        value = formula
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    return str(value).translate(SPACES).strip()

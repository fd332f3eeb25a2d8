"""Tells the numbers in a table's cells from its words, and spells them plainly."""

import functools
import re
from collections.abc import Iterable

from gpuifs.errors import InputError, quoted
from gpuifs.expressions import syntax
from gpuifs.expressions.arithmetic import CONSTANTS
from gpuifs.expressions.spelling import may_be_thousands, plain

PLAIN = re.compile(rf"[+-]?{syntax.NUMBER.pattern}")
FRACTION = re.compile(r"[0-9][./][0-9]|(?<![\w.])\.[0-9]|[0-9]%")
"""A sign that some words hold a number which is not just a count or a year."""

_MONTH = "(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
_DATE = re.compile(
    r"[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}(?:[ T][0-9:]+)?|[0-9]{1,2}([-/.])[0-9]{1,2}\1[0-9]{2,4}"
    rf"|[0-9]{{1,2}}[-./ ]+{_MONTH}|{_MONTH}[-./ ]+[0-9]{{2}}",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"\([0-9.,]+%?\)")
_LONGEST_REMEMBERED = 100


def number_in(cell: str) -> str | None:
    """The cell's number or expression, plainly spelt. None if it holds anything else."""
    if PLAIN.fullmatch(cell):
        return cell
    return (_remembered if len(cell) <= _LONGEST_REMEMBERED else _spelt)(cell) if cell else None


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number, or surely meant for one. A label such as `1.`, `2)` or `(3)` is too."""
    return bool(
        PLAIN.fullmatch(cell)
        or re.match(
            r"[-+−–(=]*[.,]?[0-9](?![0-9]*(?:D|d|st|nd|rd|th)\b)|#[A-Z/0]+[!?]$|#N/A$|##+$|Err:[0-9]+$", cell
        )
        or _DATE.fullmatch(cell)
        or number_in(cell) is not None
    )


def number_at(cell: str, place: str, what: str = "") -> str:
    if (number := number_in(cell)) is not None:
        return number
    expected = f"expected a number{f' for {what}' * bool(what)} but found"
    if _DATE.fullmatch(cell):
        raise InputError(
            f"{expected} the date {quoted(cell)}; spreadsheets make dates of fractions, so type =1/2 or 0.5",
            place,
        )
    if _BRACKETED.fullmatch(cell):
        raise InputError(
            f"{quoted(cell)} may be a negative, as accounts write it; write it with - or without brackets",
            place,
        )
    if not cell:
        raise InputError(f"{expected} an empty cell; write 0 for a zero", place)
    if len(cell) > syntax.MAX_LENGTH or cell.count("(") > syntax.MAX_NESTING:
        raise InputError(
            f"{expected} a cell past the limit of {syntax.MAX_LENGTH:,} characters, or of "
            f"{syntax.MAX_NESTING} brackets deep",
            place,
        )
    raise InputError(f"{expected} {quoted(cell)}; write one such as 0.5, 1/3 or sqrt(3)/2", place)


def decimal_mark(rows: Iterable[tuple[str, list[str]]], has_semicolons: bool = False) -> str:
    """That of rows of numbers. One such as 1,600 must agree with the others, or it may mean thousands."""
    rows = list(rows)
    if not any("," in cell for _, cells in rows for cell in cells):
        return "."
    marked = [
        (place, cell, found[0])
        for place, cells in rows
        for cell in cells
        if (found := re.search("[.,](?=[0-9])", cell)) and not re.search(r"\w\(", cell)
    ]
    sure = {mark for _, cell, mark in marked if not may_be_thousands(cell)} or {
        "," if has_semicolons else "."
    }
    for place, cell, mark in marked:
        if may_be_thousands(cell) and sure != {mark}:
            raise InputError(
                f"the {'comma' if mark == ',' else 'point'} in {quoted(cell)} may mark decimals or "
                f"thousands; use one decimal mark throughout, and none for thousands",
                place,
            )
    return "," if "," in sure else "."


def _spelt(cell: str) -> str | None:
    if len(cell) > syntax.MAX_LENGTH or _DATE.fullmatch(cell) or _BRACKETED.fullmatch(cell):
        return None
    text = re.sub(
        r"^[='`$*\s]+|(?<![`$*°\s])[`$*°\s]++$", "", re.sub(r"(sin|cos|tan) ?([0-9.]+°)", r"\1(\2)", cell)
    )
    # A spreadsheet's mixed number, Fortran's exponent, and Mathematica's call.
    text = re.sub(r"^(-?)([1-9][0-9]*) ([0-9]+/[0-9]+)$", r"\1(\2+\3)", text)
    text = _from_mathematica(re.sub(r"(?<=[0-9])[dD](?=[+-][0-9])", "e", text))
    if "\\" in text:
        text = from_latex(text)
    if not re.search(r"atan2|min|max", text):
        text = re.sub(r",(?=[0-9])", ".", text)
    text = re.sub(r"[A-Z][A-Z0-9]+\(", lambda call: call[0].lower(), text).replace("pi()", "pi")
    # In a cell, 0.5(2) is an uncertainty or a footnote, and not a product.
    if re.search(r"(?<![a-z])[0-9.)]\s*\(", text):
        return None
    try:
        text = plain(text)
        program = syntax.parse(text)
    except InputError:
        return None
    for step in program:
        if step.kind == "imaginary" or (step.kind == "name" and step.text not in CONSTANTS):
            return None
    # On their own, e and phi are the names of columns.
    return None if text in CONSTANTS and text != "pi" else text


_remembered = functools.lru_cache(maxsize=4096)(_spelt)


def _from_mathematica(text: str) -> str:
    return re.sub(
        r"\b(Sqrt|Sin|Cos|Tan|Exp)\[([^\[\]]*)\]", lambda call: f"{call[1].lower()}({call[2]})", text
    )


def from_latex(text: str) -> str:
    """Respell LaTeX's roots and fractions as expressions."""
    text = re.sub(r"(?<=[0-9])\\(?=sqrt|pi)", "*", text.replace(r"^\circ", ""))
    text = re.sub(r"\\?sqrt\{([^{}]*)\}", r"sqrt(\1)", text)
    return re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text).replace("\\", "")

"""Tells the numbers in a table's cells from its words, and spells them as plain expressions."""

import functools
import re

from gpuifs.errors import InputError, quoted
from gpuifs.expressions import syntax
from gpuifs.expressions.arithmetic import CONSTANTS
from gpuifs.expressions.expression import Expression, Scope
from gpuifs.expressions.spelling import may_be_thousands, plain

PLAIN = re.compile(rf"[+-]?{syntax.NUMBER.pattern}")
"""A number that needs no respelling, such as -0.5 or 1e-3."""
FRACTION = re.compile(r"[0-9][./][0-9]|(?<![\w.])\.[0-9]|[0-9]%")
"""A sign that some words hold a number which is not just a count or a year: 0.5, 1/2, .5 or 50%."""

# In English or German.
_MONTH = "(?:jan|feb|m[aä]r|mrz|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
_DATE = re.compile(
    rf"""
    [0-9]{{4}} - [0-9]{{1,2}} - [0-9]{{1,2}} (?: [ T] [0-9:]+ )?    # 2026-01-02 00:00
    | [0-9]{{1,2}} ([-/.]) [0-9]{{1,2}} \1 [0-9]{{2,4}}             # 1/2/2026
    | [0-9]{{1,2}} [-./ ]+ {_MONTH}                                 # 01-Feb
    | {_MONTH} [-./ ]+ [0-9]{{2}}                                   # Feb-01
    """,
    re.IGNORECASE | re.VERBOSE,
)
_MEANT_FOR_NUMBER = re.compile(
    r"""
    [-+−–(=]* [.,]? [0-9] (?! [0-9]* (?: D | d | st | nd | rd | th ) \b )   # starts as one, unlike 3D or 2nd
    | \#[A-Z/0]+[!?]$ | \#N/A$ | \#\#+$ | Err:[0-9]+$                       # a spreadsheet's errors
    """,
    re.VERBOSE,
)
# (0.5), which accountants write for -0.5.
_BRACKETED = re.compile(r"\([0-9.,]+%?\)")
# What a spreadsheet, Markdown or LaTeX puts round a number: =1/2, **0.5**, $0.5$ or 30°.
_DECORATION = re.compile(r"^[='`$*\s]+|(?<![`$*°\s])[`$*°\s]++$")
# cos 30°
_CALL_WITHOUT_BRACKETS = re.compile(r"(sin|cos|tan) ?([0-9.]+°)")
# 1 3/5
_MIXED_NUMBER = re.compile(r"^(-?)([1-9][0-9]*) ([0-9]+/[0-9]+)$")
# The D of 1.25D-1.
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9])[dD](?=[+-][0-9])")
_MATHEMATICA_CALL = re.compile(r"\b(Sqrt|Sin|Cos|Tan|Exp)\[([^\[\]]*)\]")
# SQRT(
_SPREADSHEET_CALL = re.compile(r"[A-Z][A-Z0-9]+\(")
_CALL_WITH_COMMA = re.compile(r"atan2|min|max")
# In a cell, 0.5(2) is an uncertainty or a footnote, and not a product.
_FOOTNOTE = re.compile(r"(?<![a-z])[0-9.)]\s*\(")
_LATEX_ROOT = re.compile(r"\\?sqrt\{([^{}]*)\}")
_LATEX_FRACTION = re.compile(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}")

# Longer cells are not cached, so that the cache stays small.
_LONGEST_CACHED = 100
# Values are clamped to this, so that arithmetic in floats cannot overflow.
_LARGEST_VALUE = 1e100


def number_in(cell: str) -> str | None:
    """The cell's number or expression, plainly spelt. None if it holds anything else."""
    if PLAIN.fullmatch(cell):
        return cell
    if not cell:
        return None
    if len(cell) <= _LONGEST_CACHED:
        return _cached_expression_in(cell)
    return _expression_in(cell)


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number, or surely meant for one. A label such as `1.`, `2)` or `(3)` is too."""
    if PLAIN.fullmatch(cell) or _MEANT_FOR_NUMBER.match(cell) or _DATE.fullmatch(cell):
        return True
    return number_in(cell) is not None


def number_at(cell: str, place: str, column: str = "") -> str:
    """The cell's number, plainly spelt. Anything else is an error at `place`, which names the `column`."""
    number = number_in(cell)
    if number is not None:
        return number
    if _BRACKETED.fullmatch(cell):
        raise InputError(
            f"{quoted(cell)} may be a negative, as accounts write it; write it with - or without brackets",
            place,
        )
    if _DATE.fullmatch(cell):
        found = f"the date {quoted(cell)}; spreadsheets make dates of fractions, so type =1/2 or 0.5"
    elif not cell:
        found = "an empty cell; write 0 for a zero"
    elif len(cell) > syntax.MAX_LENGTH or cell.count("(") > syntax.MAX_NESTING:
        found = (
            f"a cell past the limit of {syntax.MAX_LENGTH:,} characters, or of "
            f"{syntax.MAX_NESTING} brackets deep"
        )
    else:
        found = f"{quoted(cell)}; write one such as 0.5, 1/3 or sqrt(3)/2"
    wanted = f"a number for {column}" if column else "a number"
    raise InputError(f"expected {wanted} but found {found}", place)


def decimal_mark(rows: list[tuple[str, list[str]]], has_semicolons: bool = False) -> str:
    """The decimal mark, "." or ",", of rows that are each a place and its cells.

    A number such as 1,600 must agree with the others, or it is refused, since it may mean thousands.
    """
    if not any("," in cell for _, cells in rows for cell in cells):
        return "."
    sure_marks = set()
    doubtful = []
    for place, cells in rows:
        for cell in cells:
            mark = re.search("[.,](?=[0-9])", cell)
            # The comma of a call such as max(1,2) is no mark.
            if not mark or re.search(r"\w\(", cell):
                continue
            if may_be_thousands(cell):
                doubtful.append((place, cell, mark[0]))
            else:
                sure_marks.add(mark[0])
    if not sure_marks:
        sure_marks = {","} if has_semicolons else {"."}
    for place, cell, sign in doubtful:
        if sure_marks != {sign}:
            sign_name = {",": "comma", ".": "point"}[sign]
            raise InputError(
                f"the {sign_name} in {quoted(cell)} may mark decimals or thousands; "
                f"use one decimal mark throughout, and none for thousands",
                place,
            )
    return "," if "," in sure_marks else "."


def value_of(text: str, place: str) -> float:
    """Evaluate an expression to a float, for a reader that must judge its size."""
    value = Scope().value(Expression(text, place))
    return float(min(max(value, -_LARGEST_VALUE), _LARGEST_VALUE))


def bracketed(text: str) -> str:
    """The expression, in brackets unless it is one number or name."""
    return text if re.fullmatch(r"[\w.]+", text) else f"({text})"


def from_latex(text: str) -> str:
    """Respell LaTeX's roots and fractions as expressions."""
    text = text.replace(r"^\circ", "")
    text = re.sub(r"(?<=[0-9])\\(?=sqrt|pi)", "*", text)  # 2\pi
    text = _LATEX_ROOT.sub(r"sqrt(\1)", text)
    text = _LATEX_FRACTION.sub(r"((\1)/(\2))", text)
    return text.replace("\\", "")


def _expression_in(cell: str) -> str | None:
    """The cell as an expression of real numbers and constants, or None if it is not one."""
    if len(cell) > syntax.MAX_LENGTH or _DATE.fullmatch(cell) or _BRACKETED.fullmatch(cell):
        return None
    text = _respelt(cell)
    if _FOOTNOTE.search(text):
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
    if text in CONSTANTS and text != "pi":
        return None
    return text


_cached_expression_in = functools.lru_cache(maxsize=4096)(_expression_in)


def _respelt(cell: str) -> str:
    """Turn the notations of spreadsheets, Fortran, Mathematica and LaTeX into that of expressions."""
    text = _CALL_WITHOUT_BRACKETS.sub(r"\1(\2)", cell)
    text = _DECORATION.sub("", text)
    text = _MIXED_NUMBER.sub(r"\1(\2+\3)", text)
    text = _FORTRAN_EXPONENT.sub("e", text)
    text = _MATHEMATICA_CALL.sub(lambda call: f"{call[1].lower()}({call[2]})", text)
    if "\\" in text:
        text = from_latex(text)
    if not _CALL_WITH_COMMA.search(text):
        text = re.sub(r",(?=[0-9])", ".", text)
    text = _SPREADSHEET_CALL.sub(lambda call: call[0].lower(), text)
    return text.replace("pi()", "pi")

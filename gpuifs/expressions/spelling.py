"""From numbers as books, web pages and spreadsheets print them to the spelling that the parser knows."""

import re
import unicodedata

from gpuifs.errors import InputError, quoted

DIGITS = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"

SPACES = str.maketrans(
    dict.fromkeys("\xa0\u2002\u2003\u2007\u2008\u2009\u200a\u202f\u205f\u3000", " ")
    | dict.fromkeys("\xad\u200b\u2060\ufeff", "")
)
"""Spaces that do not break, and marks that do not show."""

_SIGNS = SPACES | str.maketrans(
    dict(zip("０１２３４５６７８９．＋／％（）", "0123456789.+/%()", strict=True))
    | dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys("×·⋅∙∗", "*")
    | dict.fromkeys("÷⁄∕", "/")
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_DECIMAL_COMMA = re.compile(r"\s*[+-]?[0-9]*,[0-9]+(?:[eE][+-]?[0-9]+)?\s*%?\s*")
_THOUSANDS = re.compile(r"\s*[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}\s*")
_PERCENTAGE = re.compile(rf"(?<![\w.])({DIGITS}(?:[eE][+-]?[0-9]+)?)\s*%")


def plain(text: str) -> str:
    """Such as -sqrt(3)/2 for −√3/2, 0.5 for 0,5, and 85e-2 for 85%."""
    if not text.isascii():
        # A raised dot between digits is a British decimal point, unless a power of ten follows.
        text = re.sub(r"(?<=[0-9])·(?=[0-9])(?!10[\^⁻⁰¹²³⁴-⁹])", ".", text)
        text = _plain_symbols(text.translate(_SIGNS))
    if "," in text and _DECIMAL_COMMA.fullmatch(text):
        if may_be_thousands(text):
            raise InputError(
                f"the comma in {quoted(text)} may mark decimals or thousands; write "
                f"{text.replace(',', '.').strip()} or {text.replace(',', '').strip()}"
            )
        text = text.replace(",", ".")
    return _PERCENTAGE.sub(_hundredths, text) if "%" in text else text


def may_be_thousands(text: str) -> bool:
    """True of 1,600 and 1.600, which mean different things in different countries."""
    return bool(_THOUSANDS.fullmatch(text))


def _plain_symbols(text: str) -> str:
    text = re.sub(rf"(sin|cos|tan)\s*+(\()?(-?{DIGITS})\s*+°(?(2)\))", r"\1(radians(\3))", text)
    # A root or π that follows a number multiplies it.
    text = re.sub(r"(?<=[0-9)])(?=[√π])", "*", text)
    text = re.sub(r"(?<!\w)π(?![^\W⁰¹²³⁴⁵⁶⁷⁸⁹])", "pi", text)
    text = re.sub("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda match: f"^{match[0].translate(_RAISED)}", text)
    text = re.sub(r"(?<![0-9.])([0-9]*)([¼-¾⅐-⅞])", _fraction, text)
    return re.sub(rf"√\s*({DIGITS}|\w+)", r"sqrt(\1)", text).replace("√", "sqrt")


def _fraction(match: re.Match[str]) -> str:
    part = unicodedata.normalize("NFKC", match[2]).replace("⁄", "/")
    return f"({match[1]}+{part})" if match[1] else f"({part})"


def _hundredths(match: re.Match[str]) -> str:
    return f"({match[1]}/100)" if "e" in match[1].lower() else f"{match[1]}e-2"

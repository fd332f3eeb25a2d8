"""Respells numbers, as books, web pages and spreadsheets print them, in the way that the parser knows."""

import re
import unicodedata

from gpuifs.errors import InputError, quoted

DIGITS = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
"""The pattern of a decimal with no sign and no exponent: 12, 12., 1.2 or .2."""

SPACES = str.maketrans(
    dict.fromkeys("\xa0\u2002\u2003\u2007\u2008\u2009\u200a\u202f\u205f\u3000", " ")
    | dict.fromkeys("\xad\u200b\u2060\ufeff", "")
)
"""A table for `str.translate` that makes unusual spaces plain, and removes marks that do not show."""

# Full-width characters, and the many printed forms of minus, times and divide.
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
# A raised dot between digits is a British decimal point, unless a power of ten follows.
_RAISED_POINT = re.compile(r"(?<=[0-9])·(?=[0-9])(?!10[\^⁻⁰¹²³⁴-⁹])")


def plain(text: str) -> str:
    """Respell an expression for the parser: −√3/2 becomes -sqrt(3)/2, 0,5 becomes 0.5, and 85% 85e-2."""
    if not text.isascii():
        text = _RAISED_POINT.sub(".", text)
        text = _plain_symbols(text.translate(_SIGNS))
    if "," in text and _DECIMAL_COMMA.fullmatch(text):
        if may_be_thousands(text):
            raise InputError(
                f"the comma in {quoted(text)} may mark decimals or thousands; write "
                f"{text.replace(',', '.').strip()} or {text.replace(',', '').strip()}"
            )
        text = text.replace(",", ".")
    if "%" in text:
        text = _PERCENTAGE.sub(_hundredths, text)
    return text


def may_be_thousands(text: str) -> bool:
    """Whether a number is like 1,600 or 1.600, which mean different things in different countries."""
    return bool(_THOUSANDS.fullmatch(text))


def _plain_symbols(text: str) -> str:
    """Spell out degrees, π, raised powers, printed fractions and roots."""
    # cos 30° and cos(30°) become cos(radians(30)).
    text = re.sub(rf"(sin|cos|tan)\s*+(\()?(-?{DIGITS})\s*+°(?(2)\))", r"\1(radians(\3))", text)
    # A root or π that follows a number multiplies it.
    text = re.sub(r"(?<=[0-9)])(?=[√π])", "*", text)
    # π becomes pi, unless it is part of a longer name.
    text = re.sub(r"(?<!\w)π(?![^\W⁰¹²³⁴⁵⁶⁷⁸⁹])", "pi", text)
    # 10⁻³ becomes 10^-3.
    text = re.sub("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda match: f"^{match[0].translate(_RAISED)}", text)
    # 1½ becomes (1+1/2).
    text = re.sub(r"(?<![0-9.])([0-9]*)([¼-¾⅐-⅞])", _fraction, text)
    # √3 becomes sqrt(3). Any other root already has its brackets.
    text = re.sub(rf"√\s*({DIGITS}|\w+)", r"sqrt(\1)", text)
    return text.replace("√", "sqrt")


def _fraction(match: re.Match[str]) -> str:
    """Spell out a printed fraction, and add the whole number before it if there is one."""
    whole_number, symbol = match.groups()
    fraction = unicodedata.normalize("NFKC", symbol).replace("⁄", "/")
    if whole_number:
        return f"({whole_number}+{fraction})"
    return f"({fraction})"


def _hundredths(match: re.Match[str]) -> str:
    """Spell out a percentage. It stays one plain number, unless it already has an exponent."""
    number = match[1]
    if "e" in number.lower():
        return f"({number}/100)"
    return f"{number}e-2"

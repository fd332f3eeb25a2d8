"""How text and numbers are shown to users. It imports nothing, so --help stays quick."""

_SUFFIXES = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"))
# At three digits this share of a unit rounds up to the whole of it, so 999,500 is 1M and not 1e+03k.
_ROUNDS_UP = 0.9995


def printable(text: str) -> str:
    """Make text from a file safe to print, by spelling out any character that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(map(_escaped, text))


def _escaped(character: str) -> str:
    if character.isprintable():
        return character
    return repr(character)[1:-1]


def count_text(number: float) -> str:
    """Write a number of points to three digits, as --samples would take it: 2.5M for 2,500,000."""
    for unit, suffix in _SUFFIXES:
        if number >= _ROUNDS_UP * unit:
            return f"{number / unit:.3g}{suffix}"
    return f"{number:.0f}"

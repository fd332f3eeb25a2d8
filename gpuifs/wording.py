"""How text and numbers are shown to users. It imports nothing, so --help stays quick."""


def printable(text: str) -> str:
    """Text from a file, with anything that a terminal would obey spelt out."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def count_text(number: float) -> str:
    """A number of points, as --samples would take it."""
    for unit, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if number >= 0.9995 * unit:
            return f"{number / unit:.3g}{suffix}"
    return f"{number:.0f}"

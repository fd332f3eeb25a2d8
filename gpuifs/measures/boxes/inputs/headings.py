"""What the heading of a column says that it holds: "box size (px)", "ln(1/ε)", "N", "ruler"."""

import math
import re
import unicodedata
from typing import Literal, NamedTuple, TypeAlias

Quantity: TypeAlias = Literal["size", "inverse size", "scale", "count", "length"]
"""A scale is a size or its inverse: people use words such as "scale" and "resolution" for both."""

UNSTATED_BASE = 0.0
"""The base of a plain "log"."""


class Heading(NamedTuple):
    """What a column's heading says that the column holds."""

    quantity: Quantity
    rank: int
    """Of two headings for the same quantity, the one of lower rank is the surer."""
    base: float | None = None
    """Of the logarithm; None if the column holds plain values."""
    sign: int = 1
    """-1 for minus the logarithm."""


_BOXES = "(box|boxes|cells?|squares?|cubes?|tiles?|pieces?|copies|parts|segments?|steps?|sticks?|rulers?)"
_SIZES = (
    r"\w*sizes?|widths?|sides?|edges?|eps|epsilon|ε|delta|δ|diameter|radius|spacing|mesh|caliber|calibre|"
    r"\w*gr(ö|o|oe)sse|\w*breite|(kanten|seiten)l(ä|ae)nge|taille|côté|tama[ñn]o|tamanho|lado|lato"
)
_COUNTS = r"\w*counts?|number|num|no|nr|nb|n ?box(es)?|\w*anzahl|nombre|n[úu]mero|cantidad|conteo"
_RULERS = r"ruler|yardstick|stick|step|divider|compass|calipers?|segment|unit"
_MEANINGS: tuple[tuple[str, Quantity | None, int], ...] = (
    (r"\b(empty|slope|dimension|error|err|std|sd|stdev|residual|fit|predicted|time|lacunarity)\b", None, 0),
    (r"\b(level|iteration|stage|index|id|image|slice|sample|row|trial|run) (number|no|nr|size)\b", None, 0),
    (
        r"\b(per|a|each|along\b.*) (side|edge|row|axis)\b|\bacross\b|divisions|magnif|\bzoom",
        "inverse size",
        0,
    ),
    (r"\b(total|measured|coast|coastline|curve) length|perimeter|^coast(line)?$", "length", 0),
    (r"^(n|count|number) ?(of )?(r|s|e|d|l|h|ε|δ|eps|epsilon|delta|size)$", "count", 0),
    (r"\b(occupied|filled|touched|non ?empty|covering|covered|hit)\b", "count", 0),
    (r"\btotal\b", "count", 3),
    (rf"\b({_COUNTS})\b|^n {_BOXES}$", "count", 1),
    (r"\b(grid|scale|scaling|resolution|factor|ratio|reduction)\b", "scale", 1),
    (rf"\b({_SIZES})\b|\b({_BOXES}|{_RULERS}) length|length of .*({_BOXES}|{_RULERS})", "size", 0),
    (r"^n$|\b(boxes|cells|squares|cubes|tiles|pieces|copies|parts|segments|steps|sticks)\b", "count", 2),
    (rf"\b({_RULERS}|box)\b", "size", 1),
    (r"\b(length|l(ä|ae)nge|longueur|longitud|distance)\b|^[lp]( \w+)?$", "length", 1),
    (r"^[rsedhk]$", "scale", 2),
)
"""A pattern, the quantity that it names, and its rank. The first that matches counts."""

_LOGARITHM = re.compile(r"(-)? ?(?<![a-z])(natural log|ln|lg|log(?:arithm)?) ?\(?(10|2|e\b)?")
_BASES = {"ln": math.e, "natural log": math.e, "e": math.e, "lg": 10.0, "10": 10.0, "2": 2.0}
_INVERSE = re.compile(r"\b1 ?/|\^ ?\(?-1\)?|\b(inverse|inv|reciprocal|(one|1) over)\b")
_UNIT = re.compile(r"[(\[](in )?(px|pixels?|voxels?|[kcmnuμ]?m|miles?|units?)[)\]]|\b(px|pixels|km|cm|mm)$")
_LONGEST_HEADING = 100


def heading_of(text: str) -> Heading | None:
    """Interpret a column's heading. None if it names nothing that a box count needs."""
    name = _plain(text[:_LONGEST_HEADING])
    base, sign = None, 1
    if logarithm := _LOGARITHM.search(name):
        base = _BASES.get(logarithm[3] or logarithm[2], UNSTATED_BASE)
        sign = -1 if logarithm[1] else 1
        name = name[: logarithm.start()] + " " + name[logarithm.end() :]
    if _LOGARITHM.search(name):  # log N / log(1/r) is a worked result.
        return None
    name, inversions = _INVERSE.subn(" ", name)
    words = " ".join(re.findall(r"\w+", name.replace("#", " number "))).removeprefix("of ")
    for pattern, quantity, rank in _MEANINGS:
        if re.search(pattern, words):
            if quantity and inversions:
                quantity = _inverse_of(quantity)
            return Heading(quantity, rank, base, sign) if quantity else None
    return None


def axis_of(text: str) -> str | None:
    """The axis that a heading names, as "X", "pos_x" and "x (mm)" do. None if it names none."""
    name = re.sub(r"\b(coord(inate)?s?|pos(ition)?|points?|centroid|cent(er|re))\b", "", _plain(text))
    name = re.sub(r"[\W\d]", "", name)
    name = {"re": "x", "real": "x", "im": "y", "imag": "y", "xm": "x", "ym": "y"}.get(name, name)
    return name if name in ("x", "y", "z") else None


def _plain(text: str) -> str:
    """A heading in lower case, without its unit or LaTeX, and with spaces between its words."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text.replace("⁻¹", "^-1"))
    text = unicodedata.normalize("NFKC", text).casefold()
    text = text.replace("\\frac{1}", "1/").replace("varepsilon", "ε")
    text = re.sub(r"[\\${}_*\s]+", " ", text).strip()
    return _UNIT.sub("", text).strip()


def _inverse_of(quantity: Quantity) -> Quantity | None:
    """What 1/quantity is. Whoever writes 1/r or 1/L means a size by r or L."""
    if quantity == "count":
        return None
    return "size" if quantity == "inverse size" else "inverse size"

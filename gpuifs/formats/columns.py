"""What a table's columns are called, and how rows in any order become a to f."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuifs.errors import InputError, located, quoted, suggestion
from gpuifs.formats.draft import Row
from gpuifs.model.expression import Expression, Scope, angle_in_degrees

WEIGHT, RUNNING, SKIPPED = "p", "cumulative", "-"

_SYNONYMS = {
    WEIGHT: "prob probability probabilities pr weight weights w wt chance percent percentage % frequency "
    "probabilite wahrscheinlichkeit probabilidad probabilityfactor probabilityfactorp",
    RUNNING: "cum cump cumulativep cumulativeprobability running",
    SKIPPED: "_ skip",
    "theta": "θ ϑ angle rotation rotate",
    "phi": "φ ϕ psi ψ",
    "r": "scale ratio sx scalex",
    "s": "sy scaley",
    **{
        f"t{axis}": f"d{axis} {axis} {axis}0 offset{axis} {axis}offset translate{axis} shift{axis}"
        for axis in "xyz"
    },
}
_CANONICAL = {word: name for name, words in _SYNONYMS.items() for word in words.split()}


class Layout(NamedTuple):
    """The names of a map's numbers: the matrix by rows and then the offset, unless they are polar."""

    names: tuple[str, ...]
    is_polar: bool = False


def _layouts() -> list[Layout]:
    """The larger come first, since a to f are also among the names in 3D."""
    found = [Layout(tuple("abcdefghijkl")), Layout(tuple("abcdefghmnqr"))]
    for space in (3, 2):
        axes, steps = "xyz"[:space], range(1, space + 1)
        offsets = [[f"t{axis}" for axis in axes], *([f"{letter}{n}" for n in steps] for letter in "btvc")]
        offsets += [["e", "f"], ["h", "k"], ["u", "v"]] * (space == 2)
        matrices = [list("abcdefghi"[: space**2]), [row + column for row in axes for column in axes]]
        for letter, first in itertools.product("am", (1, 0)):
            indices = range(first, first + space)
            matrices.append([f"{letter}{row}{column}" for row in indices for column in indices])
            found.append(Layout((*matrices[-1], *(f"{letter}{row}{first + space}" for row in indices))))
        found += [Layout((*matrix, *offset)) for matrix in matrices for offset in offsets]
    for parts in ("r s theta phi", "r s theta theta", "r r theta theta"):
        found += [Layout((*parts.split(), *offset), is_polar=True) for offset in offsets]
    return found + [Layout(names) for names in (("a", "e"), ("a", "b"), ("a", "tx"), ("r", "e"), ("r", "tx"))]


_LAYOUTS = _layouts()
_COEFFICIENTS = {name for layout in _LAYOUTS for name in layout.names}
KNOWN = _COEFFICIENTS | {WEIGHT, RUNNING}

_USUAL = {6: "a b c d e f", 12: "a b c d e f g h i j k l"}
_OTHER_ORDERS = {6: "a b e c d f", 12: "a b c j d e f k g h i l"}


@functools.lru_cache(maxsize=4096)
def column_name(cell: str) -> str:
    """One spelling for all of `A`, `**a**`, `$a_i$` and `a:`. An angle in radians ends with `rad`."""
    text = unicodedata.normalize("NFKD", cell[:80]).casefold().replace("ƒ", "f")
    unit, is_percent = "rad" * bool(re.search(r"[(\[ _]rad", text)), "%" in text
    text = re.sub(r"(?<=.)(?:[(\[].*|[ _](?:deg|rad).*)|\\(?:var|mathbf|textbf)", "", text)
    text = re.sub(r"(?<=.)%|(?!%)[\W_]", "", text) or text.strip()
    for name in (text, text[:-1] * text.endswith(("i", "j", "k", "n"))):
        name = _CANONICAL.get(name, name)
        if name in KNOWN or name == SKIPPED:
            if is_percent and name not in (WEIGHT, RUNNING):
                return f"{name}%"
            return name + unit * (name in ("theta", "phi"))
    return text


def is_known(name: str) -> bool:
    return name.removesuffix("rad") in KNOWN


@functools.lru_cache(maxsize=256)
def layout_among(names: tuple[str, ...]) -> Layout | None:
    bare = {name.removesuffix("rad") for name in names}
    for layout in _LAYOUTS:
        # Two names are a 1D system only if no others suggest a larger one with parts missing.
        if bare >= set(layout.names) and (len(layout.names) > 2 or len(bare & _COEFFICIENTS - {"i"}) == 2):
            return layout
    return None


def lacking(names: Sequence[str]) -> str:
    """What the nearest layout still needs."""
    bare = {name.removesuffix("rad") for name in names}
    missing = (
        [name for name in layout.names if name not in bare] for layout in _LAYOUTS if len(layout.names) > 2
    )
    fewest = min(missing, key=len)
    return " ".join(dict.fromkeys(fewest))


@functools.lru_cache(maxsize=16)
def stated(columns: str) -> tuple[str, ...]:
    """The names in --columns."""
    words = re.findall(r"[^\s,;]+", columns)
    words = list(words[0]) if len(words) == 1 else words
    names = tuple(map(column_name, words))
    with located("--columns"):
        for word, name in zip(words, names, strict=True):
            if name != SKIPPED and not is_known(name):
                way_out = suggestion(word, sorted(KNOWN), "write - for a column to leave out")
                raise InputError(f"unknown column {quoted(word)}; {way_out}")
            if name != SKIPPED and names.count(name) > 1:
                raise InputError(f"{quoted(word)} is there twice; write - for a column to leave out")
        if (layout := layout_among(names)) is None:
            raise InputError(
                f"{quoted(columns)} lacks {lacking(names)}; write an order such as 'a b e c d f p' or "
                f"'r s theta phi e f'"
            )
        if spare := unused(names, layout):
            raise InputError(f"{quoted(spare[0])} does not go with the others; write - to leave a column out")
    return names


def unused(names: Sequence[str], layout: Layout) -> list[str]:
    used = {*layout.names, SKIPPED, WEIGHT if WEIGHT in names else RUNNING}
    return [name for name in names if name.removesuffix("rad") not in used]


def usual_order(width: int) -> tuple[str, ...]:
    return (*_USUAL[width // 2 * 2].split(), *[WEIGHT] * (width % 2))


def arranged(rows: list[Row], names: Sequence[str]) -> list[Row]:
    """From rows of numbers under `names`, which hold a layout."""
    layout = layout_among(tuple(names))
    assert layout
    where = {name.removesuffix("rad"): index for index, name in enumerate(names)}
    weight = next((name for name in (WEIGHT, RUNNING) if name in where), None)
    order = [where[name] for name in (*layout.names, weight) if name]
    rows = [(place, [texts[index] for index in order]) for place, texts in rows]
    if layout.is_polar:
        in_radians = any(name.endswith("rad") for name in names)
        rows = [(place, _from_polar(texts, in_radians, place)) for place, texts in rows]
    if weight == RUNNING:
        totals = ["0", *(texts[-1] for _, texts in rows)]
        for (place, texts), before in zip(rows, totals, strict=False):
            if value_of(texts[-1], place) < value_of(before, place):
                raise InputError(
                    f"a running total of probabilities falls from {before} to {texts[-1]}; call the column p "
                    f"if it holds each map's own",
                    place,
                )
            texts[-1] = texts[-1] if before == "0" else f"{_bracketed(texts[-1])} - {_bracketed(before)}"
    return rows


def is_running_total(rows: list[Row]) -> bool:
    """Whether the last column climbs to 1 or 100, and so cannot be the probabilities themselves."""
    if len(rows) < 2 or round(value_of(rows[-1][1][-1], rows[-1][0]), 2) not in (1, 100):
        return False
    totals = [value_of(texts[-1], place) for place, texts in rows]
    return totals[0] > 0 and all(low < high for low, high in itertools.pairwise(totals))


def doubts_of_order(rows: list[Row]) -> list[str]:
    """For rows that were taken in the usual order, with nothing to say that it is theirs."""
    width = len(rows[0][1])
    count, usual = width // 2 * 2, " ".join(usual_order(width))
    if width == 6:
        return [
            f"six columns with no header are read as {usual}; to confirm that, or for another order such as "
            f"'a b e c d f' or 'r s theta phi e f', add a header or --columns"
        ]
    numbers = np.array([[value_of(text, place) for text in texts] for place, texts in rows])
    others = [_OTHER_ORDERS[count] + " p" * (width % 2), *[f"p {_USUAL[count]}"] * (width % 2)]
    best = min([usual, *others], key=lambda order: _oddness(numbers, order.split()))
    if _oddness(numbers, best.split()) < _oddness(numbers, usual.split()) - len(rows) / 3:
        return [f"the columns are read as {usual}, but '{best}' looks likelier; say which with --columns"]
    return []


def value_of(text: str, place: str) -> float:
    return float(min(max(Scope().value(Expression(text, place)), -1e100), 1e100))


def _oddness(numbers: np.ndarray, order: list[str]) -> int:
    """Counts the maps that are singular or that stretch, and all of them if p does not add up."""
    space = 2 if len(order) < 12 else 3
    matrices = numbers[:, [order.index(name) for name in "abcdefghi"[: space**2]]].reshape(-1, space, space)
    stretches = np.linalg.svd(matrices, compute_uv=False)
    odd = int(np.sum((stretches[:, 0] > 1.01) | (stretches[:, -1] < 1e-9)))
    total = numbers[:, order.index(WEIGHT)].sum() if WEIGHT in order else 1
    return odd + len(numbers) * (min(abs(total - 1), abs(total / 100 - 1)) > 0.02)


def doubts_of_angles(rows: list[Row], names: Sequence[str]) -> list[str]:
    angles = [
        abs(value_of(text, place))
        for place, texts in rows
        for text, name in zip(texts, names, strict=True)
        if name in ("theta", "phi")
    ]
    if (
        any(name.endswith("rad") for name in names)
        or max(angles, default=9) > 6.3
        or not any(n % 0.5 for n in angles)
    ):
        return []
    return ["the angles are read as degrees, but look like radians; if they are, call the column theta_rad"]


def _from_polar(texts: list[str], in_radians: bool, place: str) -> list[str]:
    r, s = map(_bracketed, texts[:2])
    theta, phi = (
        text if in_radians else f"radians({angle_in_degrees(Expression(text, place), 'an angle')})"
        for text in texts[2:4]
    )
    return [f"{r}*cos({theta})", f"-{s}*sin({phi})", f"{r}*sin({theta})", f"{s}*cos({phi})", *texts[4:]]


def _bracketed(text: str) -> str:
    return text if re.fullmatch(r"[0-9.]+", text) else f"({text})"

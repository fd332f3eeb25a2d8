"""What a table's columns are called, and how rows in any order become a to f."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuifs.errors import InputError, located, quoted, suggestion
from gpuifs.expressions.expression import Expression, Scope, angle_in_degrees, looks_like_radians
from gpuifs.formats.systems.cells import PLAIN
from gpuifs.formats.systems.draft import Row

WEIGHT, RUNNING, SKIPPED = "p", "cumulative", "-"
RUNNING_DOUBT = "the probabilities climb to 1 or 100, so they are read as a running total"
FIXED_POINT = ("xfix", "yfix", "zfix")
VERTICES = re.compile("vert|corner|fix|point", re.IGNORECASE)
"""The words by which points are known for fixed points."""

_SYNONYMS = {
    WEIGHT: "prob probs probability probabilities pr weight weights w wt chance percent percentage % "
    "frequency probabilite wahrscheinlichkeit probabilidad probabilityfactor probabilityfactorp",
    RUNNING: "cum cump cumulativep cumulativeprobability running cumprob cumprobs cdf threshold thresholds",
    SKIPPED: "_ skip",
    "theta": "θ ϑ angle rotation rotate",
    "phi": "φ ϕ psi ψ",
    "r": "scale ratio ratios sx scalex",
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
        offsets.append(list(FIXED_POINT[:space]))
        matrices = [list("abcdefghi"[: space**2]), [row + column for row in axes for column in axes]]
        for letter, first in itertools.product("am", (1, 0)):
            indices = range(first, first + space)
            matrices.append([f"{letter}{row}{column}" for row in indices for column in indices])
            found.append(Layout((*matrices[-1], *(f"{letter}{row}{first + space}" for row in indices))))
        found += [Layout((*matrix, *offset)) for matrix in matrices for offset in offsets]
    for parts in ("r s theta phi", "r s theta theta", "r r theta theta"):
        found += [Layout((*parts.split(), *offset), is_polar=True) for offset in offsets]
    for offset in (("tx", "ty", "tz"), FIXED_POINT, ("tx", "ty"), FIXED_POINT[:2], ("e", "f")):
        found.append(Layout(("r", *offset)))
    return found + [Layout(names) for names in (("a", "e"), ("a", "b"), ("a", "tx"), ("r", "e"), ("r", "tx"))]


_LAYOUTS = _layouts()
_COEFFICIENTS = {name for layout in _LAYOUTS for name in layout.names}
KNOWN = _COEFFICIENTS | {WEIGHT, RUNNING}

_FULL_TURN = 6.3
# Probabilities that sum to no more than this many times the last are not a running total.
_ROUNDING = 1.0101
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
    # Most tables are in the usual order already.
    if " ".join(names).removesuffix(f" {WEIGHT}") in _USUAL.values():
        return rows
    where = {name.removesuffix("rad"): index for index, name in enumerate(names)}
    weight = next((name for name in (WEIGHT, RUNNING) if name in where), None)
    order = [where[name] for name in (*layout.names, weight) if name]
    rows = [(place, [texts[index] for index in order]) for place, texts in rows]
    if layout.is_polar:
        in_radians = any(name.endswith("rad") for name in names) or _are_in_pi(rows)
        rows = [(place, _from_polar(texts, in_radians, place)) for place, texts in rows]
    elif layout.names[0] == "r" and len(layout.names) > 2:
        rows = [(place, _from_ratio(texts, len(layout.names) - 1)) for place, texts in rows]
    if space := sum(name in FIXED_POINT for name in layout.names):
        rows = [(place, _from_fixed_point(texts, space)) for place, texts in rows]
    return from_running_total(rows) if weight == RUNNING else rows


def from_running_total(rows: list[Row]) -> list[Row]:
    """The rows with each map's own probability, in place of the running total that they end with."""
    own, before = [], "0"
    for place, (*numbers, total) in rows:
        if value_of(total, place) < value_of(before, place):
            raise InputError(
                f"a running total of probabilities falls from {before} to {total}; call the column p "
                f"if it holds each map's own",
                place,
            )
        own.append(
            (place, [*numbers, total if before == "0" else f"{bracketed(total)} - {bracketed(before)}"])
        )
        before = total
    return own


def is_running_total(rows: list[Row]) -> bool:
    """Whether the last column climbs to 1 or 100, and so cannot be the probabilities themselves."""
    try:
        last = rows[-1][1][-1]
        end = round(float(last) if PLAIN.fullmatch(last) else value_of(last, ""), 2)
        totals = [value_of(texts[-1], "") for _, texts in rows] if end in (1, 100) else []
    except InputError:  # They name parameters, or the scene will tell what is wrong with them.
        return False
    climbs = all(low < high for low, high in itertools.pairwise([0, *totals]))
    return climbs and len(totals) > 1 and sum(totals) > end * _ROUNDING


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
    if is_running := width % 2 and is_running_total(rows):
        numbers[:, -1] = np.diff(numbers[:, -1], prepend=0)
    others = [_OTHER_ORDERS[count] + " p" * (width % 2), *[f"p {_USUAL[count]}"] * (width % 2)]
    best = min([usual, *others], key=lambda order: _oddness(numbers, order.split()))
    if _oddness(numbers, best.split()) < _oddness(numbers, usual.split()) - len(rows) / 3:
        settled = best.replace(WEIGHT, RUNNING) if is_running else best
        return [
            f"the columns are read as {usual}, but '{best}' looks likelier; if so, add --columns '{settled}'"
        ]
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
        if name in ("theta", "phi") and "pi" not in text
    ]
    if (
        any(name.endswith("rad") for name in names)
        or max(angles, default=9) > _FULL_TURN
        or not any(n % 0.5 for n in angles)
    ):
        return []
    return ["the angles are read as degrees, but look like radians; if they are, call the column theta_rad"]


def _from_polar(texts: list[str], in_radians: bool, place: str) -> list[str]:
    r, s = map(bracketed, texts[:2])
    theta, phi = (
        text if in_radians else f"radians({angle_in_degrees(Expression(text, place), 'an angle')})"
        for text in texts[2:4]
    )
    return [f"{r}*cos({theta})", f"-{s}*sin({phi})", f"{r}*sin({theta})", f"{s}*cos({phi})", *texts[4:]]


def _are_in_pi(rows: list[Row]) -> bool:
    """Whether some angles are written with π, and none is too large to be in radians too."""
    angles = [Expression(text, place) for place, texts in rows for text in texts[2:4]]
    others = [angle for angle in angles if not looks_like_radians(angle)]
    return len(others) < len(angles) and all(
        abs(value_of(one.text, one.place)) <= _FULL_TURN for one in others
    )


def _from_ratio(texts: list[str], space: int) -> list[str]:
    matrix = [texts[0] if row == column else "0" for row in range(space) for column in range(space)]
    return matrix + texts[1:]


def _from_fixed_point(texts: list[str], space: int) -> list[str]:
    """The map with matrix M that leaves v in place has the offset v - Mv."""
    end = space**2 + space
    matrix, point = texts[: space**2], texts[space**2 : end]
    terms = [f" - {bracketed(entry)}*{bracketed(point[n % space])}" for n, entry in enumerate(matrix)]
    offset = [point[row] + "".join(terms[row * space :][:space]) for row in range(space)]
    return matrix + offset + texts[end:]


def bracketed(text: str) -> str:
    """The expression, in brackets unless it is one number or name."""
    return text if re.fullmatch(r"[\w.]+", text) else f"({text})"

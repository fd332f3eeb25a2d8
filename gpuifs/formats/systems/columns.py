"""What the titles of a table's columns mean.

A *title* is what a user wrote above a column, and its *name* is our one spelling of it: `Weight` and `prob`
both have the name `p`. A *layout* is a set of names that together make a map, such as `a b c d e f`.
"""

import functools
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gpuifs.errors import InputError, located, quoted, suggestion

WEIGHT = "p"
RUNNING = "cumulative"
"""The name of a running total of probabilities."""
SKIPPED = "-"
"""The name of a column that is left out."""
FIXED_POINT = ("xfix", "yfix", "zfix")
VERTICES = re.compile("vert|corner|fix|point", re.IGNORECASE)
"""The words by which points are known for fixed points."""
USUAL_ORDERS = {6: "a b c d e f", 12: "a b c d e f g h i j k l"}
"""The matrix by rows and then the offset, by the number of coefficients."""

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

_LONGEST_TITLE = 80
# theta (rad), or theta_rad.
_IN_RADIANS = re.compile(r"[(\[ _]rad")
# A remark or a unit after the name, or LaTeX's \var… and bold type before it.
_UNIT_OR_STYLE = re.compile(r"(?<=.)(?:[(\[].*|[ _](?:deg|rad).*)|\\(?:var|mathbf|textbf)")
# Every sign but a % that is the whole title.
_PUNCTUATION = re.compile(r"(?<=.)%|(?!%)[\W_]")
_SUBSCRIPTS = ("i", "j", "k", "n")


class Layout(NamedTuple):
    """The names of a map's numbers: the matrix by rows and then the offset, unless they are polar."""

    names: tuple[str, ...]
    is_polar: bool = False


def _offset_names(space: int) -> list[Sequence[str]]:
    """Every way to name an offset: tx ty, b1 b2, e f and so on, and last as a fixed point."""
    offsets: list[Sequence[str]] = [[f"t{axis}" for axis in "xyz"[:space]]]
    offsets += [[f"{letter}{index + 1}" for index in range(space)] for letter in "btvc"]
    if space == 2:
        offsets += [["e", "f"], ["h", "k"], ["u", "v"]]
    return [*offsets, FIXED_POINT[:space]]


def _matrix_layouts(space: int) -> list[Layout]:
    """Every layout of a matrix and an offset in 2D or 3D."""
    axes = "xyz"[:space]
    matrices = [list("abcdefghi"[: space**2]), [row + column for row in axes for column in axes]]
    layouts = []
    for letter, first in itertools.product("am", (1, 0)):
        indices = range(first, first + space)
        matrix = [f"{letter}{row}{column}" for row in indices for column in indices]
        last_column = [f"{letter}{row}{first + space}" for row in indices]
        matrices.append(matrix)
        layouts.append(Layout((*matrix, *last_column)))
    return layouts + [Layout((*matrix, *offset)) for matrix in matrices for offset in _offset_names(space)]


def _layouts() -> list[Layout]:
    """Every layout. The larger come first, since a to f are also among the names in 3D."""
    layouts = [Layout(tuple("abcdefghijkl")), Layout(tuple("abcdefghmnqr"))]
    layouts += _matrix_layouts(3) + _matrix_layouts(2)
    for polar in ("r s theta phi", "r s theta theta", "r r theta theta"):
        layouts += [Layout((*polar.split(), *offset), is_polar=True) for offset in _offset_names(2)]
    # A ratio and an offset.
    for offset in (("tx", "ty", "tz"), FIXED_POINT, ("tx", "ty"), FIXED_POINT[:2], ("e", "f")):
        layouts.append(Layout(("r", *offset)))
    on_a_line = (("a", "e"), ("a", "b"), ("a", "tx"), ("r", "e"), ("r", "tx"))
    return layouts + [Layout(names) for names in on_a_line]


_LAYOUTS = _layouts()
_COEFFICIENTS = {name for layout in _LAYOUTS for name in layout.names}
_KNOWN = _COEFFICIENTS | {WEIGHT, RUNNING}


@functools.lru_cache(maxsize=4096)
def column_name(title: str) -> str:
    """The one spelling for all of `A`, `**a**`, `$a_i$` and `a:`. An angle in radians ends with `rad`."""
    written = unicodedata.normalize("NFKD", title[:_LONGEST_TITLE]).casefold().replace("ƒ", "f")
    text = _UNIT_OR_STYLE.sub("", written)
    text = _PUNCTUATION.sub("", text) or text.strip()
    spellings = [text, text[:-1]] if text.endswith(_SUBSCRIPTS) else [text]
    for spelling in spellings:
        name = _CANONICAL.get(spelling, spelling)
        if name not in _KNOWN and name != SKIPPED:
            continue
        # A coefficient in percent gets a name that no layout has, so that it is never taken at face value.
        if "%" in written and name not in (WEIGHT, RUNNING):
            return f"{name}%"
        if name in ("theta", "phi") and _IN_RADIANS.search(written):
            return f"{name}rad"
        return name
    return text


def is_known(name: str) -> bool:
    """Whether a name is that of a coefficient or a probability."""
    return name.removesuffix("rad") in _KNOWN


def is_known_title(title: str) -> bool:
    """Whether a title stands for a coefficient or a probability."""
    return is_known(column_name(title))


def is_probability_title(title: str) -> bool:
    """Whether a title stands for the probabilities, or for their running total."""
    return column_name(title) in (WEIGHT, RUNNING)


@functools.lru_cache(maxsize=256)
def layout_among(names: tuple[str, ...]) -> Layout | None:
    """The largest layout whose names are all among these, if there is one."""
    present = {name.removesuffix("rad") for name in names}
    # Two names are a 1D system only if no others suggest a larger one. An i may just count the rows.
    may_be_1d = len(present & (_COEFFICIENTS - {"i"})) == 2
    for layout in _LAYOUTS:
        if present.issuperset(layout.names) and (len(layout.names) > 2 or may_be_1d):
            return layout
    return None


def layout_of_titles(titles: Iterable[str]) -> Layout | None:
    """The largest layout among the names of these titles, if there is one."""
    return layout_among(tuple(map(column_name, titles)))


def lacking(names: Sequence[str]) -> str:
    """The names that the nearest layout still needs, for a message."""
    present = {name.removesuffix("rad") for name in names}
    layouts = (layout for layout in _LAYOUTS if len(layout.names) > 2)
    missing = ([name for name in layout.names if name not in present] for layout in layouts)
    fewest = min(missing, key=len)
    return " ".join(dict.fromkeys(fewest))


def spare_names(names: Sequence[str], layout: Layout) -> list[str]:
    """The names that are neither in the layout nor its probability. A running total beside p is spare."""
    probability = WEIGHT if WEIGHT in names else RUNNING
    used = {*layout.names, SKIPPED, probability}
    return [name for name in names if name.removesuffix("rad") not in used]


def usual_order(width: int) -> tuple[str, ...]:
    """The names of 6, 7, 12 or 13 columns about which nothing else is known."""
    if width % 2:
        return (*USUAL_ORDERS[width - 1].split(), WEIGHT)
    return tuple(USUAL_ORDERS[width].split())


@functools.lru_cache(maxsize=16)
def stated_names(columns: str) -> tuple[str, ...]:
    """Check the value of --columns, and give its names. One word, such as `abcdef`, is a name a letter."""
    words = re.findall(r"[^\s,;]+", columns)
    if len(words) == 1:
        words = list(words[0])
    names = tuple(map(column_name, words))
    with located("--columns"):
        for word, name in zip(words, names, strict=True):
            if name != SKIPPED and not is_known(name):
                way_out = suggestion(word, sorted(_KNOWN), "write - for a column to leave out")
                raise InputError(f"unknown column {quoted(word)}; {way_out}")
            if name != SKIPPED and names.count(name) > 1:
                raise InputError(f"{quoted(word)} is there twice; write - for a column to leave out")
        layout = layout_among(names)
        if layout is None:
            raise InputError(
                f"{quoted(columns)} lacks {lacking(names)}; write an order such as 'a b e c d f p' or "
                f"'r s theta phi e f'"
            )
        if spare := spare_names(names, layout):
            raise InputError(f"{quoted(spare[0])} does not go with the others; write - to leave a column out")
    return names

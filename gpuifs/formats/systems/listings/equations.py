"""Finds affine maps in equations: `f1(x, y) = (…, …)`, `x' = …` with `y' = …`, or `A*p + b`.

Every value that is a point, and every run of statements for x, y and z, is a candidate. Its coefficients are
collected. Candidates that look like a program's other arithmetic are dropped, and the rest are grouped into
systems. An equation in letters is no map, but gives the *roles* of those letters.
"""

import collections
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from gpuifs.errors import InputError, located
from gpuifs.expressions import syntax
from gpuifs.formats.systems.arranging import from_running_total
from gpuifs.formats.systems.columns import column_name
from gpuifs.formats.systems.draft import SPACE_OF_COEFFICIENTS, Draft
from gpuifs.formats.systems.listings import branches, values
from gpuifs.formats.systems.listings.statements import Listing, Statement
from gpuifs.formats.systems.listings.terms import CONSTANT, terms_of

# The axis at the start of a name, as in nextX or x_new, or at its end, as in px1.
_LETTER = re.compile(r"(?i)^(?:next|new|tmp|temp|old|prev)?_?([xyz])(?![a-z]{5})|([xyz])_?[0-9n]?'?$")
# A product that was read as one name: ax, or a11x_n.
_LETTER_TIMES_AXIS = re.compile(r"(?i)([a-i](?:_?[0-9]{1,2}|_[ik])?)([xyz](?:_?n)?)")
# f1(x, y), with its arguments as group 1.
_FUNCTION = re.compile(r"\w+[(\[][{ ]*([^\W\d]\w*(?: *, *[^\W\d]\w*){0,2})[} ]*[)\]]")
_FIRST_FUNCTION = re.compile(r"\D+1[(\[].*")
_BRANCH_WORD = re.compile(r"(?i)\b(?:if|elif|elseif|else)\b")
_ONE_OR_MORE = re.compile(r"[-(]*[1-9][0-9.]*\)*")
_SIGN_OF_FORMULA = re.compile(r"=|->|[↦→]|\\mapsto|x *+\+")
_COMMENT_MARK_OR_QUOTE = re.compile(r"(?m)^[ \t]*+(?:[#%;!]++|//)|\"")
# Only this many names are tried as the point, to keep the time linear.
_MOST_TRIED = 20


class Equation(NamedTuple):
    """One candidate for a map."""

    statements: list[Statement]
    coordinates: list[str]
    """The expression for each coordinate of the image."""

    @property
    def is_explicit(self) -> bool:
        """Whether it is surely meant for a map, unlike the other arithmetic of a program."""
        return _is_explicit(self.statements[0])

    @property
    def family(self) -> str:
        """The target without its numbers and arguments, which the maps of one system have in common."""
        return re.sub(r"[(\[].*|[0-9_']", "", self.statements[0].target).lower()


NumericMap = tuple[Equation, list[str]]
"""An equation with its coefficients."""


def systems(listing: Listing) -> list[tuple[list[Statement], Draft]]:
    """The systems that the listing's equations give, each with the first statement of each map."""
    maps = _of_usual_family(_numeric_maps(listing))
    if len(maps) < 2 and not any(equation.is_explicit for equation, _ in maps):
        return []
    listing.use(statement for equation, _ in maps for statement in equation.statements)
    found = []
    for group in _groups(listing, maps):
        starts = [equation.statements[0] for equation, _ in group]
        rows = [(equation.statements[0].place, row) for equation, row in group]
        if totals := branches.running_total(listing, starts):
            rows = from_running_total([(at, [*row, p]) for (at, row), p in zip(rows, totals, strict=True)])
        draft = Draft(rows[0][0], rows, "equations")
        draft.parameters = listing.parameters([row for _, row in rows], draft.place)
        found.append((starts, draft))
    return found


def _is_explicit(statement: Statement) -> bool:
    """Whether the target has a prime, as x' has, or is a numbered function, as f1(x, y) is."""
    target = statement.target
    return "'" in target or bool(re.match(r"\w*[0-9]", target) and _FUNCTION.fullmatch(target))


def _of_usual_family(maps: list[NumericMap]) -> list[NumericMap]:
    """Drop what a program computes from x and y, such as pixels, under other names than most maps have."""
    families = collections.Counter(equation.family for equation, _ in maps if not equation.is_explicit)
    if max(families.values(), default=0) < 2:
        return maps
    [(usual, _)] = families.most_common(1)
    return [
        (equation, row) for equation, row in maps if equation.is_explicit or equation.family in (usual, "x")
    ]


def _groups(listing: Listing, maps: list[NumericMap]) -> list[list[NumericMap]]:
    """Divide maps into systems. Another starts with another f1, or with a branch after an `else`."""
    groups = [maps[:1]]
    was_last = False
    for (before, _), (equation, row) in itertools.pairwise(maps):
        gap = listing.text[before.statements[-1].span.stop : equation.statements[0].span.start]
        words = _BRANCH_WORD.findall(gap)
        is_first = _FIRST_FUNCTION.fullmatch(equation.statements[0].target) and len(groups[-1]) > 1
        if is_first or (was_last and words):
            groups.append([])
        groups[-1].append((equation, row))
        was_last = bool(words) and words[-1].lower() == "else"
    return groups


def column_roles(listing: Listing) -> dict[str, str]:
    """What each letter means, if a formula in letters says: in x' = ax + by + c, c has the role of e."""
    for equation in _equations(listing):
        try:
            row = _coefficients(equation, listing)
        except InputError:
            continue
        if len(set(row)) == len(row) >= 6 and all(map(syntax.NAME.fullmatch, row)):
            return dict(zip(map(column_name, row), "abcdefghijkl", strict=False))
    return {}


def roles_in(words: str) -> dict[str, str]:
    """What each letter means, if a formula in the titles and comments round a table says."""
    if not _SIGN_OF_FORMULA.search(words):
        return {}
    try:
        return column_roles(Listing(_COMMENT_MARK_OR_QUOTE.sub("", words), ""))
    except InputError:
        return {}


def _numeric_maps(listing: Listing) -> list[NumericMap]:
    """The equations that come to numbers. Of the others, any that is surely meant for a map is an error."""
    maps = []
    failures = [(Equation([broken], []), broken.error) for broken in listing.statements if broken.error]
    for equation in _equations(listing):
        try:
            with located(equation.statements[0].place):
                row = _coefficients(equation, listing)
                if all(map(syntax.NAME.fullmatch, row)) and listing.unknowns(row):
                    continue  # A formula in letters.
                listing.parameters(row, "")  # Refuses an unknown name.
        except InputError as error:
            failures.append((equation, error))
        else:
            if equation.is_explicit or _may_be_map(row):
                maps.append((equation, row))
    _refuse_broken_maps(listing, maps, failures)
    return maps


def _refuse_broken_maps(
    listing: Listing, maps: list[NumericMap], failures: list[tuple[Equation, InputError]]
) -> None:
    """Raise the first failure that was meant for a map. Beside lists, a lone formula only explains them."""
    families = {equation.family for equation, _ in maps}
    has_lists = any(
        isinstance(statement.value, list) and not listing.unknowns(statement.value)
        for statement in listing.statements
    )
    for equation, failure in failures:
        axes = {_axis_of(name) for name in listing.unknowns(equation.coordinates)}
        is_like_the_maps = equation.family in families and axes and None not in axes
        if is_like_the_maps or (equation.is_explicit and (maps or not has_lists)):
            raise failure


def _may_be_map(row: list[str]) -> bool:
    """Whether coefficients may be a map's, unlike those of a starting point, a copy or a change to pixels."""
    space = SPACE_OF_COEFFICIENTS[len(row)]
    matrix = row[: space**2]
    diagonal = matrix[:: space + 1]
    is_diagonal = matrix.count("0") - diagonal.count("0") == space**2 - space
    if not is_diagonal:
        return True
    return set(diagonal) != {"0"} and not all(map(_ONE_OR_MORE.fullmatch, diagonal))


def _equations(listing: Listing) -> Iterator[Equation]:
    """Find the candidates: values that are whole points, and runs of statements for x, y and perhaps z."""
    scalars = []
    seen: set[int] = set()
    for statement in listing.statements:
        if isinstance(statement.value, str) and _axis_of(statement.target) is not None:
            scalars.append(statement)
        for point in _points(statement, statement.value, listing):
            # Another name for a point, or a list of such names, is no new map.
            if id(point) not in seen or len(point) == 1:
                seen.add(id(point))
                yield from _runs(scalars)
                scalars = []
                yield Equation([statement], point)
    yield from _runs(scalars)


def _runs(scalars: list[Statement]) -> Iterator[Equation]:
    """Group statements for single coordinates into points. An x alone counts only with a prime."""
    # A digit for each statement, so that a pattern can find the runs.
    axes = "".join(str(_axis_of(statement.target)) for statement in scalars)
    if re.fullmatch("(?:10)+", axes) and len({statement.target for statement in scalars}) == 2:
        # Each y is written before its x.
        scalars = [statement for pair in zip(scalars[1::2], scalars[::2], strict=True) for statement in pair]
        axes = axes[::-1]
    for found in re.finditer("012?|0", axes):
        run = scalars[found.start() : found.end()]
        if len(run) > 1 or "'" in run[0].target:
            yield Equation(run, [statement.value for statement in run])


def _points(statement: Statement, value: values.Value, listing: Listing) -> Iterator[list[str]]:
    """Find the images of maps in a statement's value: a 1D formula, a point, or a list of only points."""
    if isinstance(value, str):
        if _is_explicit(statement) and _axis_of(statement.target) is None:
            yield [value]
    elif values.is_vector(value):
        if len(value) in (2, 3) and (listing.unknowns(value) or _is_explicit(statement)):
            yield value
    elif isinstance(value, list) and not any(isinstance(item, str) for item in value):
        points = [list(_points(statement, item, listing)) for item in value]
        if all(points):
            yield from itertools.chain(*points)


def _axis_of(name: str) -> int | None:
    """0 for x, x', nextX, X(i) or p[0], 1 for the same with y or p[1], and 2 for z."""
    if index := re.fullmatch(r"(?![xyzXYZ]\b)\w+\[([012])\]", name):
        return int(index[1])
    letter = _LETTER.search(re.sub(r"[(\[].*", "", name).rpartition(".")[2])
    return "xyz".index((letter[1] or letter[2]).lower()) if letter else None


def _coefficients(equation: Equation, listing: Listing) -> list[str]:
    """Collect an equation's coefficients: the matrix by rows, and then the offset."""

    def spelt_out(name: re.Match[str]) -> str:
        product = _LETTER_TIMES_AXIS.fullmatch(name[0])
        return f"{product[1]}*{product[2]}" if product and name[0] not in listing.constants else name[0]

    texts = [values.NAME.sub(spelt_out, text) for text in equation.coordinates]
    unknowns = listing.unknowns(texts)
    matrix = []
    offset = []
    for text in texts:
        variables = _variables(equation, sorted(unknowns), listing.unknowns(text))
        terms = terms_of(text, variables)
        matrix += [terms.get(variable, "0") for variable in variables]
        offset.append(terms.get(CONSTANT, "0"))
    return matrix + offset


def _variables(equation: Equation, unknowns: list[str], in_line: set[str]) -> list[str]:
    """The name of each coordinate: a function's own, else p_0, p_1 and so on, else one with x, y or z."""
    space = len(equation.coordinates)
    function = _FUNCTION.fullmatch(equation.statements[0].target)
    if function and len(equation.statements) == 1 and function[1].count(",") == space - 1:
        return [name.strip(" _") for name in function[1].split(",")]
    stems = {name[:-1] for name in unknowns[:_MOST_TRIED] if name[-2:-1] == "_"}
    for stem, first in itertools.product(stems, (0, 1)):
        indexed = [f"{stem}{first + axis}" for axis in range(space)]
        if indexed == [name for name in unknowns if name.startswith(stem)]:
            return indexed
    # The shortest name wins, since tx and x both hold an x.
    named: dict[int | None, str] = {}
    for name in sorted(in_line, key=lambda name: (len(name), name)):
        named.setdefault(_axis_of(re.sub(r"_([012])$", r"[\1]", name)), name)
    return [named.get(axis, "xyz"[axis]) for axis in range(space)]

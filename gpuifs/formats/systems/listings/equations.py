"""Finds affine maps in equations: `f1(x, y) = (…, …)`, `x' = …` with `y' = …`, or `A*p + b`."""

import collections
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from gpuifs.errors import InputError, located, quoted
from gpuifs.expressions import syntax
from gpuifs.formats.systems.columns import bracketed, column_name, from_running_total
from gpuifs.formats.systems.draft import Draft
from gpuifs.formats.systems.listings import values
from gpuifs.formats.systems.listings.statements import Listing, Statement

Terms = dict[str, str]
"""The coefficient of each variable, and the constant term under the empty name."""

_LETTER = re.compile(r"(?i)^(?:next|new|tmp|temp|old|prev)?_?([xyz])(?![a-z]{5})|([xyz])_?[0-9n]?'?$")
_LETTER_TIMES_AXIS = re.compile(r"(?i)([a-i](?:_?[0-9]{1,2}|_[ik])?)([xyz](?:_?n)?)")
_FUNCTION = re.compile(r"\w+[(\[][{ ]*([^\W\d]\w*(?: *, *[^\W\d]\w*){0,2})[} ]*[)\]]")
# The branch of a chaos game: if r < 0.85.
_THRESHOLD = re.compile(r"(?i)(?:if|case|when)\b[^\n;{]{1,60}<=? *+([0-9]*+\.?[0-9]++)(?![-+\w/.*])")
_TEST_LENGTH = 400
_TEXT_TO_SEARCH = 20_000


class Equation(NamedTuple):
    """One candidate for a map."""

    statements: list[Statement]
    coordinates: list[str]

    @property
    def is_explicit(self) -> bool:
        """Whether it is surely meant for a map, unlike the other arithmetic of a program."""
        target = self.statements[0].target
        return "'" in target or bool(re.match(r"\w*[0-9]", target) and _FUNCTION.fullmatch(target))

    @property
    def family(self) -> str:
        """What the maps of one system have in common."""
        return re.sub(r"[(\[].*|[0-9_']", "", self.statements[0].target).lower()


NumericMap = tuple[Equation, list[str]]
"""An equation with its coefficients."""


def systems(listing: Listing) -> list[tuple[list[Statement], Draft]]:
    """The systems that the listing's equations give, each with the first statement of each map."""
    maps = _numeric_maps(listing)
    # A program also computes pixels from x and y, under other names than its maps have.
    families = collections.Counter(one.family for one, _ in maps if not one.is_explicit)
    for usual, count in families.most_common(1):
        if count > 1:
            maps = [(one, row) for one, row in maps if one.is_explicit or one.family in (usual, "x")]
    if len(maps) < 2 and not any(equation.is_explicit for equation, _ in maps):
        return []
    listing.use(statement for equation, _ in maps for statement in equation.statements)
    found = []
    for group in _groups(listing, maps):
        starts = [equation.statements[0] for equation, _ in group]
        rows = [(equation.statements[0].place, row) for equation, row in group]
        if totals := _thresholds(listing, starts):
            rows = from_running_total([(at, [*row, p]) for (at, row), p in zip(rows, totals, strict=True)])
        draft = Draft(rows[0][0], rows, "equations")
        draft.parameters = listing.parameters([row for _, row in rows], draft.place)
        found.append((starts, draft))
    return found


def _groups(listing: Listing, maps: list[NumericMap]) -> list[list[NumericMap]]:
    """Another system starts with another f1, or with an `if` after the last branch of a choice."""
    groups, was_last = [maps[:1]], False
    for (before, _), (equation, row) in itertools.pairwise(maps):
        gap = listing.text[before.statements[-1].span.stop : equation.statements[0].span.start]
        words = re.findall(r"(?i)\b(?:if|elif|elseif|else)\b", gap)
        is_first = re.fullmatch(r"\D+1[(\[].*", equation.statements[0].target) and len(groups[-1]) > 1
        if is_first or (was_last and words):
            groups.append([])
        groups[-1].append((equation, row))
        was_last = [word.lower() for word in words[-1:]] == ["else"]
    return groups


def _thresholds(listing: Listing, starts: list[Statement]) -> list[str]:
    """The running total that chooses among the maps, from the tests before them. Empty if there is none."""
    ends = [statement.span.start for statement in starts]
    stretches = itertools.pairwise([max(ends[0] - _TEST_LENGTH, 0), *ends])
    tests = [list(_THRESHOLD.finditer(listing.text, start, end))[-1:] for start, end in stretches]
    if not all(tests[:-1]) or len(tests) < 2:
        return []
    found = [test for last in tests for test in last]
    totals = [test[1] for test in found]
    if len(totals) < len(starts):
        is_percent = float(totals[-1]) > 1 and re.search(r"\b100\b", listing.text[:_TEXT_TO_SEARCH])
        totals.append("100" if is_percent else "1")
    if float(totals[-1]) not in (1, 100) or any(float(a) >= float(b) for a, b in itertools.pairwise(totals)):
        return []
    listing.use(Statement("", "", range(*test.span())) for test in found)
    return totals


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
    """As `column_roles`, for the titles and comments round a table."""
    if not re.search(r"=|->|[↦→]|\\mapsto|x *+\+", words):
        return {}
    try:
        return column_roles(Listing(re.sub(r"(?m)^[ \t]*+(?:[#%;!]++|//)|\"", "", words), ""))
    except InputError:
        return {}


def _numeric_maps(listing: Listing) -> list[NumericMap]:
    """The equations that come to numbers. Of the others, any that is surely meant for a map is an error."""
    maps = []
    failures = [(Equation([one], []), one.error) for one in listing.statements if one.error]
    for equation in _equations(listing):
        try:
            with located(equation.statements[0].place):
                row = _coefficients(equation, listing)
                if all(map(syntax.NAME.fullmatch, row)) and listing.unknowns(row):
                    continue  # A formula in letters.
                listing.parameters(row, "")
        except InputError as error:
            failures.append((equation, error))
        else:
            if equation.is_explicit or _may_be_map(row):
                maps.append((equation, row))
    families = {equation.family for equation, _ in maps}
    has_lists = any(
        isinstance(one.value, list) and not listing.unknowns(one.value) for one in listing.statements
    )
    for equation, failure in failures:
        axes = {_axis_of(name) for name in listing.unknowns(equation.coordinates)}
        is_like_the_maps = equation.family in families and axes and None not in axes
        if is_like_the_maps or (equation.is_explicit and (maps or not has_lists)):
            raise failure
    return maps


def _may_be_map(row: list[str]) -> bool:
    """A starting point, a copy of the point and its conversion to pixels are not maps."""
    space = {2: 1, 6: 2, 12: 3}[len(row)]
    matrix = row[: space**2]
    diagonal = matrix[:: space + 1]
    if matrix.count("0") - diagonal.count("0") < space**2 - space:
        return True
    return set(diagonal) != {"0"} and not all(
        re.fullmatch(r"[-(]*[1-9][0-9.]*\)*", text) for text in diagonal
    )


def _equations(listing: Listing) -> Iterator[Equation]:
    """Values that are whole points, and runs of statements for x, y and perhaps z."""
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
    axes = "".join(str(_axis_of(statement.target)) for statement in scalars)
    if re.fullmatch("(?:10)+", axes) and len({statement.target for statement in scalars}) == 2:
        scalars = [scalars[index ^ 1] for index in range(len(scalars))]  # Each y is written before its x.
        axes = axes[::-1]
    for found in re.finditer("012?|0", axes):
        run = scalars[found.start() : found.end()]
        if len(run) > 1 or "'" in run[0].target:
            yield Equation(run, [statement.value for statement in run])


def _points(statement: Statement, value: values.Value, listing: Listing) -> Iterator[list[str]]:
    if isinstance(value, str):
        if Equation([statement], []).is_explicit and _axis_of(statement.target) is None:
            yield [value]
    elif values.is_vector(value):
        if len(value) in (2, 3) and (listing.unknowns(value) or Equation([statement], []).is_explicit):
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
    """The matrix by rows, and then the offset."""

    def spelt_out(name: re.Match[str]) -> str:
        product = _LETTER_TIMES_AXIS.fullmatch(name[0])
        return f"{product[1]}*{product[2]}" if product and name[0] not in listing.constants else name[0]

    texts = [values.NAME.sub(spelt_out, text) for text in equation.coordinates]
    unknowns = listing.unknowns(texts)
    matrix, offset = [], []
    for text in texts:
        variables = _variables(equation, sorted(unknowns), listing.unknowns(text))
        terms = _terms(text, variables)
        matrix += [terms.get(variable, "0") for variable in variables]
        offset.append(terms.get("", "0"))
    return matrix + offset


def _variables(equation: Equation, unknowns: list[str], in_line: set[str]) -> list[str]:
    """The name of each coordinate: a function's own, else p_0, p_1 and so on, else one with x, y or z."""
    space = len(equation.coordinates)
    function = _FUNCTION.fullmatch(equation.statements[0].target)
    if function and len(equation.statements) == 1 and function[1].count(",") == space - 1:
        return [name.strip(" _") for name in function[1].split(",")]
    for stem, first in itertools.product({name[:-1] for name in unknowns[:20] if name[-2:-1] == "_"}, (0, 1)):
        indexed = [f"{stem}{first + axis}" for axis in range(space)]
        if indexed == [name for name in unknowns if name.startswith(stem)]:
            return indexed
    # The shortest name wins, since tx and x both hold an x.
    named = {
        _axis_of(re.sub(r"_([012])$", r"[\1]", name)): name for name in sorted(sorted(in_line), key=len)[::-1]
    }
    return [named.get(axis, "xyz"[axis]) for axis in range(space)]


def _terms(text: str, variables: list[str]) -> Terms:
    """Collect an affine expression's coefficients as text, so that every digit and name is kept."""
    stack: list[Terms] = []
    for step in syntax.parse(text):
        operands = [stack.pop() for _ in range(step.arity)][::-1]
        if step.text in variables:
            stack.append({step.text: "1"})
        elif (result := _applied(step, operands)) is not None:
            stack.append(result)
        else:
            raise InputError(f"{quoted(text)} is not affine; write it as a formula map in a scene file")
    return stack[0]


def _applied(step: syntax.Instruction, operands: list[Terms]) -> Terms | None:
    """None if the result is not affine."""
    constants = [terms[""] for terms in operands if terms.keys() == {""}]
    match step.text, operands:
        case "negate", [terms]:
            return {name: _negated(text) for name, text in terms.items()}
        case "+" | "-", [left, right]:
            if step.text == "-":
                right = {name: _negated(text) for name, text in right.items()}
            return left | right | {name: f"{left[name]}+{right[name]}" for name in left.keys() & right.keys()}
        case "*", [left, right] if constants:
            terms = right if left.keys() == {""} else left
            return {name: _times(constants[0], text) for name, text in terms.items()}
        case "/", [left, right] if right.keys() == {""}:
            return {name: f"{bracketed(text)}/{bracketed(right[''])}" for name, text in left.items()}
    if len(constants) < len(operands):
        return None
    if step.kind == "function":
        return {"": f"{step.text}({', '.join(constants)})"}
    return {"": "^".join(map(bracketed, constants)) or step.text}


def _negated(text: str) -> str:
    return text if text == "0" else f"-{bracketed(text)}"


def _times(factor: str, text: str) -> str:
    return factor if text == "1" else f"{bracketed(factor)}*{bracketed(text)}"

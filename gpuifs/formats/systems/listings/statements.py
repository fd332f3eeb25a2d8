"""Finds the statements of a listing that give something a value, and accounts for their numbers."""

import collections
import functools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from gpuifs.errors import InputError, quoted, suggestion
from gpuifs.expressions import syntax
from gpuifs.expressions.arithmetic import CONSTANTS
from gpuifs.expressions.expression import Expression
from gpuifs.formats.systems.columns import bracketed
from gpuifs.formats.systems.draft import unused_numbers
from gpuifs.formats.systems.listings import values
from gpuifs.formats.systems.listings.dialects import respelt
from gpuifs.formats.systems.listings.parser import TARGET, LimitError, Parser
from gpuifs.formats.systems.listings.values import Value

# What comes before a value: its targets and an =, an append, a return, an arrow, or the start of a line.
_HEAD = re.compile(
    rf"(?<![\w.])(?P<targets>{TARGET}(?:, *+{TARGET}){{0,12}}+)[ \t]*+(?:(?P<update>[-+*/]=)|:?=(?!=)|<<?-)"
    r"|(?<![\w.])(?P<collection>\w++)\.(?i:append|push|push_back|add)(?=\()"
    r"|(?<=[)\]}])[ \t]*+=(?!=)|\breturn\b|->|[↦→]"
    r"|(?P<bare>(?:^|;)[ \t]*+(?:(?P<label>\w++) *+:(?![^=\n]{0,200}+=| *+$)"
    r"|(?=[(\[]|\{\s*+(?:\w++, *+)?\{|(?i:array|matrix|AffineTransform)[(\[])))",
    re.MULTILINE,
)
_NUMBER = re.compile(rf"(?<![\w.]){syntax.NUMBER.pattern}%?")


@dataclass(eq=False)
class Statement:
    """A value and what it is given to. `span` is the value's range in the respelt text."""

    target: str
    """What is given the value, such as `a(1)` or `x'`. Empty if nothing is named."""
    place: str
    span: range
    value: Value = None
    error: InputError | None = None
    """Why there is no value."""
    uses: list["Statement"] = field(default_factory=list)
    """The earlier statements whose names it mentions."""
    target_span: range = range(0)

    @property
    def name(self) -> str:
        """The target without its owner, or the sizes that C declares."""
        return re.sub(r"(?:\[\w*\])+$", "", self.target).rpartition(".")[2]


class Listing:
    """A text's statements, and a record of those that have gone into systems."""

    def __init__(self, text: str, file: str) -> None:
        self.text = respelt(text)
        self._parser = Parser(self.text, file)
        self.place = self._parser.place
        """Gives the file and line of a position in the respelt text."""
        self.spend = self._parser.spend
        """Counts work towards the limit that keeps the time linear."""
        self._latest: dict[str, Statement] = {}
        self.statements = list(self._scan())
        self._counts = collections.Counter(statement.target for statement in self.statements)
        self.used: set[Statement] = set()
        self.constants: dict[str, Statement] = {}
        self.find_constants(variables=("x", "y", "z"))

    def find_constants(self, variables: tuple[str, ...]) -> None:
        """Note the numbers that get a value just once, from other such numbers."""
        for one in self.statements:
            is_single = self._counts[one.target] == 1 and syntax.NAME.fullmatch(one.target)
            is_number = isinstance(one.value, str) and not self.unknowns(one.value)
            if is_single and is_number and one.target not in variables:
                self.constants[one.target] = one

    def unknowns(self, value: Value) -> set[str]:
        """The names in a value that stand for no number."""
        names = {name for text in values.texts_in(value) for name in values.NAME.findall(text)}
        return {name for name in names if name not in self.constants and name not in CONSTANTS}

    def use(self, statements: Iterable[Statement]) -> None:
        """Note that these have gone into a system, with all that they name."""
        pending = list(statements)
        while pending:
            if (statement := pending.pop()) not in self.used:
                self.used.add(statement)
                pending += statement.uses

    def parameters(self, value: Value, place: str) -> dict[str, Expression]:
        """The named numbers that a value depends on."""
        for name in sorted(self.unknowns(value)):
            if self._counts[name] > 1:
                raise InputError(f"{quoted(name)} is given a value twice; use another name", place)
            way_out = suggestion(name, self._latest, f"define it above, as in {name[:20]} = 1/2")
            raise InputError(f"unknown name {quoted(name)}; {way_out}", place)
        needed: dict[str, Statement] = {}
        pending = [name for text in values.texts_in(value) for name in values.NAME.findall(text)]
        while pending:
            if (name := pending.pop()) in self.constants and name not in needed:
                needed[name] = self.constants[name]
                pending += values.NAME.findall(needed[name].value)
        self.spend(len(needed))
        in_order = sorted(needed.values(), key=lambda one: one.span.start)
        return {one.target: Expression(one.value, one.place) for one in in_order}

    def written_out(self, value: Value, place: str) -> Value:
        """The value with numbers in place of their names."""
        texts: dict[str, str] = {}

        def substituted(text: str) -> str:
            self.spend(sum(len(texts.get(name, "")) for name in values.NAME.findall(text)) // 4)
            return values.NAME.sub(lambda name: texts.get(name[0], name[0]), text)

        for name, number in self.parameters(value, place).items():
            texts[name] = bracketed(substituted(number.text))
        return values.each(substituted, value)

    def line_at(self, position: int) -> str:
        """The number of the line that holds a position of the respelt text."""
        return self._parser.place(position).rpartition(":")[2]

    @functools.cached_property
    def used_positions(self) -> set[int]:
        """The positions in the text of the values that went into systems, and of every target."""
        used = {position for one in self.used for position in one.span}
        used.update(position for one in self.statements for position in one.target_span)
        return used

    @functools.cached_property
    def left_out(self) -> list[str]:
        """A warning that names unused numbers: those assigned, those on a map's line, and all fractions."""
        used = self.used_positions
        unused = [one for one in self.statements if one.value and one.target and not self.unknowns(one.value)]
        assigned = {position for statement in unused for position in statement.span}
        first_end = {self._parser.place(end): end for end in sorted(one.span.stop for one in self.used)[::-1]}
        lines: dict[str, list[str]] = collections.defaultdict(list)
        for number in _NUMBER.finditer(self.text):
            start, place = number.start(), self._parser.place(number.start())
            if start in used or not float(number[0].rstrip("%")):
                continue
            with_neighbours = self.text[max(start - 1, 0) : number.end() + 1]
            is_fraction = not number[0].rstrip(".").isdigit() or "/" in with_neighbours
            if is_fraction or start in assigned or start > first_end.get(place, start):
                lines[place.rpartition(":")[2]].append(number[0][:20])
        return unused_numbers([f"{', '.join(numbers[:50])} (line {line})" for line, numbers in lines.items()])

    def _scan(self) -> Iterator[Statement]:
        position = broken_until = 0
        while head := _HEAD.search(self.text, position):
            self.spend(1)
            position = max(head.end(), head.start() + 1)
            # The rows of a list that could not be read are no statements of their own.
            if head["bare"] is not None and head.start() < broken_until:
                continue
            statement = self._parsed(head)
            if statement.error:
                broken_until = max(broken_until, statement.span.stop)
            else:
                position = max(position, statement.span.stop)
            for part in _unpacked(statement):
                self._bind(part)
                yield part

    def _parsed(self, head: re.Match[str]) -> Statement:
        parser, start = self._parser, head.end()
        target = head["targets"] or head["collection"] or head["label"] or ""
        statement = Statement(target, parser.place(start), range(0), target_span=range(*head.span()))
        # In p = A*p + b, the old p is the point and not the list that it started as.
        point = parser.lists.get(statement.name)
        if point and values.is_vector(point[0]) and len(point[0]) <= 3 and statement.name != "c":
            del parser.lists[statement.name]
        try:
            value = parser.value_at(start)
            if head["update"]:
                raise InputError(f"{quoted(head['update'])} would have to be run; write out the result")
            statement.value = value
        except LimitError:
            raise
        except InputError as error:
            statement.error = type(error)(error.message, parser.place(parser.position))
        statement.span = range(start, parser.position)
        statement.uses = [self._latest[name] for name in parser.mentioned if name in self._latest]
        return statement

    def _bind(self, statement: Statement) -> None:
        name, value = statement.name, statement.value
        if isinstance(value, list | dict):
            self._parser.lists[name] = value, len(str(value))
        elif name == statement.target:
            self._parser.lists.pop(name, None)
        if isinstance(value, str) and name == statement.target and name not in ("x", "y", "z", "p"):
            self._parser.numbers.add(name)
        self._latest[name] = statement


def _unpacked(statement: Statement) -> list[Statement]:
    """A statement for each target of `a, b = 1, 2`. In C's `double a, b = 2`, the last has the value."""
    targets = re.findall(TARGET, statement.target)
    if len(targets) < 2:
        return [statement]
    if isinstance(statement.value, list) and len(statement.value) == len(targets):
        parts = statement.value
    else:
        parts = [None] * (len(targets) - 1) + [statement.value]
    return [
        replace(statement, target=target, value=part) for target, part in zip(targets, parts, strict=True)
    ]

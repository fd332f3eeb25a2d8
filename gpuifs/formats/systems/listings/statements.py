"""Finds the statements of a listing that give something a value, and accounts for their numbers.

A *constant* is a name that gets a number just once, and an *unknown* is any other name in an expression.
A statement is *used* once it has gone into a system. The user is warned of the numbers that are left over.
"""

import collections
import functools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from gpuifs.errors import InputError, quoted, suggestion
from gpuifs.expressions import syntax
from gpuifs.expressions.arithmetic import CONSTANTS
from gpuifs.expressions.expression import Expression
from gpuifs.formats.systems.cells import bracketed
from gpuifs.formats.systems.draft import line_number, unused_numbers
from gpuifs.formats.systems.listings import values
from gpuifs.formats.systems.listings.dialects import respelt
from gpuifs.formats.systems.listings.parser import CHARACTERS_A_PART, TARGET, LimitError, Parser
from gpuifs.formats.systems.listings.values import Value

# What comes before a value.
_HEAD = re.compile(
    # Its targets, and an =, :=, <- or +=.
    rf"(?<![\w.])(?P<targets>{TARGET}(?:, *+{TARGET}){{0,12}}+)[ \t]*+(?:(?P<update>[-+*/]=)|:?=(?!=)|<<?-)"
    # maps.append(
    r"|(?<![\w.])(?P<collection>\w++)\.(?i:append|push|push_back|add)(?=\()"
    # An = after brackets, a return or an arrow.
    r"|(?<=[)\]}])[ \t]*+=(?!=)|\breturn\b|->|[↦→]"
    # The start of a line, with a label such as `f1:` or else before a list.
    r"|(?P<bare>(?:^|;)[ \t]*+(?:(?P<label>\w++) *+:(?![^=\n]{0,200}+=| *+$)"
    r"|(?=[(\[]|\{\s*+(?:\w++, *+)?\{|(?i:array|matrix|AffineTransform)[(\[])))",
    re.MULTILINE,
)
_NUMBER = re.compile(rf"(?<![\w.]){syntax.NUMBER.pattern}%?")
# A warning shows this many numbers of a line, and this many characters of each.
_MOST_SHOWN = 50
LONGEST_SHOWN = 20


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
    """The range of what comes before the value."""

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
        """Note the names that get a number just once, from other constants. The `variables` never count."""
        for statement in self.statements:
            is_single = self._counts[statement.target] == 1 and syntax.NAME.fullmatch(statement.target)
            is_number = isinstance(statement.value, str) and not self.unknowns(statement.value)
            if is_single and is_number and statement.target not in variables:
                self.constants[statement.target] = statement

    def unknowns(self, value: Value) -> set[str]:
        """The names in a value that stand for no number."""
        return {
            name for name in values.names_in(value) if name not in self.constants and name not in CONSTANTS
        }

    def use(self, statements: Iterable[Statement]) -> None:
        """Note that these have gone into a system, with all that they name."""
        pending = list(statements)
        while pending:
            statement = pending.pop()
            if statement not in self.used:
                self.used.add(statement)
                pending += statement.uses

    def parameters(self, value: Value, place: str) -> dict[str, Expression]:
        """The constants that a value depends on, in the listing's order. An unknown is an error."""
        for name in sorted(self.unknowns(value)):
            if self._counts[name] > 1:
                raise InputError(f"{quoted(name)} is given a value twice; use another name", place)
            way_out = suggestion(name, self._latest, f"define it above, as in {name[:LONGEST_SHOWN]} = 1/2")
            raise InputError(f"unknown name {quoted(name)}; {way_out}", place)
        needed: dict[str, Statement] = {}
        pending = values.names_in(value)
        while pending:
            name = pending.pop()
            if name in self.constants and name not in needed:
                needed[name] = self.constants[name]
                pending += values.names_in(needed[name].value)
        self.spend(len(needed))
        in_order = sorted(needed.values(), key=lambda constant: constant.span.start)
        return {constant.target: Expression(constant.value, constant.place) for constant in in_order}

    def written_out(self, value: Value, place: str) -> Value:
        """The value with numbers in place of their names."""
        texts: dict[str, str] = {}

        def substituted(text: str) -> str:
            self.spend(sum(len(texts.get(name, "")) for name in values.names_in(text)) // CHARACTERS_A_PART)
            return values.NAME.sub(lambda name: texts.get(name[0], name[0]), text)

        for name, number in self.parameters(value, place).items():
            texts[name] = bracketed(substituted(number.text))
        return values.each(substituted, value)

    def text_of(self, statement: Statement) -> str:
        """A statement's value as it stands in the respelt text."""
        return self.text[statement.span.start : statement.span.stop]

    def line_at(self, position: int) -> str:
        """The number of the line that holds a position of the respelt text."""
        return line_number(self.place(position))

    @functools.cached_property
    def used_positions(self) -> set[int]:
        """The positions in the text of the values that went into systems, and of every target."""
        used = {position for statement in self.used for position in statement.span}
        used.update(position for statement in self.statements for position in statement.target_span)
        return used

    @functools.cached_property
    def left_out(self) -> list[str]:
        """The warning that names unused numbers: those assigned, those after a map, and all fractions.

        Other whole numbers are taken for the program's own, such as its sizes and counts.
        """
        assigned: set[int] = set()
        for statement in self.statements:
            if statement.value and statement.target and not self.unknowns(statement.value):
                assigned.update(statement.span)
        # Where the first used value on each line ends.
        ends = sorted((statement.span.stop for statement in self.used), reverse=True)
        first_end = {self.line_at(end): end for end in ends}
        shown: dict[str, list[str]] = collections.defaultdict(list)
        for number in _NUMBER.finditer(self.text):
            start = number.start()
            if start in self.used_positions or float(number[0].rstrip("%")) == 0:
                continue
            line = self.line_at(start)
            with_neighbours = self.text[max(start - 1, 0) : number.end() + 1]
            is_fraction = not number[0].rstrip(".").isdigit() or "/" in with_neighbours
            if is_fraction or start in assigned or start > first_end.get(line, start):
                shown[line].append(number[0][:LONGEST_SHOWN])
        return unused_numbers(
            [f"{', '.join(texts[:_MOST_SHOWN])} (line {line})" for line, texts in shown.items()]
        )

    def _scan(self) -> Iterator[Statement]:
        """Find the statements in order. The parser learns each name before it reads the next value."""
        position = 0
        broken_until = 0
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
        """Read the value after a head. One that cannot be read leaves its error in the statement."""
        parser = self._parser
        start = head.end()
        target = head["targets"] or head["collection"] or head["label"] or ""
        statement = Statement(target, parser.place(start), range(0), target_span=range(*head.span()))
        # In p = A*p + b, the old p is the point and not the list that it started as.
        earlier, _ = parser.lists.get(statement.name, (None, 0))
        if values.is_vector(earlier) and len(earlier) <= 3 and statement.name != "c":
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
        """Tell the parser what the statement's name now stands for."""
        name = statement.name
        value = statement.value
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

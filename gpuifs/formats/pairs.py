"""Reads lists of [M, v] pairs, as course pages and programs write them.

    r = 1/3;
    A = [[r, 0], [0, r]];
    [ [A, [0, 0]], [A/2, [2/3, 0]] ]

Brackets may be round or curly too. Named numbers become the scene's parameters.
"""

import contextlib
import functools
import re
from dataclasses import dataclass
from typing import Any, NoReturn

from gpuifs.errors import InputError, located, quoted, suggestion
from gpuifs.formats import nested
from gpuifs.formats.cells import from_mathematica
from gpuifs.formats.columns import stated
from gpuifs.formats.draft import Draft, drafted
from gpuifs.formats.entry import Entry, named_apart, stem_of
from gpuifs.formats.nested import Placed
from gpuifs.model import syntax
from gpuifs.model.arithmetic import CONSTANTS
from gpuifs.model.expression import Expression
from gpuifs.model.rows import is_row
from gpuifs.model.spelling import SPACES, plain

MAX_NESTING = 20
MAX_TOKENS = 500_000

_COMMENT = re.compile(r"(?:#|//|^[ \t]*+%).*|/\*[^*\n]*+\*/|\(\*[^*\n]*+\*\)", re.MULTILINE)
_ASSIGNMENT = rf"(?:(?:var|let|const) +)?({syntax.NAME.pattern})[ \t]*+(?::=|=|<-|:)"
_WRAPPER = r"\b(?:np\.|numpy\.)?(?:array|matrix|Matrix|vector|Vector)(?=\()|\b(?:np|numpy|math|Math)\."
_START = re.compile(
    rf"(?m)(?:^|;)[ \t]*+(?:{_ASSIGNMENT}[^\[{{\n;]*+|(?:{_WRAPPER})\()?"
    r"(?:\[\s*+(?:[-\w*/. ]++,\s*+)?[\[(]|\{\s*+(?:\w++\s*+,\s*+)?\{)"
)
_TOKEN = re.compile(r"[\[\](){},;\n]|[^\[\](){},;\n]+")
_CLOSERS = {"[": "]", "(": ")", "{": "}"}


def recognises(text: str) -> bool:
    # In a Fractint file, a semicolon starts a comment.
    start = re.sub(r"(?m)^[ \t]*;.*", "", _COMMENT.sub("", text[:100_000])).translate(SPACES)
    found = _START.search(start)
    # With no commas it is a table, as numpy prints one.
    return (
        found is not None
        and "{" not in start[: found.start()]
        and not re.match(r"\s*\[\[[^,]*[0-9.] +[-0-9][^,]*$", start)
    )


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    header = _header_in_comments(text)
    text = from_mathematica(_COMMENT.sub("", text).translate(SPACES))
    # Maple ends a statement with a colon.
    reader = _Reader(re.sub(rf"{_WRAPPER}|(?m:(?<=[\])]):[ \t]*$)", "", text), file)
    reader.read()
    unused = [one for one in reader.lists if not one.is_used]
    weights = next((one for one in unused if one.name.lower() in nested.PROBABILITY_NAMES), None)
    systems = [one for one in unused if one is not weights and (not one.name or _holds_maps(one.value))]

    if len(systems) > 1 and not any(one.name or _holds_maps(one.value) for one in systems):
        together = Placed(one.value for one in systems)
        together.place = systems[0].value.place
        systems = [_List("", together, 0)]

    def draft(system: _List) -> Draft:
        names = {name: number.text for name, number in reader.numbers.items()}
        order = header if columns is None and all(map(is_row, system.value)) else columns
        made = nested.draft_of(system.value, system.value.place, "nested lists", order, names)
        if weights:
            nested.add_probabilities(made, weights.value, weights.value.place)
        made.parameters = reader.numbers
        return made

    if not systems and reader.lists:
        raise InputError(
            "these are parts of maps; end with the list of the maps, such as [[A, [0, 0]], [A, [1, 0]]]",
            reader.lists[-1].value.place,
        )
    return named_apart(
        [
            drafted((len(systems) > 1 and one.name) or stem_of(file), functools.partial(draft, one))
            for one in systems
        ]
    )


def _header_in_comments(text: str) -> str | None:
    for comment in _COMMENT.findall(text[:5000]):
        with contextlib.suppress(InputError):
            if len(words := re.findall(r"\w+", comment)) > 5:
                return " ".join(stated(" ".join(words)))
    return None


def _holds_maps(value: list[Any]) -> bool:
    """A matrix does not, and nor does one pair."""
    return bool(value) and all(isinstance(one, list) and (not is_row(one) or len(one) > 4) for one in value)


@dataclass
class _List:
    name: str
    value: Placed
    size: int
    """In tokens, with every name written out."""
    is_used: bool = False


class _Reader:
    def __init__(self, text: str, file: str) -> None:
        self._tokens, self._file = (match[0] for match in _TOKEN.finditer(text)), file
        self._next, self._line, self._count = next(self._tokens, ""), 1, 0
        self._named: dict[str, _List] = {}
        self.lists: list[_List] = []
        self.numbers: dict[str, Expression] = {}

    def read(self) -> None:
        while self._next:
            named = re.match(rf"\s*{_ASSIGNMENT}(?!\s*$(?<=:))", self._next)
            if (
                not named
                and self._next.strip() not in ("", *_CLOSERS, ";")
                and not self._named.get(self._next.strip())
            ):
                self._skip_title()
                continue
            if named:
                self._next = self._next[named.end() :] + " "
                while self._next and not self._next.strip():
                    self._take()
            self._statement(named[1] if named else "")

    @property
    def _place(self) -> str:
        return f"{self._file}:{self._line}"

    def _take(self) -> str:
        token, self._next = self._next, next(self._tokens, "")
        self._line += token == "\n"
        self._spend(1)
        return token

    def _spend(self, tokens: int) -> None:
        self._count += tokens
        if self._count > MAX_TOKENS:
            raise InputError(
                f"the lists come to more than {MAX_TOKENS:,} parts, which is the limit", self._place
            )

    def _fail(self, expected: str) -> NoReturn:
        found = quoted(self._next.strip() or self._next) if self._next else "the end"
        raise InputError(f"expected {expected} but found {found}", self._place)

    def _skip_title(self) -> None:
        while self._next not in ("", "\n"):
            if self._next in "[{":
                self._fail("a name and = before a list, or # before a comment,")
            self._take()

    def _statement(self, name: str) -> None:
        place, before = self._place, self._count
        value = self._value(0)
        if self._next not in ("", ";", "\n"):
            self._fail("; or the end of the line")
        self._take()
        if name in self.numbers:
            raise InputError(f"{quoted(name)} is given a value twice; use another name", place)
        if isinstance(value, Placed):
            self.lists.append(_List(name, value, self._count - before))
            self._named |= {name: self.lists[-1]} if name else {}
        elif name and name in self._named:
            raise InputError(f"{quoted(name)} is already a list; use another name", place)
        elif name:
            self.numbers[name] = Expression(self._checked(value, place), place)
        elif value:
            raise InputError(f"expected a list, or a name and =, but found {quoted(value)}", place)

    def _value(self, depth: int) -> Placed | str:
        """A number's text, or a list, which may be multiplied or divided by numbers."""
        parts: list[Placed | str] = []
        while self._next not in ("", ",", ";", *_CLOSERS.values()) and (depth or self._next != "\n"):
            if self._next in _CLOSERS:
                is_call = (
                    bool(parts) and bool(re.search(r"\w\s*$", str(parts[-1])[-9:])) and self._next == "("
                )
                parts.append(self._bracketed(depth + 1, is_call))
            else:
                parts += self._with_named_lists(self._take())
        lists = [index for index, part in enumerate(parts) if isinstance(part, Placed)]
        if not lists:
            return " ".join("".join(map(str, parts)).split())
        value = parts[lists[0]]
        assert isinstance(value, Placed)
        if len(lists) > 1:
            raise InputError(
                "expected a comma between two lists, which cannot be multiplied or added", self._place
            )
        before, after = (
            "".join(map(str, side)).strip() for side in (parts[: lists[0]], parts[lists[0] + 1 :])
        )
        return self._scaled(value, before, after) if before or after else value

    def _with_named_lists(self, text: str) -> list[Placed | str]:
        parts: list[Placed | str] = []
        for word in re.split(rf"(?<![\w.])({syntax.NAME.pattern})", text):
            if named := self._named.get(word):
                named.is_used = True
                self._spend(named.size)
            parts.append(named.value if named else word)
        return parts

    def _bracketed(self, depth: int, is_call: bool) -> Placed | str:
        if depth > MAX_NESTING:
            raise InputError(f"brackets nest more than {MAX_NESTING} deep, which is the limit", self._place)
        items = Placed()
        items.place, line = self._place, self._line
        closer = _CLOSERS[self._take()]
        places = []
        while True:
            items.append(self._value(depth))
            places.append(self._place)
            if self._next != ",":
                break
            self._take()
        if self._next != closer:
            self._fail(f"a comma, or the {closer} that closes line {line},")
        self._take()
        if closer == ")" and len(items) == 1 and isinstance(items[0], Placed):
            return items[0]
        if closer == ")" and (is_call or len(items) == 1) and is_row(items):
            return f"({', '.join(items)})"
        if items[-1] == "":
            items.pop()
        items[:] = [
            item if isinstance(item, Placed) else self._checked(item, place)
            for item, place in zip(items, places, strict=False)
        ]
        return items

    def _checked(self, text: str, place: str) -> str:
        if not text:
            raise InputError("expected a number or a list, but found nothing; write 0 for a zero", place)
        for name in sorted(Expression(text, place).names - self.numbers.keys() - CONSTANTS.keys()):
            way_out = suggestion(
                name, [*self._named, *self.numbers], f"define it above, as in {name[:20]} = 1/2"
            )
            raise InputError(f"unknown name {quoted(name)}; {way_out}", place)
        with located(place):
            return plain(text)

    def _scaled(self, value: Placed, before: str, after: str, depth: int = 0) -> Placed:
        # With 1 in the list's place it must be one product, or it would not be the list's multiple.
        outside = re.sub(
            r"\((?:[^()]|\([^()]*\))*\)|[eE][+-]|^\s*[+-]", "", f"{plain(before)}1{plain(after)}"[:1000]
        )
        if re.search("[+-]", outside) or before[-1:] not in "*-+·×" or after[:1] not in "*/·×" or depth > 1:
            raise InputError(
                f"a matrix or an offset can only be multiplied or divided by a number, as in A/2, but "
                f"here it has {quoted(before or after)}",
                self._place,
            )
        scaled = Placed(
            self._scaled(item, before, after, depth + 1)
            if isinstance(item, Placed)
            else self._checked(f"{before}({item}){after}", self._place)
            for item in value
        )
        self._spend(sum(len(item) for item in scaled))
        scaled.place = value.place
        return scaled

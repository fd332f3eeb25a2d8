"""The parser of named numbers and nested lists. Nothing that it reads is ever executed."""

import re
from dataclasses import dataclass
from typing import NoReturn

from gpuifs.errors import InputError, located, quoted, suggestion
from gpuifs.formats.nested import Placed
from gpuifs.model import syntax
from gpuifs.model.arithmetic import CONSTANTS
from gpuifs.model.expression import Expression
from gpuifs.model.rows import is_row
from gpuifs.model.spelling import plain

MAX_NESTING = 20
MAX_TOKENS = 500_000

ASSIGNMENT = rf"(?:(?:var|let|const) +)?({syntax.NAME.pattern})[ \t]*+(?::=|=|<-|:)"
_TOKEN = re.compile(r"[\[\](){},;\n]|[^\[\](){},;\n]+")
_CLOSERS = {"[": "]", "(": ")", "{": "}"}


@dataclass
class NamedList:
    name: str
    value: Placed
    size: int
    """In tokens, with every name written out."""
    is_used: bool = False


class ListParser:
    def __init__(self, text: str, file: str) -> None:
        self._tokens, self._file = (match[0] for match in _TOKEN.finditer(text)), file
        self._next, self._line, self._count = next(self._tokens, ""), 1, 0
        self._named: dict[str, NamedList] = {}
        self.lists: list[NamedList] = []
        self.numbers: dict[str, Expression] = {}

    def read(self) -> None:
        while self._next:
            named = re.match(rf"\s*{ASSIGNMENT}(?!\s*$(?<=:))", self._next)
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
            self.lists.append(NamedList(name, value, self._count - before))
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

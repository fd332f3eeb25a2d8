"""Parses one value of a respelt listing. Nothing that it reads is ever executed.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = ("+" | "-") signed | atom ["'" | ".T"] ["^" signed]
atom    = number | name {brackets} | brackets

Each rule is a method. Its argument `spaces_separate` is true inside a list that has no commas, as in MATLAB.
"""

import bisect
import re
from typing import NoReturn

from gpuifs.errors import InputError, quoted
from gpuifs.expressions import syntax
from gpuifs.expressions.arithmetic import CONSTANTS, FUNCTIONS
from gpuifs.expressions.spelling import plain
from gpuifs.formats.systems.cells import bracketed
from gpuifs.formats.systems.draft import line_number
from gpuifs.formats.systems.listings import values
from gpuifs.formats.systems.listings.values import Value
from gpuifs.formats.systems.placed import MAX_NESTING, TOO_DEEP, PlacedList, PlacedObject

MAX_PARTS = 500_000
"""The limit on the work that a listing may take. A part is a term, or a few characters that are copied."""
CHARACTERS_A_PART = 4

TARGET = r"[^\W\d]\w*+(?:\.\w++|'|\[[^\[\]\n=]{0,40}+\]|\([^()\n=]{0,40}+\)|\{[^\n=}]{1,20}+\}){0,6}+"
"""What may stand before an equals sign: `x'`, `a(1)`, `f1(x, y)`, `p.x`."""

_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_SPACE = r"[ \t\v]"
_NAME = rf"{syntax.NAME.pattern}(?:\.(?!T\b){syntax.NAME.pattern})*+"
# The name before a value in brackets: `a:`, `.a =` or `a ->`.
_KEY = r"\s*+\.?(\w++)\s*+(?::|->|=(?!=))"
_NEXT_STATEMENT = rf"\s*+\(?{TARGET} *+(?:=|<-)"
_SHORT_FACTOR = r"[xyz]\w{0,4}+\b|pi\b|sqrt|sin|cos|[A-Z]\w++\["
# A factor with no sign before it. After a space, a word is more likely prose than a variable.
_FACTOR = rf"(?!{_NEXT_STATEMENT})(?=[^\W\d]|{_SPACE}*+(?:[(\[]|[^\W\d](?![a-z])|{_SHORT_FACTOR}))"
_PROSE = r"[a-z]{2,}+(?: [a-z]| *+[:\n])"
# After a comma comes another item, and not a decimal, a statement, prose or the rest of a declaration.
_ANOTHER_ITEM = rf",(?![0-9]++(?![.\w*/])|{_NEXT_STATEMENT}| *+(?:[\n;]|{_PROSE}|\w++(?:, *+\w++)*+;|$))"
# What shows that a statement goes on in a way that the grammar does not know.
_UNFINISHED = rf"{_SPACE}*+(?:[=<>?|^!]|\.\w|:\w++(?! *+=))"
_UNFINISHED_NUMBER = rf"(?!{_NEXT_STATEMENT}){_SPACE}*+(?:,?[0-9]|\w++ *+[-+*/])"
# The indices after an array's name, as in [k][2] or (k, 2), and one of them that is a whole number.
_INDICES = r"(?:[(\[]{1,2}[-+\w ,:]{1,30}+[)\]]{1,2}?)++"
_WHOLE_INDEX = re.compile(r"(?<=[(\[,]) *+([0-9]++) *+(?=[)\],])")
# R's c() and t(), whose names programs also give to variables.
_R_FUNCTIONS = ("c", "t")


class LimitError(InputError):
    """Ends the whole reading, where another error only skips a statement."""


class Parser:
    """Reads values at given positions of one text. Its owner tells it of the names that get values."""

    def __init__(self, text: str, file: str) -> None:
        self.text = text
        self.position = 0
        self.lists: dict[str, tuple[Value, int]] = {}
        """The lists and objects that have names so far, each with its number of characters."""
        self.numbers: set[str] = set()
        """The names of numbers so far."""
        self.mentioned: set[str] = set()
        """The names in the latest value."""
        self._file = file
        self._parts = 0
        self._depth = 0
        self._line_ends = [match.start() for match in re.finditer("[\n\v]", text)]
        self._has_commas = _brackets_with_commas(text)

    def place(self, position: int) -> str:
        """The file and line of a position in the text."""
        return f"{self._file}:{bisect.bisect_left(self._line_ends, position) + 1}"

    def value_at(self, position: int) -> Value:
        """The value that starts here. Values with commas between them are a list, as in Python."""
        self.position = position
        self._depth = 0
        self.mentioned = set()
        items = [self._sum(spaces_separate=False)]
        while self._accept(_ANOTHER_ITEM):
            items.append(self._sum(spaces_separate=False))
        if self._is_at(_UNFINISHED) or (isinstance(items[-1], str) and self._is_at(_UNFINISHED_NUMBER)):
            self._fail("; or the end of the line")
        return items[0] if len(items) == 1 else items

    def spend(self, parts: int) -> None:
        """Count work towards the limit, which keeps the time for any listing linear."""
        self._parts += parts
        if self._parts > MAX_PARTS:
            message = f"the listing comes to more than {MAX_PARTS:,} parts, which is the limit"
            raise LimitError(message, self.place(self.position))

    def _is_at(self, pattern: str) -> bool:
        return bool(re.compile(pattern).match(self.text, self.position))

    def _accept(self, pattern: str) -> re.Match[str] | None:
        """Pass over the pattern, if it comes next."""
        if match := re.compile(pattern).match(self.text, self.position):
            self.position = match.end()
        return match

    def _fail(self, expected: str) -> NoReturn:
        rest = self.text[self.position : self.position + 30].strip()
        found = quoted(rest.splitlines()[0]) if rest else "the end"
        raise InputError(f"expected {expected} but found {found}")

    def _sum(self, spaces_separate: bool) -> Value:
        # In MATLAB's lists, [1 -2] has two items and [1 - 2] has one.
        tight = rf"(?!{_SPACE}++[-+]\S)" if spaces_separate else ""
        value = self._product(spaces_separate)
        while sign := self._accept(rf"{tight}(?:{_SPACE}*+|\s*+(?=\+\s))([-+])(?![>=])"):
            value = self._combined(value, sign[1], self._product(spaces_separate))
        return value

    def _product(self, spaces_separate: bool) -> Value:
        value = self._signed(spaces_separate)
        while True:
            if sign := self._accept(rf"{_SPACE}*+([*/])"):
                value = self._combined(value, sign[1], self._signed(spaces_separate))
            elif self._takes_factor(value, spaces_separate):
                value = self._combined(value, "*", self._signed(spaces_separate))
            else:
                return value

    def _takes_factor(self, value: Value, spaces_separate: bool) -> bool:
        """Whether a factor follows the value with no sign between them, as in 0.5x."""
        if spaces_separate and self.text[self.position : self.position + 1].isspace():
            return False
        return (isinstance(value, str) or values.is_matrix(value)) and bool(self._accept(_FACTOR))

    def _signed(self, spaces_separate: bool) -> Value:
        self.spend(1)
        signs = self._accept(r"[-+↦\s]*+")
        value = self._atom()
        if isinstance(value, list) and self.text.startswith(".reshape", self.position):
            raise values.UnsupportedError(values.RESHAPE_IS_NOT_READ)
        if self._accept(r"\.?'|\.T\b|\^T\b"):
            value = values.transposed(value)
        while self._accept(rf"{_SPACE}*+(?:\^|\*\*)\s*+"):
            operator = "^-" if self._accept("-") else "^"
            value = self._combined(value, operator, self._atom())
        if not signs or signs[0].count("-") % 2 == 0:
            return value
        return f"-{value}" if isinstance(value, str) else self._combined("-1", "*", value)

    def _combined(self, left: Value, operator: str, right: Value) -> Value:
        result = values.combined(left, operator, right, self._on_axis)
        if not isinstance(result, str):
            self.spend(len(str(result)) // CHARACTERS_A_PART)
        return result

    def _on_axis(self, text: str, axis: int) -> str:
        """Take the unknown in an expression such as p/2 for a point, and give one of its coordinates."""
        names = set(values.names_in(text))
        known = {name for name in names if name in self.numbers or name in CONSTANTS}
        if len(names - known) != 1:
            return text
        return values.NAME.sub(lambda name: name[0] if name[0] in known else "xyz"[axis], text)

    def _atom(self) -> Value:
        if number := self._accept(rf"{syntax.NUMBER.pattern}(?: ?%)?"):
            return plain(number[0])
        if name := self._accept(_NAME):
            return self._named(name[0])
        if not self._is_at(r"[(\[{]"):
            self._fail("a number or a list")
        is_round = self.text[self.position] == "("
        items, options = self._brackets(is_call=False)
        if options and items:
            raise InputError("these brackets mix named and bare values; name them all")
        if is_round and len(items) == 1:
            return bracketed(items[0]) if isinstance(items[0], str) else items[0]
        return options or items

    def _named(self, path: str) -> Value:
        """A list by its name, a call, or else a symbol. A symbol keeps its whole indices: m[k][2] is m_2."""
        owner, _, name = path.rpartition(".")
        self.mentioned |= {name, owner}
        if name == "reshape" and owner in self.lists:
            raise values.UnsupportedError(values.RESHAPE_IS_NOT_READ)
        if name in ("dot", "matmul") and self._is_at(r"\("):
            factors = [self._list(owner)] if owner in self.lists else []
            factors += self._brackets(is_call=True)[0]
            if len(factors) != 2:
                self._fail("a matrix and a point")
            return self._combined(factors[0], "*", factors[1])
        # A number before a bracket is a factor, as in s(x + 1).
        if name in self.numbers and name not in _R_FUNCTIONS and self._is_at(r"\("):
            return name
        # Mathematica's A.p is a product.
        if owner in self.lists and values.is_matrix(self.lists[owner][0]):
            return self._combined(self._list(owner), "*", name)
        if self._is_array(name) and (indices := self._accept(_INDICES)):
            return "_".join([name, *_WHOLE_INDEX.findall(indices[0])])
        if self._accept(rf"{_SPACE}*+(?=[(\[])" if name.lower() in FUNCTIONS else r"(?=[(\[{])"):
            return values.called(name, *self._brackets(is_call=True))
        return self._list(name) if name in self.lists else name

    def _is_array(self, name: str) -> bool:
        """Whether brackets after the name hold indices, and not a function's arguments."""
        if name in self.lists:
            return not (name in _R_FUNCTIONS and self._is_at(r"\([-0-9., ]{1,38}\)"))
        # Mathematica calls with square brackets, and its functions start with a capital.
        if self._is_at(r"\["):
            return len(name) == 1 or name[0].islower()
        return len(name) == 1 and name not in _R_FUNCTIONS

    def _list(self, name: str) -> Value:
        """The list of that name. Each use is paid for, since lists of lists can grow exponentially."""
        value, size = self.lists[name]
        self.spend(size // CHARACTERS_A_PART)
        return value

    def _brackets(self, is_call: bool) -> tuple[PlacedList, PlacedObject]:
        """Read the bare values and the named ones. Semicolons and line ends cut the bare ones into rows."""
        start = self.position
        opener = self.text[start]
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise LimitError(TOO_DEEP, self.place(start))
        spaces_separate = opener != "(" and not is_call and start not in self._has_commas
        rows = [PlacedList([], self.place(start))]
        options = PlacedObject([], self.place(start))
        self.position += 1
        while not self._accept(rf"\s*+\{_CLOSERS[opener]}"):
            if self._accept(r"\s*+\Z"):
                self._fail_to_close(start)
            key = self._accept(_KEY)
            # A string is a label.
            item = None if self._accept(r'\s*+""') else self._sum(spaces_separate)
            if key and key[1] in options:
                raise InputError(f"{quoted(key[1])} is here twice; keep one of them")
            if key and item is not None:
                options[key[1]] = item
            elif item is not None:
                rows[-1].append(item)
            is_number = isinstance(item, str)
            if self._ends_row(start, spaces_separate or (opener == "[" and is_number)):
                rows.append(PlacedList([], self.place(self.position)))
        self._depth -= 1
        return _stacked(rows), options

    def _ends_row(self, start: int, is_matlab: bool) -> bool:
        """Pass the separator after an item, and tell whether it ends a row."""
        closer = _CLOSERS[self.text[start]]
        if self._accept(rf"\s*+(?:,(?!\s*+;)|(?=\{closer}))"):
            return False
        if self._accept(r"[\s,]*+;[\s;]*+") or (is_matlab and self._accept(rf"{_SPACE}*+\n\s*+(?!\Z)")):
            return True
        if not (is_matlab and self._accept(rf"{_SPACE}++(?!\Z)")):
            self._fail_to_close(start)
        return False

    def _fail_to_close(self, start: int) -> NoReturn:
        self._accept(r"\s*+")
        line = line_number(self.place(start))
        self._fail(f"a comma, or the {_CLOSERS[self.text[start]]} that closes line {line},")


def _stacked(rows: list[PlacedList]) -> PlacedList:
    """Join the rows between two brackets. One row is a flat list, and so is one column."""
    filled = [row for row in rows if row]
    items = [row[0] if len(row) == 1 else row for row in filled]
    if len(filled) == 1:
        items = filled[0]
    return PlacedList(values.flattened(items), rows[0].place)


def _brackets_with_commas(text: str) -> set[int]:
    """The positions of the opening brackets that have a comma directly inside them."""
    unclosed = []
    found = set()
    for sign in re.finditer(r"[(\[{,}\])]", text):
        if sign[0] in _CLOSERS:
            unclosed.append(sign.start())
        elif unclosed and sign[0] == ",":
            found.add(unclosed[-1])
        elif unclosed:
            unclosed.pop()
    return found

"""The parser of expressions. It knows only this grammar, and nothing that it reads is ever executed.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = ("+" | "-") signed | atom [("^" | "**") signed]
atom    = number ["i" | "j"] | name | name "(" sum {"," sum} ")" | "(" sum ")"

The * may be left out after a number or a bracket, as in 0.85x and 2(x + 1).

The parser is a recursive descent, with one method for each rule. Its result is a *program*: the expression
in postfix order, so that 2(x + 1) is `2 x 1 + *`. A program is evaluated with a stack.
"""

import re
from typing import Literal, NamedTuple, NoReturn, TypeVar

from gpuifs.errors import InputError, quoted, suggestion
from gpuifs.expressions.arithmetic import FUNCTIONS
from gpuifs.expressions.spelling import DIGITS, plain

MAX_LENGTH = 20_000
"""The most characters in one expression."""
MAX_NESTING = 60
"""How deep brackets, signs and powers may nest. It keeps the parser within Python's recursion limit."""

NUMBER = re.compile(rf"{DIGITS}(?:[eE][+-]?[0-9]+)?")
NAME = re.compile(r"[^\W\d]\w*")
_IMAGINARY = re.compile(rf"{NUMBER.pattern}[ij]\b")
_TOKEN = re.compile(rf"{_IMAGINARY.pattern}|{NUMBER.pattern}|{NAME.pattern}|\*\*|\S")

_Value = TypeVar("_Value")


class Instruction(NamedTuple):
    """One step of a postfix program: it takes `arity` values off a stack and puts one back."""

    kind: Literal["number", "imaginary", "name", "operator", "function"]
    text: str
    arity: int = 0

    def pop_arguments(self, stack: list[_Value]) -> list[_Value]:
        """Take this step's arguments off the stack, and give them in the order they were written."""
        return [stack.pop() for _ in range(self.arity)][::-1]


NEGATION = Instruction("operator", "negate", 1)
_DIVISION = Instruction("operator", "/", 2)
_POWER = Instruction("operator", "^", 2)


def parse(text: str) -> tuple[Instruction, ...]:
    """Parse an expression into its postfix program, or raise an InputError that says what was expected."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    if NUMBER.fullmatch(text):
        return (Instruction("number", text),)
    return _Parser(plain(text)).parse()


class _Parser:
    """Reads one expression. Each rule's method consumes its tokens and appends to `program`."""

    def __init__(self, text: str) -> None:
        self.text = text
        # Each token comes with its column, and an empty one marks the end.
        self.tokens = [(match.group(), match.start()) for match in _TOKEN.finditer(text)]
        self.tokens.append(("", len(text)))
        self.position = 0
        self.nesting = 0
        self.program: list[Instruction] = []

    def parse(self) -> tuple[Instruction, ...]:
        """Read the whole text, and give its program."""
        self.sum()
        if self.next:
            self.fail("an operator such as + or *")
        return tuple(self.program)

    @property
    def next(self) -> str:
        """The token that has not been consumed yet; empty at the end."""
        return self.tokens[self.position][0]

    def accept(self, *choices: str) -> str:
        """Consume the next token and give it, if it is one of the choices. Otherwise give ""."""
        token = self.next
        if token not in choices:
            return ""
        self.position += 1
        return token

    def fail(self, expected: str) -> NoReturn:
        """Raise an InputError that says what was expected at the next token."""
        token, column = self.tokens[self.position]
        found = f"{quoted(token)} at character {column + 1}" if token else "its end"
        raise InputError(f"in {quoted(self.text)}, expected {expected} but found {found}")

    def sum(self) -> None:
        """Read products joined by + and -."""
        self.product()
        while operator := self.accept("+", "-"):
            self.product()
            self.program.append(Instruction("operator", operator, 2))

    def product(self) -> None:
        """Read factors joined by *, by / or by nothing."""
        self.signed()
        while operator := self.accept("*", "/") or self.implied_product():
            self.signed()
            self.program.append(Instruction("operator", operator, 2))

    def implied_product(self) -> str:
        """Give the operator * if a name or a bracket follows a number or a bracket, and otherwise ""."""
        # A number that runs into an e has lost its exponent.
        is_name = NAME.fullmatch(self.next) and self.next not in ("e", "E")
        if not is_name and self.next != "(":
            return ""
        previous = self.tokens[self.position - 1][0]
        if previous == ")":
            return "*"
        if not NUMBER.fullmatch(previous):
            return ""
        if self.program[-1] in (_DIVISION, _POWER):
            self.fail("a * or brackets, since 1/2x and 2^3x can be read in two ways,")
        return "*"

    def signed(self) -> None:
        """Read one factor, with any signs before it and any power after it."""
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise InputError(
                f"{quoted(self.text)} nests more than {MAX_NESTING} deep; name a part as a parameter"
            )
        sign = self.accept("+", "-")
        if sign:
            self.signed()
            if sign == "-":
                self.program.append(NEGATION)
        else:
            self.atom()
            if self.accept("^", "**"):
                self.signed()
                self.program.append(_POWER)
        self.nesting -= 1

    def atom(self) -> None:
        """Read a number, a name, a call, or a sum in brackets."""
        token = self.next
        if self.accept("("):
            self.sum()
            self.close()
        elif NUMBER.fullmatch(token):
            self.position += 1
            self.program.append(Instruction("number", token))
        elif _IMAGINARY.fullmatch(token):
            self.position += 1
            self.program.append(Instruction("imaginary", token))
        elif NAME.fullmatch(token):
            self.position += 1
            if self.accept("("):
                self.call(token)
            else:
                self.program.append(Instruction("name", token))
        else:
            self.fail("a number, a name or '('")

    def call(self, name: str) -> None:
        """Read a function's arguments, after its name and its opening bracket."""
        if name not in FUNCTIONS:
            raise InputError(
                f"unknown function {quoted(name)} in {quoted(self.text)}; {suggestion(name, FUNCTIONS)}"
            )
        arity, _ = FUNCTIONS[name]
        self.sum()
        for _ in range(arity - 1):
            if not self.accept(","):
                self.fail(f"',' and another argument of {name}")
            self.sum()
        self.close()
        self.program.append(Instruction("function", name, arity))

    def close(self) -> None:
        """Consume the closing bracket that must come next."""
        if not self.accept(")"):
            self.fail("')'")

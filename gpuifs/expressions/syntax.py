"""The parser of expressions. It knows only this grammar, and nothing that it reads is ever executed.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = ("+" | "-") signed | atom [("^" | "**") signed]
atom    = number ["i" | "j"] | name | name "(" sum {"," sum} ")" | "(" sum ")"

The * may be left out after a number or a bracket, as in 0.85x and 2(x + 1).
"""

import re
from typing import Literal, NamedTuple, NoReturn

from gpuifs.errors import InputError, quoted, suggestion
from gpuifs.expressions.arithmetic import FUNCTIONS
from gpuifs.expressions.spelling import DIGITS, plain

MAX_LENGTH = 20_000
MAX_NESTING = 60

NUMBER = re.compile(rf"{DIGITS}(?:[eE][+-]?[0-9]+)?")
NAME = re.compile(r"[^\W\d]\w*")
_IMAGINARY = re.compile(rf"{NUMBER.pattern}[ij]\b")
_TOKEN = re.compile(rf"{_IMAGINARY.pattern}|{NUMBER.pattern}|{NAME.pattern}|\*\*|\S")


class Instruction(NamedTuple):
    """One step of a postfix program: it takes `arity` values off a stack and puts one back."""

    kind: Literal["number", "imaginary", "name", "operator", "function"]
    text: str
    arity: int = 0


def parse(text: str) -> tuple[Instruction, ...]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"an expression has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    if NUMBER.fullmatch(text):
        return (Instruction("number", text),)
    return _Parser(plain(text)).parse()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [(match.group(), match.start()) for match in _TOKEN.finditer(text)] + [("", len(text))]
        self.position = 0
        self.nesting = 0
        self.program: list[Instruction] = []

    def parse(self) -> tuple[Instruction, ...]:
        self.sum()
        if self.next:
            self.fail("an operator such as + or *")
        return tuple(self.program)

    @property
    def next(self) -> str:
        return self.tokens[self.position][0]

    def accept(self, *choices: str) -> str:
        token = self.next
        if token not in choices:
            return ""
        self.position += 1
        return token

    def fail(self, expected: str) -> NoReturn:
        token, column = self.tokens[self.position]
        found = f"{quoted(token)} at character {column + 1}" if token else "its end"
        raise InputError(f"in {quoted(self.text)}, expected {expected} but found {found}")

    def sum(self) -> None:
        self.product()
        while operator := self.accept("+", "-"):
            self.product()
            self.program.append(Instruction("operator", operator, 2))

    def product(self) -> None:
        self.signed()
        while operator := self.accept("*", "/") or self.implied_product():
            self.signed()
            self.program.append(Instruction("operator", operator, 2))

    def implied_product(self) -> str:
        """The operator * if a name or a bracket follows a number or a bracket, and otherwise nothing."""
        last = self.tokens[self.position - 1][0]
        # A number that runs into an e has lost its exponent.
        is_factor = self.next == "(" or (NAME.fullmatch(self.next) and self.next not in ("e", "E"))
        if not is_factor or not (last == ")" or NUMBER.fullmatch(last)):
            return ""
        if (
            self.program[-1] in (Instruction("operator", "/", 2), Instruction("operator", "^", 2))
            and last != ")"
        ):
            self.fail("a * or brackets, since 1/2x and 2^3x can be read in two ways,")
        return "*"

    def signed(self) -> None:
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise InputError(
                f"{quoted(self.text)} nests more than {MAX_NESTING} deep; name a part as a parameter"
            )
        if sign := self.accept("+", "-"):
            self.signed()
            if sign == "-":
                self.program.append(Instruction("operator", "negate", 1))
        else:
            self.atom()
            if self.accept("^", "**"):
                self.signed()
                self.program.append(Instruction("operator", "^", 2))
        self.nesting -= 1

    def atom(self) -> None:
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
        if name not in FUNCTIONS:
            raise InputError(
                f"unknown function {quoted(name)} in {quoted(self.text)}; {suggestion(name, FUNCTIONS)}"
            )
        arity = FUNCTIONS[name][0]
        self.sum()
        for _ in range(arity - 1):
            if not self.accept(","):
                self.fail(f"',' and another argument of {name}")
            self.sum()
        self.close()
        self.program.append(Instruction("function", name, arity))

    def close(self) -> None:
        if not self.accept(")"):
            self.fail("')'")

"""Numbers as they were written, and their values at any precision."""

import contextlib
import functools
import graphlib
import numbers
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import gmpy2
import numpy as np

from gpuifs.errors import InputError, located, quoted, suggestion
from gpuifs.expressions import arithmetic, syntax
from gpuifs.expressions.exact import DEFAULT_BITS, Exact, ExactArray, precision

# Digits that a subtraction may cancel before the precision asked for suffers.
_GUARD_BITS = 192
_NOT_FINITE = re.compile(r"\s*[+-]?(nan|inf|infinity)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Expression:
    """The text of a number or a formula. `place` is where it was written, for messages."""

    text: str
    place: str = field(default="", compare=False)
    program: tuple[syntax.Instruction, ...] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        with located(self.place):
            if _NOT_FINITE.fullmatch(self.text):
                raise InputError(f"{quoted(self.text)} is not a finite number; write one such as 0.5 or 1/3")
            object.__setattr__(self, "program", syntax.parse(self.text))

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return repr(self.text)

    def __float__(self) -> float:
        return float(Scope().value(self))

    @property
    def names(self) -> set[str]:
        return {step.text for step in self.program if step.kind == "name"}


Number: TypeAlias = Expression | str | int | float | complex | Fraction | Decimal
"""What the model accepts as a number. A float means the decimal that Python prints for it."""


def expression(value: Any, key: str) -> Expression:
    """`value` as an Expression; `key` is the field that it was given for."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, bool) or not isinstance(value, str | numbers.Complex | Decimal):
        raise InputError(f"{key} must be a number or an expression, not {quoted(value)}", key=key)
    try:
        # gmpy2 prints integers of any length, and Python does not.
        return Expression(str(gmpy2.mpq(value) if isinstance(value, int | Fraction) else value))
    except InputError as error:
        error.key = key
        raise


def angle_in_degrees(value: Any, key: str) -> Expression:
    """An angle such as pi/3 is surely meant in radians, and would silently be a turn of one degree."""
    angle = expression(value, key)
    if looks_like_radians(angle):
        message = f'{key} is in degrees, but {quoted(angle)} looks like radians; write "degrees({angle})"'
        raise InputError(message, angle.place, key)
    return angle


def looks_like_radians(angle: Expression) -> bool:
    """Whether the angle is a multiple of π, or of what a function gives in radians."""
    # How many factors of an angle in radians each value on the stack has.
    powers: list[int] = []
    for step in angle.program:
        given = [powers.pop() for _ in range(step.arity)][::-1]
        if step.text in ("pi", "tau", "acos", "arg", "asin", "atan", "atan2", "radians"):
            powers.append(1)
        elif step.text in ("*", "/"):
            powers.append(given[0] + given[1] * (1 if step.text == "*" else -1))
        else:
            powers.append(max(given) if step.text in ("+", "-", "negate") else 0)
    return powers[0] > 0


def whole_value(number: Number, key: str, scope: "Scope", low: int, high: int) -> int:
    written, value = expression(number, key), scope.value(number)
    if value.denominator != 1 or not low <= value <= high:
        comes_to = f", which is {gmpy2.mpfr(value):.6g}" if written.names else ""
        raise InputError(
            f"{key} must be a whole number from {low} to {high:,}, not {quoted(written)}{comes_to}",
            written.place,
        )
    return int(value)


def positive_value(number: Number | None, key: str, scope: "Scope") -> Exact:
    """The value of a field that must be above 0; 0 if it is left out."""
    if number is None:
        return 0
    written = expression(number, key)
    if (value := scope.value(written)) <= 0:
        raise InputError(f"{key} must be above 0, not {quoted(written)}", written.place)
    return value


def is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def vector(values: Any, key: str, lengths: Iterable[int] = (1, 2, 3)) -> tuple[Expression, ...]:
    """A list of numbers as Expressions. A lone number is a list of one."""
    items, allowed = list(values) if is_sequence(values) else [values], list(lengths)
    if len(items) not in allowed:
        counts = f"{', '.join(map(str, allowed[:-1]))} or {allowed[-1]}".removeprefix(" or ")
        raise InputError(f"{key} needs {counts} numbers, not {len(items)}", key=key)
    return tuple(expression(item, key) for item in items)


@functools.lru_cache(maxsize=1024)
def _plain(digits: str) -> Exact:
    return arithmetic.checked(arithmetic.decimal(digits))


class Scope:
    """Evaluates expressions among a scene's parameters, with irrational values good to `bits`."""

    def __init__(self, parameters: Mapping[str, Number] | None = None, bits: int = DEFAULT_BITS) -> None:
        self.bits = bits
        written = {name: expression(value, name) for name, value in (parameters or {}).items()}
        self._names = list(written)
        self._values: dict[str, Exact] = {}
        uses = {name: sorted(value.names & written.keys()) for name, value in written.items()}
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            cycle = error.args[1]
            raise InputError(
                f"parameters are defined in a circle ({' -> '.join(cycle)}); give one of them a number",
                written[cycle[0]].place,
            ) from None
        self.complex_parameters: dict[str, Expression] = {}
        """Only formula maps can use these. Each comes after those that it uses."""
        for name in order:
            if written[name].names & self.complex_parameters.keys() or any(
                map(self.is_imaginary, written[name].program)
            ):
                self.complex_parameters[name] = written[name]
            else:
                self._values[name] = self.value(written[name])

    def defines(self, name: str) -> bool:
        return name in self._names

    def is_imaginary(self, step: syntax.Instruction) -> bool:
        return step.kind == "imaginary" or (
            step.kind == "name" and step.text == "i" and not self.defines("i")
        )

    def value(self, number: Number) -> Exact:
        written = expression(number, "value")
        if [step.text if step.arity else step.kind for step in written.program] in (
            ["number"],
            ["number", "negate"],
        ):
            # Most are plain numbers, and a window evaluates them many times a second.
            with contextlib.suppress(arithmetic.Undefined):
                return _plain(written.program[0].text) * (-1) ** (len(written.program) - 1)
        stack: list[Exact] = []
        with located(written.place), precision(self.bits + _GUARD_BITS):
            try:
                for step in written.program:
                    arguments = [stack.pop() for _ in range(step.arity)][::-1]
                    stack.append(arithmetic.checked(self._apply(step, arguments)))
            except arithmetic.Undefined as reason:
                raise InputError(f"{quoted(written.text)} {reason}") from None
        return stack[0]

    def array(self, numbers: Any) -> ExactArray:
        """The values of nested tuples of numbers."""
        return np.array([self.array(n) if is_sequence(n) else self.value(n) for n in numbers], dtype=object)

    def rotation(self, degrees: Exact) -> ExactArray:
        """The matrix of a counter-clockwise turn of the plane."""
        with precision(self.bits + _GUARD_BITS):
            angle = arithmetic.radians(gmpy2.mpq(degrees) % 360)
            cos, sin = arithmetic.cos(angle), arithmetic.sin(angle)
        return np.array([[cos, -sin], [sin, cos]], dtype=object)

    def root(self, value: Exact) -> Exact:
        with precision(self.bits + _GUARD_BITS):
            return arithmetic.checked(arithmetic.FUNCTIONS["sqrt"][1](value))

    def _apply(self, step: syntax.Instruction, arguments: list[Exact]) -> Exact:
        if step.kind == "number":
            return arithmetic.decimal(step.text)
        if step.kind == "operator":
            return arithmetic.OPERATORS[step.text](*arguments)
        if step.kind == "function":
            return arithmetic.FUNCTIONS[step.text][1](*arguments)
        if step.text in self._values:
            return self._values[step.text]
        if self.is_imaginary(step) or step.text in self.complex_parameters:
            raise InputError(
                f"{quoted(step.text)} is complex, and only a formula map can use complex numbers"
            )
        if step.text in arithmetic.CONSTANTS:
            return arithmetic.CONSTANTS[step.text]()
        known = [*self._names, *arithmetic.CONSTANTS]
        way_out = suggestion(step.text, known, "write a number, or define it under [parameters]")
        raise InputError(f"unknown name {quoted(step.text)}; {way_out}")

"""Numbers as they were written, and their values at any precision.

A scene keeps each number as an `Expression`, which is its text. It can so be saved as it was typed, and be
evaluated again with more digits when a deep zoom needs them. A `Scope` holds the scene's parameters and does
the evaluating. Wherever a function takes a `key`, that is the name of the field, for messages.
"""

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
# The constants and functions whose values are angles in radians.
_IN_RADIANS = ("pi", "tau", "acos", "arg", "asin", "atan", "atan2", "radians")


@dataclass(frozen=True)
class Expression:
    """The text of a number or a formula. `place` is where it was written, for messages."""

    text: str
    place: str = field(default="", compare=False)
    program: tuple[syntax.Instruction, ...] = field(init=False, compare=False)
    """The parsed text, in postfix order."""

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
        """The parameters, constants and variables that the expression uses."""
        return {step.text for step in self.program if step.kind == "name"}


Number: TypeAlias = Expression | str | int | float | complex | Fraction | Decimal
"""What the model accepts as a number. A float means the decimal that Python prints for it."""


def expression(value: Any, key: str) -> Expression:
    """Turn any `Number` into an Expression, and refuse anything else."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, bool) or not isinstance(value, str | numbers.Complex | Decimal):
        raise InputError(f"{key} must be a number or an expression, not {quoted(value)}", key=key)
    if isinstance(value, int | Fraction):
        # gmpy2 prints integers of any length, and Python does not.
        value = gmpy2.mpq(value)
    try:
        return Expression(str(value))
    except InputError as error:
        error.key = key
        raise


def angle_in_degrees(value: Any, key: str) -> Expression:
    """Turn an angle in degrees into an Expression, and refuse one that looks like radians.

    An angle such as pi/3 is surely meant in radians, and would silently be a turn of one degree.
    """
    angle = expression(value, key)
    if looks_like_radians(angle):
        message = f'{key} is in degrees, but {quoted(angle)} looks like radians; write "degrees({angle})"'
        raise InputError(message, angle.place, key)
    return angle


def looks_like_radians(angle: Expression) -> bool:
    """Whether the angle is a multiple of π, or of what a function gives in radians."""
    # As in dimensional analysis, follow the power of the unit "radian" in each value on the stack.
    powers: list[int] = []
    for step in angle.program:
        arguments = step.pop_arguments(powers)
        if step.text in _IN_RADIANS:
            powers.append(1)
        elif step.text == "*":
            powers.append(arguments[0] + arguments[1])
        elif step.text == "/":
            powers.append(arguments[0] - arguments[1])
        elif step.text in ("+", "-", "negate"):
            powers.append(max(arguments))
        else:
            powers.append(0)
    return powers[0] > 0


def whole_value(number: Number, key: str, scope: "Scope", low: int, high: int) -> int:
    """Evaluate a field that must be a whole number from `low` to `high`, both included."""
    written = expression(number, key)
    value = scope.value(number)
    if value.denominator == 1 and low <= value <= high:
        return int(value)
    message = f"{key} must be a whole number from {low} to {high:,}, not {quoted(written)}"
    if written.names:
        message += f", which is {gmpy2.mpfr(value):.6g}"
    raise InputError(message, written.place)


def positive_value(number: Number | None, key: str, scope: "Scope") -> Exact:
    """Evaluate a field that must be above 0. One that is left out gives 0."""
    if number is None:
        return 0
    written = expression(number, key)
    value = scope.value(written)
    if value <= 0:
        raise InputError(f"{key} must be above 0, not {quoted(written)}", written.place)
    return value


def is_sequence(value: object) -> bool:
    """Whether a value is a list, a tuple or an array with an axis. Text does not count."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def vector(values: Any, key: str, lengths: Iterable[int] = (1, 2, 3)) -> tuple[Expression, ...]:
    """Turn a list of numbers, of one of these lengths, into Expressions. A lone number is a list of one."""
    if not is_sequence(values):
        values = [values]
    allowed = list(lengths)
    if len(values) not in allowed:
        *others, counts = map(str, allowed)
        if others:
            counts = f"{', '.join(others)} or {counts}"
        raise InputError(f"{key} needs {counts} numbers, not {len(values)}", key=key)
    return tuple(expression(item, key) for item in values)


class Scope:
    """Evaluates expressions among a scene's parameters, with irrational values good to `bits`."""

    def __init__(self, parameters: Mapping[str, Number] | None = None, bits: int = DEFAULT_BITS) -> None:
        self.bits = bits
        self.complex_parameters: dict[str, Expression] = {}
        """The parameters that only a routine can evaluate. Each comes after those that it uses."""
        written = {name: expression(value, name) for name, value in (parameters or {}).items()}
        self._names = list(written)
        self._values: dict[str, Exact] = {}
        for name in _evaluation_order(written):
            if self._is_complex(written[name]):
                self.complex_parameters[name] = written[name]
            else:
                self._values[name] = self.value(written[name])

    def defines(self, name: str) -> bool:
        """Whether the scene has a parameter of this name."""
        return name in self._names

    def is_imaginary(self, step: syntax.Instruction) -> bool:
        """Whether a step is a number such as 2i, or is i itself where no parameter has that name."""
        if step.kind == "name":
            return step.text == "i" and not self.defines("i")
        return step.kind == "imaginary"

    def value(self, number: Number) -> Exact:
        """Evaluate a real number or expression, as a rational."""
        written = expression(number, "value")
        literal = _literal_value(written)
        if literal is not None:
            return literal
        stack: list[Exact] = []
        with located(written.place), precision(self.bits + _GUARD_BITS):
            try:
                for step in written.program:
                    arguments = step.pop_arguments(stack)
                    stack.append(arithmetic.checked(self._apply(step, arguments)))
            except arithmetic.Undefined as reason:
                raise InputError(f"{quoted(written.text)} {reason}") from None
        return stack[0]

    def array(self, numbers: Any) -> ExactArray:
        """Evaluate nested lists of numbers, as an array of the same shape."""
        values = []
        for item in numbers:
            if is_sequence(item):
                values.append(self.array(item))
            else:
                values.append(self.value(item))
        return np.array(values, dtype=object)

    def rotation(self, degrees: Exact) -> ExactArray:
        """Make the 2×2 matrix of a counter-clockwise turn of the plane."""
        with precision(self.bits + _GUARD_BITS):
            angle = arithmetic.radians(gmpy2.mpq(degrees) % 360)
            cos = arithmetic.cos(angle)
            sin = arithmetic.sin(angle)
        return np.array([[cos, -sin], [sin, cos]], dtype=object)

    def root(self, value: Exact) -> Exact:
        """Take a square root at this scope's precision."""
        with precision(self.bits + _GUARD_BITS):
            return arithmetic.checked(arithmetic.sqrt(value))

    def _is_complex(self, written: Expression) -> bool:
        """Whether an expression uses an imaginary number, itself or through a parameter."""
        if written.names & self.complex_parameters.keys():
            return True
        return any(map(self.is_imaginary, written.program))

    def _apply(self, step: syntax.Instruction, arguments: list[Exact]) -> Exact:
        """Work out the value that one step of a program puts on the stack."""
        if step.kind == "number":
            return arithmetic.decimal(step.text)
        if step.kind == "operator":
            return arithmetic.OPERATORS[step.text](*arguments)
        if step.kind == "function":
            _, function = arithmetic.FUNCTIONS[step.text]
            return function(*arguments)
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


def _evaluation_order(parameters: Mapping[str, Expression]) -> list[str]:
    """Sort the parameters' names so that each comes after those that it uses."""
    uses = {name: sorted(value.names & parameters.keys()) for name, value in parameters.items()}
    try:
        return list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1]
        raise InputError(
            f"parameters are defined in a circle ({' -> '.join(cycle)}); give one of them a number",
            parameters[cycle[0]].place,
        ) from None


def _literal_value(written: Expression) -> Exact | None:
    """Give the value of a plain number, with or without a minus. Anything else gives None.

    This is only a short cut: most expressions are plain numbers, and a window evaluates them many times a
    second. A number that is out of range takes the long way, which reports it.
    """
    first, *rest = written.program
    if first.kind != "number":
        return None
    with contextlib.suppress(arithmetic.Undefined):
        if not rest:
            return _cached_decimal(first.text)
        if rest == [syntax.NEGATION]:
            return -_cached_decimal(first.text)
    return None


@functools.lru_cache(maxsize=1024)
def _cached_decimal(digits: str) -> Exact:
    return arithmetic.checked(arithmetic.decimal(digits))

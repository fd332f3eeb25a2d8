"""Formulas made ready to run: one program that numpy runs here, and that `gpu.formula_source` turns to GLSL.

Every part of a formula that has no variable in it is worked out beforehand, in float64, and becomes a
numbered constant. So a program holds no name and no number of the user's, and a changed parameter changes
only the constants.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from gpuifs.errors import InputError, located, quoted
from gpuifs.expressions.exact import Floats
from gpuifs.expressions.expression import Expression, Scope
from gpuifs.expressions.syntax import Instruction

MAX_STEPS = 400
_MAX_UNROLLED_POWER = 16

ON_ANY_NUMBERS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "negate": np.negative,
    "abs": np.abs,
    "arg": np.angle,
    "conj": np.conj,
    "cos": np.cos,
    "cosh": np.cosh,
    "exp": np.exp,
    "im": np.imag,
    "log": np.log,
    "re": np.real,
    "sin": np.sin,
    "sinh": np.sinh,
    "sqrt": np.sqrt,
    "tan": np.tan,
    "tanh": np.tanh,
}
ON_REAL_NUMBERS: dict[str, Callable[..., Any]] = {
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "ceil": np.ceil,
    "degrees": np.degrees,
    "floor": np.floor,
    "max": np.maximum,
    "min": np.minimum,
    "radians": np.radians,
    "sign": np.sign,
}
_OPERATIONS = ON_ANY_NUMBERS | ON_REAL_NUMBERS
_OPERATOR_NAMES = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "^": "power"}


class Step(NamedTuple):
    """Gives the value of the next slot: a variable or a constant by its number, or an operation on slots."""

    kind: Literal["variable", "constant", "operation"]
    name: str
    arguments: tuple[int, ...]


@dataclass(frozen=True)
class Routine:
    """A map of points. If it is complex, its one variable and one output are x + iy."""

    steps: tuple[Step, ...]
    outputs: tuple[int, ...]
    constants: tuple[complex, ...]
    is_complex: bool

    def __call__(self, points: Sequence[Floats]) -> list[Floats]:
        """Points are one array a coordinate. Those outside the domain come back as NaN."""
        variables = [points[0] + 1j * points[1]] if self.is_complex else points
        slots: list[Any] = []
        lost = np.zeros(len(points[0]), dtype=bool)
        with np.errstate(all="ignore"):
            for kind, name, arguments in self.steps:
                if kind == "operation":
                    value = _OPERATIONS[name](*(slots[slot] for slot in arguments))
                    lost |= ~np.isfinite(value)
                    slots.append(np.asarray(value, dtype=complex if self.is_complex else float))
                elif kind == "constant":
                    constant = self.constants[arguments[0]]
                    slots.append(constant if self.is_complex else constant.real)
                else:
                    slots.append(variables[arguments[0]])
        values = [slots[slot] for slot in self.outputs]
        parts = (values[0].real, values[0].imag) if self.is_complex else values
        return [np.where(lost, np.nan, part) for part in parts]


def routine_of(formulas: Sequence[Expression], variables: str, scope: Scope) -> Routine:
    """`variables` is "x", "xy" or "z", and there is one formula for each."""
    builder = _Builder(variables, scope)
    outputs = tuple(builder.slot(builder.run(formula), formula) for formula in formulas)
    if len(builder.steps) > MAX_STEPS:
        raise InputError(
            f"the formula takes more than {MAX_STEPS} operations; simplify it", formulas[0].place
        )
    return Routine(tuple(builder.steps), outputs, tuple(builder.constants), variables == "z")


def complex_value(formula: Expression, scope: Scope) -> complex:
    return complex(_Builder("", scope).run(formula))


class _Builder:
    """A value here is a complex number if it is known beforehand, and else the number of its slot."""

    def __init__(self, variables: str, scope: Scope) -> None:
        self._variables, self._scope = variables, scope
        self._parameters: dict[str, complex] = {}
        self.steps: list[Step] = []
        self.constants: list[complex] = []
        for name, formula in scope.complex_parameters.items():
            self._parameters[name] = complex(self.run(formula, variables=""))

    def run(self, formula: Expression, variables: str | None = None) -> complex | int:
        stack: list[complex | int] = []
        names = list(self._variables if variables is None else variables)
        with located(formula.place):
            for index, step in enumerate(formula.program):
                arguments = [stack.pop() for _ in range(step.arity)][::-1]
                if step.kind == "name" and step.text in names:
                    stack.append(self._emit("variable", "", names.index(step.text)))
                elif not step.arity:
                    stack.append(self._leaf(step, names))
                else:
                    stack.append(self._operate(step, arguments, formula.program[index - 1], formula))
        return stack[0]

    def slot(self, value: complex | int, formula: Expression) -> int:
        if isinstance(value, int):
            return value
        if self._variables != "z" and abs(value.imag) > 1e-12 * abs(value):
            way_out = "take re() or im() of it, or write the map in z"
            raise InputError(f"a constant part of {quoted(formula)} is not real; {way_out}", formula.place)
        self.constants.append(value)
        return self._emit("constant", "", len(self.constants) - 1)

    def _leaf(self, step: Instruction, variables: list[str]) -> complex:
        if step.text in self._parameters:
            return self._parameters[step.text]
        if self._scope.is_imaginary(step):
            return 1j * float(step.text[:-1] or 1)
        if variables and step.text in ("x", "y", "z") and not self._scope.defines(step.text):
            raise InputError(f"this formula is in {' and '.join(variables)}, so it cannot use {step.text}")
        return complex(float(np.clip(self._scope.value(step.text), -1e300, 1e300)))

    def _operate(
        self, step: Instruction, arguments: list[Any], last: Instruction, formula: Expression
    ) -> complex | int:
        name = _OPERATOR_NAMES.get(step.text, step.text)
        known = not any(isinstance(argument, int) for argument in arguments)
        if name in ON_REAL_NUMBERS and (
            any(value.imag for value in arguments) if known else self._variables == "z"
        ):
            raise InputError(
                f"{name} needs real numbers, but in {quoted(formula)} it gets complex ones; use x and y"
            )
        if known:
            with np.errstate(all="ignore"):
                value = complex(
                    _OPERATIONS[name](*(np.real(arguments) if name in ON_REAL_NUMBERS else arguments))
                )
            if not abs(value) < 1e38:
                raise InputError(f"a constant part of {quoted(formula)} has no value, or is beyond 1e38")
            # Negating a real number must not leave it on the far side of a branch cut.
            return value + 0j
        if name == "power" and last.kind == "number" and arguments[1] in range(1, _MAX_UNROLLED_POWER + 1):
            # A written whole power is a product, which is quicker and exact in sign.
            product: int = arguments[0]
            for _ in range(int(arguments[1].real) - 1):
                product = self._emit("operation", "multiply", product, arguments[0])
            return product
        return self._emit("operation", name, *(self.slot(argument, formula) for argument in arguments))

    def _emit(self, kind: Literal["variable", "constant", "operation"], name: str, *arguments: int) -> int:
        self.steps.append(Step(kind, name, arguments))
        return len(self.steps) - 1

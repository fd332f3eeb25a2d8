"""Compiles formulas into routines, which numpy runs here and which the GPU's code writes out as GLSL.

A routine is a straight list of *steps*. Step n puts one value into *slot* n: a variable, a constant, or an
operation on earlier slots. So `2x + sin(1)` is

    slot 0 = variable 0
    slot 1 = constant 0              (2)
    slot 2 = multiply(slot 1, slot 0)
    slot 3 = constant 1              (0.841...)
    slot 4 = add(slot 2, slot 3)

Every part of a formula that has no variable in it is worked out beforehand, in float64, and becomes a
numbered constant. So the steps hold no name and no number of the user's, and a changed parameter changes
only the constants.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpuifs.errors import InputError, located, quoted
from gpuifs.expressions.exact import Floats
from gpuifs.expressions.expression import Expression, Scope
from gpuifs.expressions.syntax import Instruction

MAX_STEPS = 400
"""The most steps in one routine, each of which is a line of a shader."""
# A whole power that is written as a number becomes a product, which is quicker and exact in sign.
_UNROLLED_POWERS = range(1, 17)
# A constant counts as real if its imaginary part is at most this share of it, which is rounding.
_IMAGINARY_ROUNDING = 1e-12
# Exact values are clipped to what a float64 holds, and worked-out constants must fit the GPU's float32.
_MAX_FLOAT64 = 1e300
_MAX_FLOAT32 = 1e38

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
"""The operations that take real or complex numbers, by the names that steps give them."""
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
"""The operations that have no meaning for complex numbers."""
_OPERATIONS = ON_ANY_NUMBERS | ON_REAL_NUMBERS
_OPERATOR_NAMES = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "^": "power"}


class Step(NamedTuple):
    """One line of a routine, which gives the value of the next slot."""

    kind: Literal["variable", "constant", "operation"]
    name: str
    """The operation's name; empty for the other kinds."""
    arguments: tuple[int, ...]
    """The slots that an operation takes, or the one number of a variable or a constant."""


@dataclass(frozen=True)
class Routine:
    """A compiled map of points. If it is complex, its one variable and one output are x + iy."""

    steps: tuple[Step, ...]
    outputs: tuple[int, ...]
    """The slots that hold the image's coordinates."""
    constants: tuple[complex, ...]
    is_complex: bool

    def __call__(self, points: Sequence[Floats]) -> list[Floats]:
        """Map points, given as one array for each coordinate. Those outside the domain come back as NaN."""
        if self.is_complex:
            slots, is_lost = self._run([points[0] + 1j * points[1]], self.constants, complex)
            image = slots[self.outputs[0]]
            coordinates = [image.real, image.imag]
        else:
            slots, is_lost = self._run(points, [constant.real for constant in self.constants], float)
            coordinates = [slots[slot] for slot in self.outputs]
        return [np.where(is_lost, np.nan, coordinate) for coordinate in coordinates]

    def _run(
        self, variables: Sequence[Any], constants: Sequence[complex], dtype: type
    ) -> tuple[list[Any], NDArray[np.bool_]]:
        """Fill every slot. Also tell for which points some operation had no finite value."""
        slots: list[Any] = []
        is_lost = np.zeros(len(variables[0]), dtype=bool)
        with np.errstate(all="ignore"):
            for kind, name, arguments in self.steps:
                if kind == "operation":
                    value = _OPERATIONS[name](*(slots[slot] for slot in arguments))
                    is_lost |= ~np.isfinite(value)
                    slots.append(np.asarray(value, dtype=dtype))
                elif kind == "constant":
                    slots.append(constants[arguments[0]])
                else:
                    slots.append(variables[arguments[0]])
        return slots, is_lost


def routine_of(formulas: Sequence[Expression], variables: str, scope: Scope) -> Routine:
    """Compile formulas into one routine. `variables` is "x", "xy" or "z", with one formula for each."""
    compiler = _Compiler(variables, scope)
    outputs = []
    for formula in formulas:
        result = compiler.compile(formula, list(variables))
        outputs.append(compiler.slot_of(result, formula))
    if len(compiler.steps) > MAX_STEPS:
        raise InputError(
            f"the formula takes more than {MAX_STEPS} operations; simplify it", formulas[0].place
        )
    return Routine(
        steps=tuple(compiler.steps),
        outputs=tuple(outputs),
        constants=tuple(compiler.constants),
        is_complex=compiler.is_complex,
    )


def complex_value(formula: Expression, scope: Scope) -> complex:
    """Evaluate, in float64, an expression that has no variable but may be complex."""
    return _Compiler("", scope).constant_value(formula)


@dataclass(frozen=True)
class _Slot:
    """A value that depends on the point, and so is not known until the routine runs."""

    index: int


_Operand: TypeAlias = complex | _Slot
"""A value while compiling: the number itself if it is known beforehand, and else its slot."""


class _Compiler:
    """Runs postfix programs on a stack, working out what it can and emitting steps for the rest."""

    def __init__(self, variables: str, scope: Scope) -> None:
        self.is_complex = variables == "z"
        self.steps: list[Step] = []
        self.constants: list[complex] = []
        self._scope = scope
        self._complex_parameters: dict[str, complex] = {}
        for name, formula in scope.complex_parameters.items():
            self._complex_parameters[name] = self.constant_value(formula)

    def compile(self, formula: Expression, variables: list[str]) -> _Operand:
        """Emit the steps of a formula in these variables, and give its result."""
        stack: list[_Operand] = []
        with located(formula.place):
            for index, instruction in enumerate(formula.program):
                if instruction.kind == "name" and instruction.text in variables:
                    stack.append(self._emit("variable", "", variables.index(instruction.text)))
                elif instruction.arity == 0:
                    stack.append(self._leaf_value(instruction, variables))
                else:
                    name = _OPERATOR_NAMES.get(instruction.text, instruction.text)
                    operands = instruction.pop_arguments(stack)
                    ends_in_number = formula.program[index - 1].kind == "number"
                    stack.append(self._operate(name, operands, ends_in_number, formula))
        return stack[0]

    def constant_value(self, formula: Expression) -> complex:
        """Work out a formula that has no variables."""
        value = self.compile(formula, [])
        assert isinstance(value, complex)
        return value

    def slot_of(self, operand: _Operand, formula: Expression) -> int:
        """Give the slot that holds an operand. A known number becomes a constant, in a new slot."""
        if isinstance(operand, _Slot):
            return operand.index
        if not self.is_complex and abs(operand.imag) > _IMAGINARY_ROUNDING * abs(operand):
            way_out = "take re() or im() of it, or write the map in z"
            raise InputError(f"a constant part of {quoted(formula)} is not real; {way_out}", formula.place)
        self.constants.append(operand)
        return self._emit("constant", "", len(self.constants) - 1).index

    def _leaf_value(self, instruction: Instruction, variables: list[str]) -> complex:
        """Give the value of a number, a parameter or a named constant."""
        text = instruction.text
        if text in self._complex_parameters:
            return self._complex_parameters[text]
        if self._scope.is_imaginary(instruction):
            coefficient = text[:-1] or "1"
            return 1j * float(coefficient)
        if variables and text in ("x", "y", "z") and not self._scope.defines(text):
            raise InputError(f"this formula is in {' and '.join(variables)}, so it cannot use {text}")
        return complex(float(np.clip(self._scope.value(text), -_MAX_FLOAT64, _MAX_FLOAT64)))

    def _operate(
        self, name: str, operands: list[_Operand], ends_in_number: bool, formula: Expression
    ) -> _Operand:
        """Apply an operation now if its operands are known, and else emit it.

        `ends_in_number` says that the last operand was written as a plain number. Only such an exponent is
        unrolled, so that the steps never depend on a parameter's value.
        """
        known = [operand for operand in operands if not isinstance(operand, _Slot)]
        if len(known) == len(operands):
            return _fold(name, known, formula)
        if name in ON_REAL_NUMBERS and self.is_complex:
            raise _needs_real_numbers(name, formula)
        if name == "power" and ends_in_number and known[-1] in _UNROLLED_POWERS:
            return self._unrolled_power(self.slot_of(operands[0], formula), int(known[-1].real))
        slots = [self.slot_of(operand, formula) for operand in operands]
        return self._emit("operation", name, *slots)

    def _unrolled_power(self, base_slot: int, exponent: int) -> _Slot:
        """Emit a whole power as repeated multiplication."""
        product = _Slot(base_slot)
        for _ in range(exponent - 1):
            product = self._emit("operation", "multiply", product.index, base_slot)
        return product

    def _emit(self, kind: Literal["variable", "constant", "operation"], name: str, *arguments: int) -> _Slot:
        """Append a step, and give the slot that it fills."""
        self.steps.append(Step(kind, name, arguments))
        return _Slot(len(self.steps) - 1)


def _fold(name: str, operands: list[complex], formula: Expression) -> complex:
    """Work out an operation on numbers that are all known."""
    arguments: Any = operands
    if name in ON_REAL_NUMBERS:
        if any(operand.imag for operand in operands):
            raise _needs_real_numbers(name, formula)
        arguments = np.real(operands)
    with np.errstate(all="ignore"):
        value = complex(_OPERATIONS[name](*arguments))
    # Written this way round, the test also catches NaN.
    if not abs(value) < _MAX_FLOAT32:
        raise InputError(f"a constant part of {quoted(formula)} has no value, or is beyond 1e38")
    # Negating a real number gives it the imaginary part -0, on the far side of a branch cut. This mends that.
    return value + 0j


def _needs_real_numbers(name: str, formula: Expression) -> InputError:
    """Make the error for an operation on real numbers that is given complex ones."""
    return InputError(
        f"{name} needs real numbers, but in {quoted(formula)} it gets complex ones; use x and y"
    )

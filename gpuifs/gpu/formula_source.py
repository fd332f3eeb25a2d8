"""Writes the user's formulas as GLSL, which takes the place of `#pragma generated` in `formula.glsl`.

Each step of a routine becomes one line, which fills a numbered *slot*. For z^2 + c that is:

    vec2 v0 = point;
    vec2 v1 = complex_multiply(v0, v0);
    vec2 v2 = constants[0];
    vec2 v3 = complex_add(v1, v2);

Only slot numbers and the names of our own operations reach the text. The user's numbers are uniforms, so
changing one compiles nothing.
"""

from collections.abc import Sequence

import numpy as np

from gpuifs.errors import InputError
from gpuifs.expressions.routine import Routine

MAX_CONSTANTS = 128
"""The most constants in all formulas together. It is well within the uniforms that every driver allows."""
# An operation on real numbers costs 1 if it is among these, and otherwise as much as a series does.
_CHEAP_OPERATIONS = ("add", "subtract", "multiply", "negate", "conj", "re", "im", "max", "min", "sign")
_SERIES_COST = 24
# An operation on complex numbers takes about this many on real ones.
_COMPLEX_FACTOR = 4


def formula_source(routines: Sequence[Routine | None]) -> tuple[str, bytes]:
    """Write `vec2 formula(int index, vec2 point)`, and give it with the bytes of its uniform `constants`.

    The function applies the routine of that index. Where that is None, it leaves the point as it is.
    """
    branches: list[str] = []
    constants: list[complex] = []
    for index, routine in enumerate(routines):
        if routine is not None:
            branches.append(f"    if (index == {index}) {{")
            branches += _routine_lines(routine, first_constant=len(constants))
            branches.append("    }")
            constants += routine.constants
    if len(constants) > MAX_CONSTANTS:
        raise InputError(
            f"the formulas hold more than {MAX_CONSTANTS} constants, which is the limit; use --backend cpu"
        )
    # GLSL has no empty arrays.
    values = np.array(constants or [0], dtype=np.complex64)
    lines = [
        f"uniform vec2 constants[{len(values)}];",
        "vec2 formula(int index, vec2 point) {",
        *branches,
        "    return point;",
        "}",
    ]
    return "\n".join(lines), values.tobytes()


def formula_cost(routines: Sequence[Routine | None]) -> int:
    """Estimate the operations in one call of `formula`. Threads run in step, so each pays for them all."""
    total = 0
    for routine in filter(None, routines):
        names = [step.name for step in routine.steps if step.kind == "operation"]
        cost = sum(1 if name in _CHEAP_OPERATIONS else _SERIES_COST for name in names)
        total += cost * _COMPLEX_FACTOR if routine.is_complex else cost
    return total


def _routine_lines(routine: Routine, first_constant: int) -> list[str]:
    """Write a line for each step of a routine, and one that returns its result."""
    lines = []
    for slot, (kind, name, arguments) in enumerate(routine.steps):
        if routine.is_complex:
            lines.append(f"        vec2 v{slot} = {_complex_step(kind, name, arguments, first_constant)};")
        else:
            lines.append(f"        float v{slot} = {_real_step(kind, name, arguments, first_constant)};")
    outputs = _slots(routine.outputs)
    if not routine.is_complex and len(routine.outputs) == 1:
        # On the line, y stays 0.
        outputs += ", 0.0"
    lines.append(f"        return vec2({outputs});")
    return lines


def _complex_step(kind: str, name: str, arguments: Sequence[int], first_constant: int) -> str:
    """Write the value of a step on complex numbers. Its one variable is the whole point."""
    if kind == "operation":
        return f"complex_{name}({_slots(arguments)})"
    if kind == "constant":
        return f"constants[{first_constant + arguments[0]}]"
    return "point"


def _real_step(kind: str, name: str, arguments: Sequence[int], first_constant: int) -> str:
    """Write the value of a step on real numbers. Its variables are the point's coordinates."""
    if kind == "operation":
        return f"real_{name}({_slots(arguments)})"
    if kind == "constant":
        return f"constants[{first_constant + arguments[0]}].x"
    return f"point[{arguments[0]}]"


def _slots(numbers: Sequence[int]) -> str:
    """Write the names of some slots, as in "v0, v2"."""
    return ", ".join(f"v{number}" for number in numbers)

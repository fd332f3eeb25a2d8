"""Writes formulas as GLSL. Only slot numbers and the names of our own operations reach the text."""

from collections.abc import Sequence

import numpy as np

from gpuifs.errors import InputError
from gpuifs.expressions.routine import Routine

MAX_CONSTANTS = 128
"""Well within the uniforms that every driver has room for."""


def formula_source(routines: Sequence[Routine | None]) -> tuple[str, bytes]:
    """`vec2 formula(int index, vec2 point)`, where None leaves the point as it is; and its `constants`."""
    lines, constants = [], list[complex]()
    for index, routine in enumerate(routines):
        if routine is not None:
            lines += [f"    if (index == {index}) {{", *_body(routine, len(constants)), "    }"]
            constants += routine.constants
    if len(constants) > MAX_CONSTANTS:
        raise InputError(
            f"the formulas hold more than {MAX_CONSTANTS} constants, which is the limit; use --backend cpu"
        )
    values = np.array(constants or [0], dtype=np.complex64)
    head = [f"uniform vec2 constants[{len(values)}];", "vec2 formula(int index, vec2 point) {"]
    return "\n".join([*head, *lines, "    return point;", "}"]), values.tobytes()


def _body(routine: Routine, first_constant: int) -> list[str]:
    type_name, family = ("vec2", "complex") if routine.is_complex else ("float", "real")
    lines = []
    for slot, (kind, name, arguments) in enumerate(routine.steps):
        if kind == "operation":
            value = f"{family}_{name}({', '.join(f'v{argument}' for argument in arguments)})"
        elif kind == "constant":
            value = f"constants[{first_constant + arguments[0]}]" + ("" if routine.is_complex else ".x")
        else:
            value = "point" if routine.is_complex else f"point[{arguments[0]}]"
        lines.append(f"        {type_name} v{slot} = {value};")
    outputs = [f"v{slot}" for slot in routine.outputs] + ["0.0"] * (
        not routine.is_complex and len(routine.outputs) == 1
    )
    return [*lines, f"        return vec2({', '.join(outputs)});"]

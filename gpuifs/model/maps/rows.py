"""Affine maps from nested lists of numbers."""

from typing import Any

from gpuifs.errors import InputError, located, quoted
from gpuifs.expressions.expression import Scope, expression, is_sequence
from gpuifs.model.maps.affine import Affine

ROW_SPACES = {6: 2, 7: 2, 12: 3, 13: 3}
"""By a row's length, which is odd if it ends with a probability."""

_FORMS = "[a, b, c, d, e, f] or [[[a, b], [c, d]], [e, f]], with or without a probability at the end"


def is_row(value: Any) -> bool:
    return is_sequence(value) and not any(map(is_sequence, value))


def map_from(value: Any) -> Affine:
    numbers = numbers_of(value)
    count = len(numbers) // 2 * 2
    return Affine(numbers[:count], probability=(*numbers, None)[count])


def numbers_of(value: Any, place: str = "") -> list[Any]:
    """The matrix by rows, the offset and any probability: from a row, a pair, or an augmented matrix."""
    with located(place):
        if not is_sequence(value):
            raise InputError(f"expected a map, such as {_FORMS}, but found {quoted(value)}")
        if is_row(value):
            if len(value) not in ROW_SPACES:
                raise InputError(f"expected a map, such as {_FORMS}, but found {len(value)} numbers")
            return list(value)
        if (
            is_row(value[0])
            and len(value) in (2, 3)
            and len(value[0]) == 4
            and is_row(value[1])
            and len(value[1]) == 2
        ):
            value = [[value[0][:2], value[0][2:]], *value[1:]]
        if all(map(is_row, value)):
            return _from_augmented(value)
        if len(value) not in (2, 3) or not all(map(is_sequence, value[:2])) or not is_row(list(value[2:])):
            raise InputError(f"expected a map, such as {_FORMS}, but found other lists")
        matrix, offset, *probability = value
        offset = [part[0] if is_sequence(part) and len(part) == 1 else part for part in offset]
        space = len(offset)
        if not is_row(offset) or space not in (1, 2, 3):
            raise InputError("expected an offset of 1, 2 or 3 numbers after the matrix, such as [0.5, 0]")
        if len(matrix) != space or not all(is_row(row) and len(row) == space for row in matrix):
            raise InputError(f"an offset of {space} numbers needs a matrix of {space} rows of {space}")
        return [number for row in (*matrix, offset, probability) for number in row]


def _from_augmented(rows: Any) -> list[Any]:
    space = len(rows[0]) - 1
    if space not in (2, 3) or len(rows) - space not in (0, 1) or any(len(row) != space + 1 for row in rows):
        raise InputError(f"expected a map, such as {_FORMS}, but found a matrix with no offset")
    if len(rows) > space:
        last = [expression(number, "a coefficient") for number in rows[-1]]
        if [Scope().value(number) for number in last] != [0] * space + [1]:
            raise InputError(
                f"a square matrix needs the last row {'0 ' * space}1, not {' '.join(map(str, last))[:60]}; "
                f"put the offset in the last column",
                last[0].place,
            )
    return [number for row in rows[:space] for number in row[:-1]] + [row[-1] for row in rows[:space]]

"""Reads affine maps from nested lists of numbers, as programs and arrays hold them.

A map may come in three layouts, shown here for the plane:

    a row                 [a, b, c, d, e, f]
    a matrix and offset   [[[a, b], [c, d]], [e, f]], or [[a, b, c, d], [e, f]]
    an augmented matrix   [[a, b, e], [c, d, f]], with or without the last row [0, 0, 1]

The first two may end with a probability.
"""

import itertools
from typing import Any

from gpuifs.errors import InputError, located, quoted
from gpuifs.expressions.expression import Scope, expression, is_sequence
from gpuifs.model.maps.affine import Affine

ROW_SPACES = {6: 2, 7: 2, 12: 3, 13: 3}
"""The dimension of the map in a row of so many numbers. An odd row ends with a probability."""

_FORMS = "[a, b, c, d, e, f] or [[[a, b], [c, d]], [e, f]], with or without a probability at the end"
# How many characters of a wrong last row a message shows.
_MAX_SHOWN = 60


def is_row(value: Any) -> bool:
    """Whether a value is a flat list, with no lists inside it."""
    return is_sequence(value) and not any(map(is_sequence, value))


def map_from(value: Any) -> Affine:
    """Make an affine map from lists of numbers in any of the layouts."""
    numbers = numbers_of(value)
    if len(numbers) % 2 == 1:
        return Affine(numbers[:-1], probability=numbers[-1])
    return Affine(numbers)


def numbers_of(value: Any, place: str = "") -> list[Any]:
    """Flatten a map in any of the layouts to a row: the matrix by rows, the offset, and any probability."""
    with located(place):
        if not is_sequence(value):
            raise _not_a_map(quoted(value))
        if is_row(value):
            if len(value) not in ROW_SPACES:
                raise _not_a_map(f"{len(value)} numbers")
            return list(value)
        if _has_flat_matrix(value):
            matrix = [value[0][:2], value[0][2:]]
            return _from_matrix_and_offset([matrix, *value[1:]])
        if all(map(is_row, value)):
            return _from_augmented(value)
        return _from_matrix_and_offset(value)


def _has_flat_matrix(value: Any) -> bool:
    """Whether a map is laid out as [[a, b, c, d], [e, f]], with or without a probability."""
    if len(value) not in (2, 3):
        return False
    matrix, offset = value[:2]
    return is_row(matrix) and len(matrix) == 4 and is_row(offset) and len(offset) == 2


def _from_matrix_and_offset(value: Any) -> list[Any]:
    """Flatten [matrix, offset] or [matrix, offset, probability]."""
    if len(value) not in (2, 3) or not all(map(is_sequence, value[:2])) or not is_row(list(value[2:])):
        raise _not_a_map("other lists")
    matrix, offset, *probability = value
    offset = [_unwrapped(entry) for entry in offset]
    space = len(offset)
    if not is_row(offset) or space not in (1, 2, 3):
        raise InputError("expected an offset of 1, 2 or 3 numbers after the matrix, such as [0.5, 0]")
    if len(matrix) != space or not all(is_row(row) and len(row) == space for row in matrix):
        raise InputError(f"an offset of {space} numbers needs a matrix of {space} rows of {space}")
    return [*itertools.chain(*matrix), *offset, *probability]


def _unwrapped(entry: Any) -> Any:
    """Take a number out of a list of one, since an offset may be written as a column: [[e], [f]]."""
    if is_sequence(entry) and len(entry) == 1:
        return entry[0]
    return entry


def _from_augmented(rows: Any) -> list[Any]:
    """Flatten a matrix whose last column is the offset."""
    space = len(rows[0]) - 1
    is_ragged = any(len(row) != space + 1 for row in rows)
    if space not in (2, 3) or len(rows) not in (space, space + 1) or is_ragged:
        raise _not_a_map("a matrix with no offset")
    if len(rows) > space:
        _check_last_row(rows[-1], space)
    matrix = [row[:-1] for row in rows[:space]]
    offset = [row[-1] for row in rows[:space]]
    return [*itertools.chain(*matrix), *offset]


def _check_last_row(row: Any, space: int) -> None:
    """Refuse a square matrix that is not homogeneous, as when its offset is in the last row."""
    written = [expression(number, "a coefficient") for number in row]
    if [Scope().value(number) for number in written] != [0] * space + [1]:
        found = " ".join(map(str, written))[:_MAX_SHOWN]
        raise InputError(
            f"a square matrix needs the last row {'0 ' * space}1, not {found}; "
            f"put the offset in the last column",
            written[0].place,
        )


def _not_a_map(found: str) -> InputError:
    """Make the error for a value that is in none of the layouts."""
    return InputError(f"expected a map, such as {_FORMS}, but found {found}")

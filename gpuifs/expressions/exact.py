"""Exact numbers, and the little linear algebra that is done on them.

An exact number is a gmpy2 rational. Arrays of them are numpy arrays of dtype object, so `@` and
broadcasting work as they do on floats. The names for arrays of floats, integers and pixels live here too.
"""

import math
from typing import Any, TypeAlias

import gmpy2
import numpy as np
from numpy.typing import NDArray

Exact: TypeAlias = Any
ExactArray: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Pixels: TypeAlias = NDArray[np.unsignedinteger[Any]]
"""sRGB of 8 or 16 bits, with a fourth channel if there is alpha, which is not premultiplied."""

DEFAULT_BITS = 256
"""Precision of irrational values unless a zoom asks for more."""


def rationals(values: Any) -> ExactArray:
    """Convert an array of floats, integers or multiprecision floats to rationals, losing nothing."""
    return np.asarray(np.frompyfunc(gmpy2.mpq, 1, 1)(values), dtype=object)


def rounded(values: ExactArray, bits: int) -> ExactArray:
    """Round to multiprecision floats, which unlike rationals do not grow as they are multiplied."""
    return np.asarray(np.frompyfunc(lambda value: gmpy2.mpfr(value, bits), 1, 1)(values), dtype=object)


def precision(bits: int) -> Any:
    """Open a `with` block in which arithmetic on multiprecision floats keeps this many bits."""
    return gmpy2.context(precision=bits)


def identity(size: int) -> ExactArray:
    """Make the identity matrix of `size` rows, in rationals."""
    return rationals(np.eye(size))


def log2(value: Exact) -> float:
    """Give log2 |value|, also far outside the range of a float. At 0 it is minus infinity."""
    return float(gmpy2.log2(abs(gmpy2.mpfr(value, 64))))


def solve(matrix: ExactArray, right: ExactArray) -> ExactArray | None:
    """Solve matrix @ x = right by Gauss-Jordan elimination. Give None if the matrix is singular."""
    size = len(matrix)
    rows = np.column_stack([matrix, right])
    for column in range(size):
        # Swap the row with the largest entry in this column onto the diagonal.
        pivot = column + int(np.argmax(abs(rows[column:, column])))
        if rows[pivot, column] == 0:
            return None
        rows[[column, pivot]] = rows[[pivot, column]]
        # Scale that entry to 1, and clear the column in every other row.
        unit_row = rows[column] / rows[column, column]
        rows = rows - np.outer(rows[:, column], unit_row)
        rows[column] = unit_row
    return rows[:, size:].reshape(right.shape)


def inverse(matrix: ExactArray) -> ExactArray:
    """Invert a matrix that is known not to be singular. Where it may be, use `solve`."""
    result = solve(matrix, identity(len(matrix)))
    assert result is not None
    return result


def fixed_point(transform: ExactArray) -> ExactArray | None:
    """Find the one point that a homogeneous matrix leaves in place; None if there are none or many."""
    return solve(identity(len(transform) - 1) - transform[:-1, :-1], transform[:-1, -1])


def homogeneous(linear: ExactArray, offset: ExactArray) -> ExactArray:
    """Make the matrix of x -> linear @ x + offset, acting on (x, 1)."""
    transform = identity(len(offset) + 1)
    transform[:-1, :-1] = linear
    transform[:-1, -1] = offset
    return transform


def to_digits(value: Exact, digits: int) -> Exact:
    """Round a positive number to so many significant decimal digits."""
    leading_power = math.floor(log2(value) * math.log10(2))
    step = gmpy2.mpq(10) ** (leading_power + 1 - digits)
    return round(value / step) * step

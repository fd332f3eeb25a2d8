"""The values of a listing, and the little algebra that maps are written in.

A value is the text of an expression, a list of values, or an object. Sums and products only build text.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from gpuifs.errors import InputError, quoted
from gpuifs.expressions import syntax
from gpuifs.expressions.arithmetic import FUNCTIONS
from gpuifs.formats.systems.cells import bracketed
from gpuifs.formats.systems.draft import in_groups_of
from gpuifs.formats.systems.placed import PlacedList, PlacedObject
from gpuifs.model.maps.affine import MAX_MAPS
from gpuifs.model.maps.rows import ROW_SPACES, is_row

Value = Any

NAME = re.compile(rf"(?<![\w.])(?>{syntax.NAME.pattern})(?!\()")
"""A name in an expression that is not a function's."""

# The names of functions that only wrap their arguments in a list or an object.
_WRAPPER = re.compile(r"array|mat|vec|tensor|list|tuple|affine|frame|cumsum|rbind|^(?:c|n|of|dict|struct)$")

RESHAPE_IS_NOT_READ = "reshape is not read; write the numbers as nested lists, as in [[0.5, 0], [0, 0.5]]"


class UnsupportedError(InputError):
    """A way to write a map that is known, but is not read. Its message says more than any other would."""


def is_matrix(value: Value) -> bool:
    """Whether the value is a square matrix of up to three rows."""
    return isinstance(value, list) and len(value) in (1, 2, 3) and are_vectors(value, len(value))


def is_vector(value: Value) -> bool:
    """Whether the value is a flat list of expressions."""
    return is_row(value) and all(isinstance(item, str) for item in value)


def are_vectors(items: list[Value], length: int) -> bool:
    """Whether every item is a vector of that length."""
    return all(is_vector(item) and len(item) == length for item in items)


def holds_objects(value: Value) -> bool:
    """Whether the value is an object, or a list with one among its items."""
    return isinstance(value, dict) or any(isinstance(item, dict) for item in value)


def texts_in(value: Value) -> Iterator[str]:
    """Every expression in the value, however deep."""
    if isinstance(value, str):
        yield value
    else:
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)


def names_in(value: Value) -> list[str]:
    """Every name in the value's expressions, other than those of functions."""
    return [name for text in texts_in(value) for name in NAME.findall(text)]


def each(change: Callable[[str], str], value: Value) -> Value:
    """A copy of the value with every expression changed. Lists and objects keep their places."""
    if isinstance(value, str):
        return change(value)
    if isinstance(value, PlacedObject):
        return PlacedObject(((key, each(change, item)) for key, item in value.items()), value.place)
    items = [each(change, item) for item in value]
    return PlacedList(items, value.place) if isinstance(value, PlacedList) else items


def combined(left: Value, operator: str, right: Value, on_axis: Callable[[str, int], str]) -> Value:
    """The result of + - * / or ^. `on_axis` gives one coordinate of an expression that is a whole point."""
    if isinstance(left, str) and isinstance(right, str):
        if len(left) + len(right) > syntax.MAX_LENGTH:
            raise InputError(f"an expression is past the limit of {syntax.MAX_LENGTH:,} characters")
        return f"{left}{operator}{right}"
    if isinstance(right, str):
        right = _as_point(right, len(left), on_axis)
    elif isinstance(left, str) and operator in "+-":
        left = _as_point(left, len(right), on_axis)
    if operator in "+-" and is_vector(left) and is_vector(right) and len(left) == len(right) <= 3:
        return [f"{a}{operator}{bracketed(b)}" for a, b in zip(left, right, strict=True)]
    if operator in ("*", "/"):
        return _product(left, operator, right)
    raise InputError("a matrix or an offset can only be multiplied or divided by a number, as in A/2")


def _as_point(text: str, space: int, on_axis: Callable[[str, int], str]) -> Value:
    """The coordinates of an expression that is a whole point, as the p of A*p is. A number stays as it is."""
    if space > 3 or on_axis(text, 0) == on_axis(text, 1):
        return text
    return [on_axis(text, axis) for axis in range(space)]


def _product(left: Value, operator: str, right: Value) -> Value:
    """Multiply or divide, where at least one side is a list."""
    # Python's [0.25] * 4.
    if isinstance(right, str) and operator == "*" and is_vector(left) and len(left) == 1:
        return left * _count(right)
    if isinstance(right, str):
        return each(lambda item: f"{bracketed(item)}{operator}{bracketed(right)}", left)
    if isinstance(left, str) and operator == "*":
        return each(lambda item: f"{bracketed(left)}*{bracketed(item)}", right)
    if operator == "*" and is_matrix(left) and is_matrix(right):
        raise UnsupportedError("a matrix times a matrix is not worked out; write out the product's numbers")
    # A row vector times M is the transpose of M times the vector.
    if is_vector(left) and is_matrix(right):
        left, right = transposed(right), left
    if operator == "*" and is_matrix(left) and is_vector(right) and len(left) == len(right):
        terms = ([f"{bracketed(a)}*{bracketed(b)}" for a, b in zip(row, right, strict=True)] for row in left)
        return ["+".join(row) for row in terms]
    raise InputError("expected a comma between two lists, or a matrix times a point")


def flattened(items: list[Value]) -> list[Value]:
    """A matrix of one column as a flat list, and any other list as it is."""
    if len(items) > 1 and are_vectors(items, 1):
        return [item[0] for item in items]
    return items


def transposed(value: Value) -> Value:
    """A matrix with its rows as columns. A number or a vector stays as it is."""
    if isinstance(value, str) or is_vector(value):
        return value
    if not all(map(is_vector, value)) or len({len(row) for row in value}) > 1:
        raise InputError("only a matrix can be transposed")
    return [list(column) for column in zip(*value, strict=True)]


def called(name: str, items: list[Value], options: PlacedObject) -> Value:
    """The result of a function that builds a number or a list. `options` are its named arguments."""
    function = name.lower().replace("arc", "a").replace("deg2rad", "radians")
    options.pop("dtype", None)
    if function in FUNCTIONS and is_vector(items):
        return f"{function}({', '.join(items)})"
    match function, items:
        case "sind" | "cosd", [str(angle)]:
            return f"{function[:3]}(radians({angle}))"
        case "reshape", [list(), *_]:
            raise UnsupportedError(RESHAPE_IS_NOT_READ)
        case "matrix", [list(numbers), *sizes] if is_vector(numbers) and (sizes or options):
            shape = dict(zip(("nrow", "ncol", "byrow"), sizes, strict=False)) | options
            return flattened(_r_matrix(numbers, shape))
    array = _array_from(function, items)
    return _constructed(name, items, options) if array is None else array


def _array_from(function: str, items: list[Value]) -> Value:
    """The result of zeros, eye, transpose and their like. None for any other call."""
    match function, items:
        case "zeros" | "ones", [str(size)] | ["1", str(size)] | [str(size), "1"] | [[str(size), "1"]]:
            return ["1" if function == "ones" else "0"] * _count(size)
        case "eye" | "identity" | "identitymatrix" | "diag", ["2" | "3" as size]:
            axes = range(int(size))
            return [["1" if row == column else "0" for column in axes] for row in axes]
        case "t" | "transpose", [matrix]:
            return transposed(matrix)
        case "cbind", _:
            return transposed(items)
        case "cat", ["3", *matrices]:
            return matrices
    return None


def _constructed(name: str, items: list[Value], options: PlacedObject) -> Value:
    """Take a wrapper, a class, or any function that is given a whole map's numbers, for its arguments."""
    is_wrapper = bool(_WRAPPER.search(name.lower()))
    is_constructor = is_wrapper or name[0].isupper()
    if is_constructor and options and not items:
        return options
    if is_wrapper and len(items) == 1 and not options and not isinstance(items[0], str):
        return items[0]
    has_parts = len(items) >= min(ROW_SPACES) or (is_constructor and len(items) > 1)
    if has_parts and not options:
        return items
    raise InputError(f"{quoted(name)} would have to be run; write out the numbers that it gives")


def _r_matrix(numbers: list[str], options: dict[str, Value]) -> list[list[str]]:
    """The rows of R's matrix(), which is filled by columns unless it is told otherwise."""
    if "nrow" in options:
        height = _count(options["nrow"])
    else:
        height = len(numbers) // _count(options.get("ncol", "1"))
    if not height or len(numbers) % height:
        raise InputError(f"{len(numbers)} numbers do not fill this matrix; check nrow and ncol")
    width = len(numbers) // height
    if options.get("byrow") in ("TRUE", "T"):
        return in_groups_of(width, numbers)
    return [numbers[row::height] for row in range(height)]


def _count(value: Value) -> int:
    """Read the length of a list, which must be written as a whole number."""
    if not (isinstance(value, str) and re.fullmatch("[1-9][0-9]{0,3}", value) and int(value) <= MAX_MAPS):
        raise InputError(f"expected a length from 1 to {MAX_MAPS} but found {quoted(value)}")
    return int(value)

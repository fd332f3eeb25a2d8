"""The values of a listing, and the little algebra that maps are written in.

A value is the text of an expression, a list of values, or an object. Sums and products only build text.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any

from gpuifs.errors import InputError, quoted
from gpuifs.expressions import syntax
from gpuifs.expressions.arithmetic import FUNCTIONS
from gpuifs.formats.systems.columns import bracketed
from gpuifs.formats.systems.json_text import JsonObject
from gpuifs.model.maps.affine import MAX_MAPS
from gpuifs.model.maps.rows import is_row

Value = Any

NAME = re.compile(rf"(?<![\w.])(?>{syntax.NAME.pattern})(?!\()")
"""A name in an expression that is not a function's."""

_WRAPPER = re.compile(r"array|mat|vec|tensor|list|tuple|affine|frame|cumsum|rbind|^(?:c|n|of|dict|struct)$")
_LEAST_ROW = 6

RESHAPE_IS_NOT_READ = "reshape is not read; write the numbers as nested lists, as in [[0.5, 0], [0, 0.5]]"


class UnsupportedError(InputError):
    """A way to write a map that is known, but is not read. Its message says more than any other would."""


def is_matrix(value: Value) -> bool:
    """Whether the value is a square matrix of up to three rows."""
    is_list = isinstance(value, list) and len(value) in (1, 2, 3)
    return is_list and all(is_vector(row) and len(row) == len(value) for row in value)


def is_vector(value: Value) -> bool:
    return is_row(value) and all(isinstance(item, str) for item in value)


def texts_in(value: Value) -> Iterator[str]:
    """Every expression in the value, however deep."""
    if isinstance(value, str):
        yield value
    else:
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)


def each(change: Callable[[str], str], value: Value) -> Value:
    """A copy of the value with every expression changed. Lists and objects keep their places."""
    if isinstance(value, str):
        return change(value)
    if isinstance(value, dict):
        copy: Any = type(value)((key, each(change, item)) for key, item in value.items())
    else:
        copy = type(value)(each(change, item) for item in value)
    if hasattr(value, "place"):
        copy.place = value.place
    return copy


def combined(left: Value, operator: str, right: Value, on_axis: Callable[[str, int], str]) -> Value:
    """The result of + - * / or ^. `on_axis` gives one coordinate of an expression that is a whole point."""
    if isinstance(left, str) and isinstance(right, str):
        if len(left) + len(right) > syntax.MAX_LENGTH:
            raise InputError(f"an expression is past the limit of {syntax.MAX_LENGTH:,} characters")
        return f"{left}{operator}{right}"
    space = len(right if isinstance(left, str) else left)
    if isinstance(right, str) and space <= 3 and on_axis(right, 0) != on_axis(right, 1):
        right = [on_axis(right, axis) for axis in range(space)]
    if operator in "+-" and isinstance(left, str) and space <= 3 and on_axis(left, 0) != on_axis(left, 1):
        left = [on_axis(left, axis) for axis in range(space)]
    if operator in "+-" and is_vector(left) and is_vector(right) and len(left) == len(right) <= 3:
        return [f"{a}{operator}{bracketed(b)}" for a, b in zip(left, right, strict=True)]
    if operator in ("*", "/"):
        return _product(left, operator, right)
    raise InputError("a matrix or an offset can only be multiplied or divided by a number, as in A/2")


def _product(left: Value, operator: str, right: Value) -> Value:
    if isinstance(right, str) and operator == "*" and is_vector(left) and len(left) == 1:
        return left * _count(right)
    if isinstance(right, str):
        return each(lambda item: f"{bracketed(item)}{operator}{bracketed(right)}", left)
    if isinstance(left, str) and operator == "*":
        return each(lambda item: f"{bracketed(left)}*{bracketed(item)}", right)
    if operator == "*" and is_matrix(left) and is_matrix(right):
        raise UnsupportedError("a matrix times a matrix is not worked out; write out the product's numbers")
    if is_vector(left) and is_matrix(right):
        left, right = transposed(right), left
    if operator == "*" and is_matrix(left) and is_vector(right) and len(left) == len(right):
        terms = ([f"{bracketed(a)}*{bracketed(b)}" for a, b in zip(row, right, strict=True)] for row in left)
        return ["+".join(row) for row in terms]
    raise InputError("expected a comma between two lists, or a matrix times a point")


def flattened(items: list[Value]) -> list[Value]:
    """A matrix of one column as a flat list, and any other list as it is."""
    if len(items) > 1 and all(is_vector(item) and len(item) == 1 for item in items):
        return [item[0] for item in items]
    return items


def transposed(value: Value) -> Value:
    if isinstance(value, str) or is_vector(value):
        return value
    if not all(is_vector(row) and len(row) == len(value[0]) for row in value):
        raise InputError("only a matrix can be transposed")
    return [list(column) for column in zip(*value, strict=True)]


def called(name: str, items: list[Value], options: JsonObject) -> Value:
    """The result of a function that builds a number or a list. A constructor is just its arguments."""
    function = name.lower().replace("arc", "a").replace("deg2rad", "radians")
    options.pop("dtype", None)
    if function in FUNCTIONS and is_vector(items):
        return f"{function}({', '.join(items)})"
    match function, items:
        case "sind" | "cosd", [str(angle)]:
            return f"{function[:3]}(radians({angle}))"
        case "zeros" | "ones", [str(size)] | ["1", str(size)] | [str(size), "1"] | [[str(size), "1"]]:
            return [str(int(function == "ones"))] * _count(size)
        case "eye" | "identity" | "identitymatrix" | "diag", ["2" | "3" as size]:
            return [[str(int(row == column)) for column in range(int(size))] for row in range(int(size))]
        case "t" | "transpose", [matrix]:
            return transposed(matrix)
        case "reshape", [list(), *_]:
            raise UnsupportedError(RESHAPE_IS_NOT_READ)
        case "cbind", _:
            return transposed(items)
        case "cat", ["3", *matrices]:
            return matrices
        case "matrix", [list(numbers), *sizes] if is_vector(numbers) and (sizes or options):
            shape = dict(zip(("nrow", "ncol", "byrow"), sizes, strict=False)) | options
            return flattened(_r_matrix(numbers, shape))
    return _constructed(name, items, options)


def _constructed(name: str, items: list[Value], options: JsonObject) -> Value:
    is_wrapper = _WRAPPER.search(name.lower())
    if options and not items and (is_wrapper or name[0].isupper()):
        return options
    if is_wrapper and len(items) == 1 and not options and not isinstance(items[0], str):
        return items[0]
    has_parts = len(items) >= _LEAST_ROW or (len(items) > 1 and (is_wrapper or name[0].isupper()))
    if has_parts and not options:
        return items
    raise InputError(f"{quoted(name)} would have to be run; write out the numbers that it gives")


def _r_matrix(numbers: list[str], options: dict[str, Value]) -> list[list[str]]:
    """R fills a matrix by columns, unless told otherwise."""
    if "nrow" in options:
        height = _count(options["nrow"])
    else:
        height = len(numbers) // _count(options.get("ncol", "1"))
    if not height or len(numbers) % height:
        raise InputError(f"{len(numbers)} numbers do not fill this matrix; check nrow and ncol")
    width = len(numbers) // height
    if options.get("byrow") in ("TRUE", "T"):
        return [numbers[start : start + width] for start in range(0, len(numbers), width)]
    return [numbers[row::height] for row in range(height)]


def _count(value: Value) -> int:
    if not (isinstance(value, str) and re.fullmatch("[1-9][0-9]{0,3}", value) and int(value) <= MAX_MAPS):
        raise InputError(f"expected a length from 1 to {MAX_MAPS} but found {quoted(value)}")
    return int(value)

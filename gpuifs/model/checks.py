"""Checks the values of settings against their declarations, with one function for each kind."""

import numbers
from collections.abc import Callable, Collection
from typing import Any

from gpuifs.color.palettes import checked_palette
from gpuifs.color.spaces import parse_color
from gpuifs.errors import InputError, quoted, require_choice
from gpuifs.expressions.expression import Expression, Scope, angle_in_degrees, expression, vector
from gpuifs.model.address import address_parts
from gpuifs.model.budget import whole_number
from gpuifs.model.declaration import Kind, Setting, settings_of
from gpuifs.model.shapes import Shape


def check_settings(instance: Any, may_be_none: Collection[str] = ()) -> None:
    """Check each setting of a frozen dataclass, and store it in its usual form: a number as an Expression.

    None is let through where it is the default, and for the keys in `may_be_none`.
    """
    for key, setting in settings_of(instance.__class__).items():
        value = getattr(instance, key)
        if value is None and (setting.default is None or key in may_be_none):
            continue
        object.__setattr__(instance, key, _CHECKS[setting.kind](setting, value))


def value_within_limits(setting: Setting, written: Expression, scope: Scope) -> float:
    """Evaluate a NUMBER among a scene's parameters, and refuse it if it is outside its limits."""
    low, high = setting.limits
    value = scope.value(written)
    # An exact value may be too large for a float, so it is first compared as it is.
    if not (low - 1 < value < high + 1 and low <= float(value) <= high):
        raise InputError(f"{setting.key} must be from {low} to {high}, not {quoted(written)}", written.place)
    return float(value)


def _length(setting: Setting, value: Any) -> Expression | str:
    """Give pixels as an Expression. A percentage is checked too, but stays text."""
    text = str(value).strip()
    number = expression(text.removesuffix("%"), setting.key)
    if text.endswith("%"):
        return text
    return number


def _flag(setting: Setting, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{setting.key} must be true or false, not {quoted(value)}", key=setting.key)
    return value


def _choice(setting: Setting, value: Any) -> Any:
    try:
        require_choice(setting.name, value, setting.choices)
    except InputError as error:
        # A reader finds the line by the field's own name.
        error.key = setting.key
        raise
    return value


def _color(setting: Setting, value: Any) -> Any:
    parse_color(value, setting.key)
    return value


def _address(setting: Setting, value: Any) -> str:
    if not isinstance(value, str | int):
        raise InputError(f'{setting.key} must be text such as "221", not {quoted(value)}', key=setting.key)
    address_parts(str(value))
    return str(value)


def _shape(setting: Setting, value: Any) -> Shape:
    if isinstance(value, Shape):
        return value
    return Shape(value)


def _count(setting: Setting, value: Any) -> int:
    low, high = setting.limits
    return whole_number(setting.key, value, int(low), int(high))


def _real(setting: Setting, value: Any) -> float:
    low, high = setting.limits
    if not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise InputError(f"{setting.key} must be from {low:,} to {high:,}, not {quoted(value)}")
    return float(value)


_CHECKS: dict[Kind, Callable[[Setting, Any], Any]] = {
    Kind.NUMBER: lambda setting, value: expression(value, setting.key),
    Kind.ANGLE: lambda setting, value: angle_in_degrees(value, setting.key),
    Kind.POINT: lambda setting, value: vector(value, setting.key),
    Kind.LENGTH: _length,
    Kind.FLAG: _flag,
    Kind.CHOICE: _choice,
    Kind.COLOR: _color,
    Kind.PALETTE: lambda _, value: checked_palette(value),
    Kind.ADDRESS: _address,
    Kind.SHAPE: _shape,
    Kind.COUNT: _count,
    Kind.REAL: _real,
}

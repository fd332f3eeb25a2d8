"""What maps and shapes have in common: they keep the fields that were written, and no others."""

import dataclasses
from typing import Any

from gpuifs.color.spaces import parse_color
from gpuifs.errors import InputError, quoted
from gpuifs.expressions.expression import expression

ROLE_KEYS = ("spin", "spin_axis", "probability", "color", "enabled")
"""The keys that give a map its part in a system, as against those that say where it takes a point."""


class Written:
    """A mix-in for frozen dataclasses in which a field that was left out is None.

    A scene can so be saved in the form in which it was typed.
    """

    def _written(self) -> dict[str, Any]:
        """Give the fields that were written, by name. `place` is not one of them."""
        instance: Any = self
        keys = [field.name for field in dataclasses.fields(instance) if field.compare]
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}

    def _normalise_fields(self) -> None:
        """Check each written field, and replace it by the form in which it is kept."""
        for key, value in self._written().items():
            object.__setattr__(self, key, self._normalised(key, value))

    def _normalised(self, key: str, value: Any) -> Any:
        """Check one field, and give the form in which it is kept: for a number, an Expression.

        A subclass handles its fields that are not single numbers, and leaves the rest to this.
        """
        if key == "color":
            parse_color(value, key)
            return value
        if key == "enabled":
            if not isinstance(value, bool):
                raise InputError(f"enabled must be true or false, not {quoted(value)}", key=key)
            return value
        return expression(value, key)

    def __repr__(self) -> str:
        fields = ", ".join(f"{key}={value!r}" for key, value in self._written().items())
        return f"{type(self).__name__}({fields})"

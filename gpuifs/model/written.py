"""What maps and shapes have in common: they keep the fields that were written, and no others."""

import dataclasses
from typing import Any

from gpuifs.color.spaces import parse_color
from gpuifs.errors import InputError, quoted
from gpuifs.expressions.expression import expression

ROLE_KEYS = ("spin", "spin_axis", "probability", "color", "enabled")
"""The keys that give a map its part in a system."""


class Written:
    """A mix-in for dataclasses whose fields default to None."""

    def _written(self) -> dict[str, Any]:
        """The fields that were given."""
        instance: Any = self
        values = {
            item.name: getattr(self, item.name) for item in dataclasses.fields(instance) if item.compare
        }
        return {key: value for key, value in values.items() if value is not None}

    def __repr__(self) -> str:
        fields = ", ".join(f"{key}={value!r}" for key, value in self._written().items())
        return f"{type(self).__name__}({fields})"


def normalised_role(key: str, value: Any) -> Any:
    if key == "color":
        parse_color(value, key)
        return value
    if key == "enabled":
        if not isinstance(value, bool):
            raise InputError(f"enabled must be true or false, not {quoted(value)}", key=key)
        return value
    return expression(value, key)

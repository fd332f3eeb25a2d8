"""Which construction draws the system."""

from dataclasses import dataclass

from gpuifs.errors import InputError, quoted, require_choice
from gpuifs.expressions.expression import Number, expression
from gpuifs.model.shapes import Shape

METHOD_KEYS = {
    "chaos": (),
    "escape": ("iterations", "radius"),
    "levels": ("level", "base", "outline", "labels", "all_levels"),
}
"""Each method, and the keys that it reads."""


@dataclass(frozen=True)
class Method:
    """One of "chaos", "escape" and "levels", and the settings of each.

    Escape time: `iterations` asks for a plain count up to that cap, and `radius` for a disc about the origin
    in place of the fitted one. Levels: level `level`, grown from `base`, filled or as an `outline`, with
    `labels` for the addresses, and alone or with `all_levels` before it.
    """

    name: str = "chaos"
    iterations: Number | None = None
    radius: Number | None = None
    level: Number | None = None
    base: Shape | str | None = None
    outline: bool = False
    labels: bool = False
    all_levels: bool = False

    def __post_init__(self) -> None:
        try:
            require_choice("method", self.name, METHOD_KEYS)
        except InputError as error:
            error.key = "name"
            raise
        for key in ("iterations", "radius", "level"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, expression(getattr(self, key), key))
        for key in ("outline", "labels", "all_levels"):
            if not isinstance(getattr(self, key), bool):
                raise InputError(f"{key} must be true or false, not {quoted(getattr(self, key))}", key=key)
        if self.base is not None and not isinstance(self.base, Shape):
            object.__setattr__(self, "base", Shape(self.base))

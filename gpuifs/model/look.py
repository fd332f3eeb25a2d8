"""How densities become colours."""

from dataclasses import dataclass

from gpuifs.errors import InputError, quoted, require_choice
from gpuifs.model.colors import parse_color
from gpuifs.model.expression import Number, Scope, expression
from gpuifs.model.palettes import palette_ramp

COLOR_MODES = ("density", "map")
STYLES = ("glow", "solid")
_RANGES = {"exposure": (-40, 40), "brightness": (0.01, 100), "gamma": (0.05, 20)}


@dataclass(frozen=True, kw_only=True)
class Look:
    """`color` is "density", a palette over log density, or "map", each piece in its map's colour.
    Left out, it is "density" for the chaos game and "map" for levels. Escape time always uses the palette.

    `exposure` is in stops from the automatic one, and acts before the logarithm. `gamma` above 1 lifts
    the faint parts, and `brightness` multiplies the result.

    In 3D, `style` is "glow", the projected density, or "solid", the nearest surface under a light. Left out,
    it is "solid" if the attractor has a surface. A solid's `color` is "map" unless "density" asks for the
    palette, which then runs from far to near.
    """

    style: str | None = None
    color: str | None = None
    palette: str = "aurora"
    background: str = "black"
    exposure: Number = 0
    brightness: Number = 1
    gamma: Number = 1

    def __post_init__(self) -> None:
        if self.style is not None:
            require_choice("style", self.style, STYLES)
        if self.color is not None:
            require_choice("color", self.color, COLOR_MODES)
        if not isinstance(self.palette, str):
            raise InputError(f"palette must be a name, not {quoted(self.palette)}", key="palette")
        palette_ramp(self.palette, parse_color(self.background, "background"))
        for key in _RANGES:
            object.__setattr__(self, key, expression(getattr(self, key), key))

    def value(self, key: str, scope: Scope) -> float:
        """The value of exposure, brightness or gamma."""
        written, (low, high) = getattr(self, key), _RANGES[key]
        value = scope.value(written)
        if not (abs(value) < 1e9 and low <= float(value) <= high):
            raise InputError(f"{key} must be from {low} to {high}, not {quoted(written)}", written.place)
        return float(value)

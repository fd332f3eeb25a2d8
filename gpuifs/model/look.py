"""How densities become colours."""

from collections.abc import Sequence
from dataclasses import dataclass

from gpuifs.color.palettes import checked_palette, palette_ramp
from gpuifs.color.spaces import parse_color
from gpuifs.errors import InputError, quoted, require_choice
from gpuifs.expressions.expression import Number, Scope, expression

COLOR_MODES = ("density", "map")
STYLES = ("glow", "solid")
MAX_POINT_PIXELS = 256
_RANGES = {"exposure": (-40, 40), "brightness": (0.01, 100), "gamma": (0.05, 20)}


@dataclass(frozen=True, kw_only=True)
class Look:
    """`color` is "density", a palette over log density, or "map", each piece in its map's colour.
    Left out, it is "density" for the chaos game and "map" for levels. Escape time always uses the palette.
    `palette` is a name, or a list of colours from low density to high.

    `exposure` is in stops from the automatic one, and acts before the logarithm. `gamma` above 1 lifts
    the faint parts, and `brightness` multiplies the result.

    In 3D, `style` is "glow", the projected density, or "solid", the nearest surface under a light. Left out,
    it is "solid" if the attractor has a surface. A solid's `color` is "map" unless "density" asks for the
    palette, which then runs from far to near.

    `point_size` is a point's diameter: in pixels, or as "0.1%" of the picture's shorter side. With
    `transparent`, `background` only says what the picture is meant to go on.
    """

    style: str | None = None
    color: str | None = None
    palette: str | Sequence[str] = "aurora"
    background: str = "black"
    exposure: Number = 0
    brightness: Number = 1
    gamma: Number = 1
    point_size: Number | None = None
    transparent: bool = False

    def __post_init__(self) -> None:
        if self.style is not None:
            require_choice("style", self.style, STYLES)
        if self.color is not None:
            require_choice("color", self.color, COLOR_MODES)
        object.__setattr__(self, "palette", checked_palette(self.palette))
        palette_ramp(self.palette, parse_color(self.background, "background"))
        if not isinstance(self.transparent, bool):
            raise InputError(
                f"transparent must be true or false, not {quoted(self.transparent)}", key="transparent"
            )
        if self.point_size is not None:
            text = str(self.point_size).strip()
            number = expression(text.removesuffix("%"), "point_size")
            object.__setattr__(self, "point_size", text if text.endswith("%") else number)
        for key in _RANGES:
            object.__setattr__(self, key, expression(getattr(self, key), key))

    def _point_pixels(self, scope: Scope, size: tuple[int, int]) -> float:
        """0 if points are as small as can be."""
        text = str(self.point_size or 0)
        pixels = scope.value(text.removesuffix("%")) * (min(size) / 100 if text.endswith("%") else 1)
        if not 0 <= pixels <= MAX_POINT_PIXELS:
            raise InputError(
                f"point_size must come to between 0 and {MAX_POINT_PIXELS} pixels, and {quoted(text)} "
                f"does not"
            )
        return float(pixels)

    def _value(self, key: str, scope: Scope) -> float:
        """The value of exposure, brightness or gamma."""
        written, (low, high) = getattr(self, key), _RANGES[key]
        value = scope.value(written)
        if not (abs(value) < 1e9 and low <= float(value) <= high):
            raise InputError(f"{key} must be from {low} to {high}, not {quoted(written)}", written.place)
        return float(value)

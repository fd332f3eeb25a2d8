"""The look: the settings that turn densities into colours. See `declaration` for how they are declared.

Each number and flag reaches both back ends under its key: in numpy as `tone.look[key]`, and in the shaders of
the tone map and the lighting as the uniform of that name. So each of them needs a default other than None.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from gpuifs.errors import InputError, quoted
from gpuifs.model.declaration import Control, Kind, declare, settings_of

if TYPE_CHECKING:
    from gpuifs.expressions.expression import Number, Scope

MAX_POINT_PIXELS = 256


@dataclass(frozen=True, kw_only=True)
class Look:
    """How a picture is coloured, exposed and lit.

    `color` is "density", a palette over log density, or "map", each piece in its map's colour.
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

    style: str | None = field(
        default=None,
        metadata=declare(
            Kind.CHOICE,
            help="3D: the projected density, or a lit surface.",
            choices=("glow", "solid"),
            control=Control("Style"),
        ),
    )
    color: str | None = field(
        default=None,
        metadata=declare(
            Kind.CHOICE,
            help="A palette over log density, or each piece in its map's colour.",
            choices=("density", "map"),
            control=Control("Paint with"),
        ),
    )
    palette: str | Sequence[str] = field(
        default="aurora",
        metadata=declare(
            Kind.PALETTE,
            "PALETTE",
            "aurora, ember, forest, gold, ice, ink, orchid, or a colormap such as magma; NAME_r reverses it. "
            "Or a Fractint .map file, or colours such as navy,gold,white.",
            control=Control("Palette"),
            always_written=True,
        ),
    )
    background: str = field(
        default="black",
        metadata=declare(
            Kind.COLOR,
            "COLOR",
            "A name such as white, or rrggbb.",
            control=Control("Background"),
            always_written=True,
        ),
    )
    exposure: Number = field(
        default=0,
        metadata=declare(
            Kind.NUMBER,
            "STOPS",
            "From the automatic exposure. More shows fainter parts.",
            limits=(-40, 40),
            control=Control("Exposure", "In stops. More shows fainter parts", slider=(-6, 6)),
            always_written=True,
        ),
    )
    brightness: Number = field(
        default=1,
        metadata=declare(
            Kind.NUMBER,
            "B",
            "Multiplies the lightness after the logarithm. Default: {default}.",
            limits=(0.01, 100),
            control=Control("Brightness", "Multiplies the whole picture", slider=(0.3, 2)),
            always_written=True,
        ),
    )
    gamma: Number = field(
        default=1,
        metadata=declare(
            Kind.NUMBER,
            "G",
            "Above 1 lifts the faint parts. Default: {default}.",
            limits=(0.05, 20),
            control=Control("Gamma", "Above 1 lifts the faint parts", slider=(0.3, 3)),
            always_written=True,
        ),
    )
    point_size: Number | None = field(
        default=None,
        metadata=declare(
            Kind.LENGTH, "N|P%", "A point's diameter: in pixels, or of the picture's shorter side."
        ),
    )
    transparent: bool = field(default=False, metadata=declare(Kind.FLAG, help="Leave the background out."))

    def __post_init__(self) -> None:
        from gpuifs.color.palettes import palette_ramp
        from gpuifs.color.spaces import parse_color
        from gpuifs.model.checks import check_settings

        check_settings(self)
        # Only making the ramp shows whether the palette's name and colours are known.
        palette_ramp(self.palette, parse_color(self.background, "background"))

    def _value(self, key: str, scope: Scope) -> float:
        """Evaluate one of the look's numbers, such as gamma, and check it against its limits."""
        from gpuifs.model.checks import value_within_limits

        return value_within_limits(settings_of(Look)[key], getattr(self, key), scope)

    def _values(self, scope: Scope) -> dict[str, float]:
        """Evaluate all the look's numbers, and give them and its flags by key."""
        values = {}
        for key, setting in settings_of(Look).items():
            if setting.kind in (Kind.NUMBER, Kind.ANGLE):
                values[key] = self._value(key, scope)
            elif setting.kind is Kind.FLAG:
                values[key] = getattr(self, key)
        return values

    def _point_pixels(self, scope: Scope, size: tuple[int, int]) -> float:
        """A point's diameter in pixels, in a picture of this size. It is 0 for the smallest points."""
        text = str(self.point_size or 0)
        pixels = scope.value(text.removesuffix("%"))
        if text.endswith("%"):
            pixels = pixels * (min(size) / 100)
        if not 0 <= pixels <= MAX_POINT_PIXELS:
            raise InputError(
                f"point_size must come to between 0 and {MAX_POINT_PIXELS} pixels, and {quoted(text)} "
                f"does not"
            )
        return float(pixels)

"""The method: which way a system is drawn, with the settings of each way.

See `declaration` for how settings are declared.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from gpuifs.model.declaration import Control, Kind, declare

if TYPE_CHECKING:
    from gpuifs.expressions.expression import Number
    from gpuifs.model.shapes import Shape

METHOD_KEYS: dict[str, tuple[str, ...]] = {
    "chaos": (),
    "escape": ("iterations", "radius"),
    "levels": ("level", "base", "outline", "labels", "all_levels"),
}
"""Each method's name, and the fields of `Method` that it reads.

A line here registers a method: scene files, --method and the window then offer it, and its name is that of
its module in `gpuifs.methods`.
"""


@dataclass(frozen=True)
class Method:
    """A way to draw a system, by `name`: "chaos", "escape" or "levels". The other fields are their settings.

    Escape time: `iterations` asks for a plain count up to that cap, and `radius` for a disc about the origin
    in place of the fitted one. Levels: level `level`, grown from `base`, filled or as an `outline`, with
    `labels` for the addresses, and alone or with `all_levels` before it.
    """

    name: str = field(
        default="chaos",
        metadata=declare(
            Kind.CHOICE,
            help="Default: the one that other options belong to, or the scene's.",
            choices=METHOD_KEYS,
            known_as="method",
        ),
    )
    iterations: Number | None = field(
        default=None,
        metadata=declare(
            Kind.NUMBER,
            "N",
            "Escape time: count plain steps, up to N.",
            control=Control(
                "Iterations",
                "Count plain steps up to this. Left empty, pieces are followed down to a pixel",
                blank="automatic",
            ),
        ),
    )
    radius: Number | None = field(
        default=None,
        metadata=declare(
            Kind.NUMBER,
            "R",
            "Escape time: a disc about the origin, in place of the fitted one.",
            control=Control("Radius", "Of the disc about the origin that points escape from", blank="fitted"),
        ),
    )
    level: Number | None = field(
        default=None,
        metadata=declare(
            Kind.NUMBER,
            "N",
            "Levels: how many times the maps are applied.",
            control=Control("Level", "How many times the maps are applied. Ctrl+click to type a number"),
        ),
    )
    base: Shape | str | None = field(
        default=None,
        metadata=declare(
            Kind.SHAPE,
            "SHAPE",
            "Levels: square, triangle, segment, point, disc, polygon:6, star:5, 'polygon:X,Y;X,Y;...', "
            "'polyline:X,Y;...', or a picture's file. In 3D, cube or tetrahedron.",
            control=Control("Base", "The shape at level 0"),
        ),
    )
    outline: bool = field(
        default=False,
        metadata=declare(
            Kind.FLAG,
            help="Levels: draw outlines.",
            control=Control("Outlines", "Draw the pieces with a pen"),
        ),
    )
    labels: bool = field(
        default=False,
        metadata=declare(
            Kind.FLAG,
            help="Levels: write each piece's address on it.",
            control=Control("Addresses", "Write each piece's address on it"),
        ),
    )
    all_levels: bool = field(
        default=False,
        metadata=declare(
            Kind.FLAG,
            help="Levels: show 0 to N side by side.",
            control=Control("All levels side by side", "From level 0 up to this one"),
        ),
    )

    def __post_init__(self) -> None:
        from gpuifs.model.checks import check_settings

        check_settings(self)

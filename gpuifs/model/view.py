"""The view: which part of the plane or of space a picture shows.

See `declaration` for how its settings are declared.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from gpuifs.errors import InputError
from gpuifs.model.declaration import Control, Kind, declare

if TYPE_CHECKING:
    from gpuifs.expressions.expression import Number
    from gpuifs.model.maps.affine import Vector

SPACE_KEYS = ("azimuth", "elevation", "distance", "fov")
"""The settings that only a 3D view takes."""
_KEPT_AT_A_NEW_ADDRESS = ("rotate", "azimuth", "elevation", "fov", "stretch")
_SIZE_KEYS = frozenset({"width", "height", "distance"})


@dataclass(frozen=True, kw_only=True)
class View:
    """A region that is fitted inside the picture, so that no size or shape of picture crops it.

    What is left out comes from the attractor, or from its piece at `address`, with a margin. A `width`
    with no `height` is the picture's width. `zoom` magnifies the region, and `rotate` turns the picture
    counter-clockwise, in degrees.

    In the plane, `stretch` draws a unit of y so many times as long as a unit of x, and `height` stays in y's
    units. "fit" is the stretch that fills the picture. With no size given, that is the default for a figure
    that would otherwise be a line, such as a graph.

    In 3D the camera orbits `center`, and the region is measured there. At `azimuth` and `elevation` 0 it
    looks along −z, with y up; they move it toward +x and +y. `fov` is the angle that the region's longer side
    fills, and 0 is orthographic. Any two of `fov`, `distance` and the region fix the third. An orthographic
    camera's `distance` only cuts away what is behind it.
    """

    center: Number | Vector | None = field(
        default=None,
        metadata=declare(Kind.POINT, "X,Y[,Z]", "The picture's centre, kept exactly as typed. y points up."),
    )
    width: Number | None = field(
        default=None, metadata=declare(Kind.NUMBER, "W", "The picture's width, in the system's units.")
    )
    # It has no option: on the command line, --size and --width give the height.
    height: Number | None = field(default=None, metadata=declare(Kind.NUMBER))
    address: str | None = field(
        default=None,
        metadata=declare(
            Kind.ADDRESS, "DIGITS", "Frame a piece, such as 221, or centre on a point, such as '2(31)'."
        ),
    )
    zoom: Number = field(default=1, metadata=declare(Kind.NUMBER, "Z", "Magnify the view."))
    rotate: Number = field(
        default=0,
        metadata=declare(
            Kind.ANGLE,
            "DEG",
            "Turn the picture counter-clockwise.",
            control=Control("Turn", "Of the picture, counter-clockwise", slider=(-180, 180)),
        ),
    )
    azimuth: Number | None = field(
        default=None,
        metadata=declare(
            Kind.ANGLE,
            "DEG",
            "3D: orbit toward +x. At 0 the camera looks along -z.",
            control=Control("Azimuth", "Round the vertical axis", slider=(-180, 180)),
        ),
    )
    elevation: Number | None = field(
        default=None,
        metadata=declare(
            Kind.ANGLE,
            "DEG",
            "3D: orbit upward. At 90 the camera looks down.",
            control=Control("Elevation", "Above the level", slider=(-90, 90)),
        ),
    )
    distance: Number | None = field(
        default=None, metadata=declare(Kind.NUMBER, "D", "3D: from the camera to the centre.")
    )
    fov: Number | None = field(
        default=None,
        metadata=declare(
            Kind.ANGLE,
            "DEG",
            "3D: the field of view. 0 is orthographic. Default: 30.",
            control=Control("Field of view", "Across the canvas. 0 is orthographic", slider=(0, 140)),
        ),
    )
    stretch: Number | None = field(
        default=None,
        metadata=declare(
            Kind.NUMBER, "S|fit", "Draw y at S times the scale of x. Default: 1, or fit if that gives a line."
        ),
    )

    def __post_init__(self) -> None:
        from gpuifs.model.checks import check_settings

        check_settings(self, may_be_none=("zoom", "rotate"))
        if self.address is not None and self.center is not None:
            raise InputError("center and address both say where to look; keep one of them", key="address")

    def _overridden(self, **changes: Any) -> View:
        """Apply a user's changes, and drop the settings of this view that they contradict.

        An address starts a new view; a width, height or distance replaces the whole size; a zoom magnifies
        what is left.
        """
        from gpuifs.expressions.expression import Expression, expression

        base = self
        if "address" in changes:
            base = View(**{key: getattr(self, key) for key in _KEPT_AT_A_NEW_ADDRESS})
        if "center" in changes:
            base = replace(base, address=None)
        base = base._without_replaced_size(changes)
        if "zoom" in changes and str(base.zoom) != "1":
            further = expression(changes["zoom"], "zoom")
            changes["zoom"] = Expression(f"({base.zoom}) * ({further})", further.place)
        return replace(base, **changes)

    def _without_replaced_size(self, changes: Mapping[str, Any]) -> View:
        """Drop what says how much is in view, where `changes` say it anew."""
        new_sizes = _SIZE_KEYS & changes.keys()
        if not new_sizes:
            if "fov" in changes and (self.width or self.height):
                # The region and the new angle fix the distance.
                return replace(self, distance=None)
            return self

        has_new_region = bool(new_sizes - {"distance"})
        is_orthographic = str(changes.get("fov", self.fov)) == "0"
        if is_orthographic:
            # The distance only cuts, so it and the region do not affect each other.
            if has_new_region:
                return replace(self, width=None, height=None, zoom=1)
            return self

        unsized = replace(self, width=None, height=None, distance=None, zoom=1)
        if has_new_region and "distance" in new_sizes:
            # The region and the distance fix the angle.
            return replace(unsized, fov=None)
        return unsized

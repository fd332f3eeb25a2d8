"""Which part of the plane or of space a picture shows."""

from dataclasses import dataclass, replace
from typing import Any

from gpuifs.errors import InputError, quoted
from gpuifs.expressions.expression import Expression, Number, angle_in_degrees, expression, vector
from gpuifs.model.address import address_parts
from gpuifs.model.maps.affine import Vector

SPACE_KEYS = ("azimuth", "elevation", "distance", "fov")
"""Those that only a 3D view takes."""
_ANGLES = ("rotate", "azimuth", "elevation", "fov")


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

    center: Number | Vector | None = None
    width: Number | None = None
    height: Number | None = None
    address: str | None = None
    zoom: Number = 1
    rotate: Number = 0
    azimuth: Number | None = None
    elevation: Number | None = None
    distance: Number | None = None
    fov: Number | None = None
    stretch: Number | None = None

    def __post_init__(self) -> None:
        for key in (*_ANGLES, "width", "height", "distance", "zoom", "stretch"):
            if getattr(self, key) is not None:
                read = angle_in_degrees if key in _ANGLES else expression
                object.__setattr__(self, key, read(getattr(self, key), key))
        if self.center is not None:
            object.__setattr__(self, "center", vector(self.center, "center"))
        if self.address is not None:
            if not isinstance(self.address, str | int):
                raise InputError(
                    f'address must be text such as "221", not {quoted(self.address)}', key="address"
                )
            object.__setattr__(self, "address", str(self.address))
            address_parts(self.address)
            if self.center is not None:
                raise InputError("center and address both say where to look; keep one of them", key="address")

    def _overridden(self, **changes: Any) -> "View":
        """This view as the default under a user's options.

        An address starts a new view; a width, height or distance replaces the whole size; a zoom magnifies
        what is left.
        """
        base = self
        if "address" in changes:
            base = View(**{key: getattr(self, key) for key in (*_ANGLES, "stretch")})
        if "center" in changes:
            base = replace(base, address=None)
        sizes = {key for key in ("width", "height", "distance") if key in changes}
        if sizes and str(changes.get("fov", base.fov)) != "0":
            fixes_fov = "distance" in sizes and len(sizes) > 1
            base = replace(
                base, width=None, height=None, distance=None, zoom=1, fov=None if fixes_fov else base.fov
            )
        elif sizes - {"distance"}:
            base = replace(base, width=None, height=None, zoom=1)
        elif "fov" in changes and (base.width or base.height) and not sizes:
            base = replace(base, distance=None)
        if "zoom" in changes and str(base.zoom) != "1":
            further = expression(changes["zoom"], "zoom")
            changes["zoom"] = Expression(f"({base.zoom}) * ({further})", further.place)
        return replace(base, **changes)

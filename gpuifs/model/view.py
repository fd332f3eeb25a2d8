"""Which part of the plane a picture shows."""

from dataclasses import dataclass, replace
from typing import Any

from gpuifs.errors import InputError, quoted
from gpuifs.model.address import address_parts
from gpuifs.model.expression import Expression, Number, angle_in_degrees, expression, vector
from gpuifs.model.maps import Vector


@dataclass(frozen=True, kw_only=True)
class View:
    """A region that is fitted inside the picture, so that no size or shape of picture crops it.

    What is left out comes from the attractor, or from its piece at `address`, with a margin. A `width`
    with no `height` is the picture's width. `zoom` magnifies the region, and `rotate` turns the picture
    counter-clockwise, in degrees.
    """

    center: Number | Vector | None = None
    width: Number | None = None
    height: Number | None = None
    address: str | None = None
    zoom: Number = 1
    rotate: Number = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "rotate", angle_in_degrees(self.rotate, "rotate"))
        for key in ("width", "height", "zoom"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, expression(getattr(self, key), key))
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

    def overridden(self, **changes: Any) -> "View":
        """This view as the default under a user's options.

        An address starts a new view; a width or height replaces the whole size; a zoom magnifies what is
        left.
        """
        base = View(rotate=self.rotate) if "address" in changes else self
        if "center" in changes:
            base = replace(base, address=None)
        if "width" in changes or "height" in changes:
            base = replace(base, width=None, height=None, zoom=1)
        if "zoom" in changes and str(base.zoom) != "1":
            further = expression(changes["zoom"], "zoom")
            changes["zoom"] = Expression(f"({base.zoom}) * ({further})", further.place)
        return replace(base, **changes)

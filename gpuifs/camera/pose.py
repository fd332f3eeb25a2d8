"""A view with nothing left to choose, which can be panned and zoomed without knowing the attractor.

A pose has a *region*, its width and height in the world, which is fitted inside a picture of any size. Its
centre and region are exact, so that it holds at any zoom. After every change they are rounded to decimals
that resolve a millionth of the view, so that they stay short enough to write down.

Places in the picture are *offsets*: pixels from its middle, with y up. In 3D the centre is the *target*, and
depths are in pixels behind it.
"""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import ArrayLike

from gpuifs.camera.camera import Camera, axis_scales
from gpuifs.camera.orbit import MAX_FOV, MIN_FOV, NEAR_SHARE, camera_axes
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Exact, ExactArray, Floats
from gpuifs.expressions.expression import Scope
from gpuifs.model.view import View

Size = tuple[int, int]
"""A picture's width and height, in pixels."""

# What is kept: digits below the view's width, significant digits of the stretch, and decimals of a degree.
_DIGITS = 6
_STRETCH_DIGITS = 12
_ANGLE_DECIMALS = 4
# A number with more zeros than this after its point is written with an exponent.
_MOST_LEADING_ZEROS = 4
# Offsets are clipped to this many pixels, so that a point far outside a deep view stays finite.
_FARTHEST_OFFSET = 1e12
# Another pose's picture is not worth placing if it is farther off or wider than this, or narrower than that.
_MOST_PLACED_PIXELS = 1e6
_LEAST_PLACED_PIXELS = 1e-3


@dataclass(frozen=True)
class Pose:
    """A view in which every number is given.

    Its numbers are short decimals, so the view that it writes is exactly itself. Angles are in degrees.
    """

    center: tuple[Exact, ...]
    """It has a coordinate for each axis of the world."""
    width: Exact
    height: Exact
    """It is in y's own units, before the stretch."""
    rotate: float = 0.0
    azimuth: float = 0.0
    elevation: float = 0.0
    fov: float = 0.0
    """The field of view across the region's longer side; 0 if there is no perspective."""
    cut: Exact = 0
    """How far in front of the target an orthographic camera cuts the scene open; 0 if it does not."""
    stretch: Exact = 1
    """How many times as long a unit of y is drawn as a unit of x."""

    @classmethod
    def of(cls, camera: Camera, rotate: float) -> "Pose":
        """Make the pose whose region is a camera's whole picture. `rotate` is that of the camera's view."""
        rows, lens = camera.pixel_from_world, camera.lens
        space = rows.shape[1] - 1
        # The centre is the point that the camera takes to the middle of the picture, or to the target.
        middle = [0, 0, lens.target_depth] if lens else np.array(camera.size[:space]) / 2
        center = exact.inverse(rows[:space, :-1]) @ (exact.rationals(middle) - rows[:space, -1])
        # Without the stretch, a row is a unit vector times the scale.
        first_row = rows[0, :-1] / axis_scales(camera.stretch, space)
        scale = Scope().root(first_row @ first_row)

        fov = 0.0
        cut: Exact = 0
        if lens:
            fov = _fov_of(max(camera.size) / 2 / lens.focal)
            if -math.inf < lens.nearest < 0:
                cut = exact.rationals(-lens.nearest).item() / scale
        azimuth, elevation = camera.angles
        stretch = exact.to_digits(camera.stretch, _STRETCH_DIGITS)
        unrounded = cls(
            center=tuple(center),
            width=camera.size[0] / scale,
            height=camera.size[1] / scale / stretch,
            rotate=rotate,
            azimuth=azimuth,
            elevation=elevation,
            fov=fov,
            cut=cut,
            stretch=stretch,
        )
        return unrounded.changed()

    def changed(self, **changes: Any) -> "Pose":
        """Give the pose with some fields replaced, and with all its numbers rounded and in range."""
        pose = replace(self, **changes)
        fov = pose.fov
        cut = pose._rounded(pose.cut)
        if fov:
            fov = round(min(max(fov, MIN_FOV), MAX_FOV), _ANGLE_DECIMALS)
            # In perspective the distance follows from the field of view.
            cut = 0
        return Pose(
            center=tuple(pose._rounded(value, axis) for axis, value in enumerate(pose.center)),
            width=pose._rounded(pose.width),
            height=pose._rounded(pose.height, axis=1),
            rotate=_rounded_angle(pose.rotate),
            azimuth=_rounded_angle(pose.azimuth),
            elevation=_rounded_angle(pose.elevation),
            fov=fov,
            cut=cut,
            stretch=pose.stretch,
        )

    def view(self) -> View:
        """Write the pose as a scene's view, with only the keys that its dimension allows."""
        space = len(self.center)
        center = [self.text(value, axis) for axis, value in enumerate(self.center)]
        fields: dict[str, Any] = {"center": center, "width": self.text(self.width)}
        if space > 1:
            fields["height"] = self.text(self.height, axis=1)
        if self.stretch != 1:
            fields["stretch"] = f"{float(self.stretch):.{_STRETCH_DIGITS}g}"
        angle_keys = ["rotate"]
        if space == 3:
            angle_keys += ["azimuth", "elevation", "fov"]
        for key in angle_keys:
            fields[key] = f"{getattr(self, key):.10g}"
        if self.cut:
            fields["distance"] = self.text(self.cut)
        return View(**fields)

    def text(self, value: Exact, axis: int = 0, spared: int = 0) -> str:
        """Write a coordinate along an axis, to a millionth of the view, less the last `spared` digits."""
        return _decimal_text(value, self._places(axis) - spared)

    def _places(self, axis: int) -> int:
        """Count the decimal places that resolve a millionth of the view, along an axis of the world."""
        side = self.width / self.stretch if axis == 1 else self.width
        return _DIGITS - math.floor(exact.log2(side) * math.log10(2))

    def _rounded(self, value: Exact, axis: int = 0) -> Exact:
        """Round a coordinate along an axis to the decimal places that the view needs."""
        step = gmpy2.mpq(10) ** -self._places(axis)
        return gmpy2.mpq(round(value / step)) * step

    @property
    def axis_scales(self) -> ExactArray:
        """How long a unit along each axis of the world is drawn, beside one along x."""
        return axis_scales(self.stretch, len(self.center))

    def unstretched(self) -> "Pose":
        """Give the pose that shows the same picture with no stretch, of a world that is itself stretched."""
        center = tuple(np.array(self.center) * self.axis_scales)
        return replace(self, center=center, height=self.height * self.stretch, stretch=1)

    @functools.cached_property
    def turn(self) -> Floats:
        """The rotation from the world's directions to right, up and, in 3D, away. In 1D, up is all 0."""
        space = len(self.center)
        # The result is in floats, so a few more bits than theirs will do.
        scope = Scope(bits=64)
        roll = np.eye(3)
        roll[:2, :2] = scope.rotation(self.rotate).astype(float)
        if space < 3:
            return roll[:2, :space]
        return roll @ camera_axes(self.azimuth, self.elevation, scope)

    def scale(self, size: Size) -> Exact:
        """Give the pixels to a unit of the world's x, at the target, with the region fitted in a picture."""
        if len(self.center) == 1:
            return size[0] / self.width
        return min(size[0] / self.width, size[1] / (self.height * self.stretch))

    def spread(self, size: Size) -> float:
        """Give how much wider a pixel grows for each pixel of depth. It is 0 without perspective."""
        longer_side_in_pixels = float(max(self.width, self.height) * self.scale(size))
        return 2 * math.tan(math.radians(self.fov / 2)) / longer_side_in_pixels

    def filling(self, size: Size, by_width: bool = False) -> "Pose":
        """Give the pose that shows the same picture, with all of that picture as its region.

        With `by_width`, its field of view is measured across the width, for a view that will give no height.
        """
        scale = self.scale(size)
        fov_side = size[0] if by_width else max(size)
        return self.changed(
            width=size[0] / scale,
            height=size[1] / scale / self.stretch,
            fov=_fov_of(self.spread(size) * fov_side / 2),
        )

    def point_at(self, offset: ArrayLike, size: Size, behind: float = 0.0) -> ExactArray:
        """Give the exact point of the world that shows at an offset, so many pixels behind the target."""
        pixel_size = 1 + behind * self.spread(size)
        right_up_away = np.append(np.asarray(offset) * pixel_size, behind)
        pixels_along_world = self.turn.T @ right_up_away[: len(self.turn)]
        step = exact.rationals(pixels_along_world) / self.scale(size)
        return np.asarray(np.array(self.center) + step / self.axis_scales)

    def offsets(self, points: Floats, size: Size) -> tuple[Floats, Floats]:
        """Give the offsets at which points of the world show, and a pixel's width in the world at each.

        It works in floats. Both are NaN for a point that is behind the camera.
        """
        scale = float(self.scale(size))
        from_center = (points - np.array(self.center, dtype=float)) * self.axis_scales.astype(float)
        limit = _FARTHEST_OFFSET / scale
        right_up_away = np.clip(from_center @ self.turn.T, -limit, limit) * scale
        # Outside 3D the last column is no depth, but there the spread is 0.
        pixel_sizes = 1 + right_up_away[..., -1:] * self.spread(size)
        pixel_sizes = np.where(pixel_sizes > NEAR_SHARE, pixel_sizes, np.nan)
        return right_up_away[..., :2] / pixel_sizes, pixel_sizes[..., 0] / scale

    def panned(self, offset: ArrayLike, size: Size) -> "Pose":
        """Give the pose after its picture has been dragged by an offset."""
        return self.changed(center=tuple(self.point_at(-np.asarray(offset), size)))

    def zoomed(self, factor: float, about: ExactArray) -> "Pose":
        """Give the pose that is `factor` times closer, with the world's point `about` where it was."""
        shrink = 1 / gmpy2.mpq(factor)
        center = about + (np.array(self.center) - about) * shrink
        return self.changed(
            center=tuple(center),
            width=self.width * shrink,
            height=self.height * shrink,
            cut=self.cut * shrink,
        )

    def placing(self, other: "Pose", size: Size) -> Floats | None:
        """Give the offsets of the corners of another pose's region, anticlockwise from its bottom left.

        A picture that was drawn for that pose can then be shown in this one. Give None if it cannot, because
        it is seen from another side, or is too far off, too large or too small.
        """
        if (self.azimuth, self.elevation, self.stretch) != (other.azimuth, other.elevation, other.stretch):
            return None
        # These lengths are in pixels, along the world's axes.
        scale = self.scale(size)
        shift = (np.array(other.center) - np.array(self.center)) * self.axis_scales * scale
        is_near = abs(shift).max() < _MOST_PLACED_PIXELS
        if not is_near or not _LEAST_PLACED_PIXELS < other.width * scale < _MOST_PLACED_PIXELS:
            return None
        half_sides = np.array([other.width, other.height * other.stretch]) * scale / 2
        signs = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        corners = (signs * half_sides.astype(float)) @ other.turn[:2] + shift.astype(float)

        offsets = corners @ self.turn[:2].T
        if len(self.center) == 1:
            # A 1D set's picture always has the full height.
            offsets[:, 1] = signs[:, 1] * size[1] / 2
        return np.asarray(offsets)


def _fov_of(tangent: float) -> float:
    """Give the field of view, in degrees, whose half has this tangent."""
    return 2 * math.degrees(math.atan(tangent))


def _rounded_angle(degrees: float) -> float:
    """Bring an angle between −180 and 180, and round it."""
    # Adding 0 turns −0 into 0, which would otherwise be written with its sign.
    return round((degrees + 180) % 360 - 180, _ANGLE_DECIMALS) + 0.0


def _decimal_text(value: Exact, places: int) -> str:
    """Write a number to so many decimal places, without trailing zeros. −1 places rounds to tens."""
    last_place_units: int = round(value * gmpy2.mpq(10) ** places)
    if places <= 0 or not last_place_units:
        return str(last_place_units * 10 ** max(-places, 0))
    sign = "-" if last_place_units < 0 else ""
    digits = str(abs(last_place_units))
    if places - len(digits) > _MOST_LEADING_ZEROS:
        exponent = len(digits) - 1 - places
        return f"{sign}{_with_point(digits, after=1)}e{exponent}"
    digits = digits.rjust(places + 1, "0")
    return sign + _with_point(digits, after=len(digits) - places)


def _with_point(digits: str, after: int) -> str:
    """Put a decimal point after so many digits, and drop the zeros at the end, and then a bare point."""
    return f"{digits[:after]}.{digits[after:]}".rstrip("0").rstrip(".")

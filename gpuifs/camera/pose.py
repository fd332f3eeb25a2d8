"""A view with nothing left to choose, which can be moved without knowing the attractor.

Places on the canvas are *offsets*: pixels from its middle, with y up.
"""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import ArrayLike

from gpuifs.camera.camera import Camera
from gpuifs.camera.orbit import MAX_FOV, MIN_FOV, NEAR_SHARE, camera_axes
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Exact, ExactArray, Floats
from gpuifs.expressions.expression import Scope
from gpuifs.model.view import View

Size = tuple[int, int]
_DIGITS = 6
_STRETCH_DIGITS = 12


@dataclass(frozen=True)
class Pose:
    """Its numbers are short decimals, so the view that it writes is exactly itself."""

    center: tuple[Exact, ...]
    width: Exact
    height: Exact
    rotate: float = 0.0
    azimuth: float = 0.0
    elevation: float = 0.0
    fov: float = 0.0
    cut: Exact = 0
    """The distance of an orthographic camera that has one."""
    stretch: Exact = 1
    """As in `View`. The height is in y's own units."""

    @classmethod
    def of(cls, camera: Camera, rotate: float) -> "Pose":
        """Its region is the camera's whole picture."""
        rows, lens = camera.pixel_from_world, camera.lens
        space = rows.shape[1] - 1
        target = [0, 0, lens.target_depth] if lens else np.array(camera.size[:space]) / 2
        center = exact.inverse(rows[:space, :-1]) @ (exact.rationals(target) - rows[:space, -1])
        across = rows[0, :-1] / np.array([1, camera.stretch, 1][:space], dtype=object)
        scale = Scope().root(across @ across)
        fov = 2 * math.degrees(math.atan(max(camera.size) / 2 / lens.focal)) if lens else 0.0
        cut = exact.rationals(-lens.nearest).item() / scale if lens and -math.inf < lens.nearest < 0 else 0
        width, height = (side / scale for side in camera.size)
        stretch = exact.to_digits(camera.stretch, _STRETCH_DIGITS)
        return cls(
            tuple(center), width, height / stretch, rotate, *camera.angles, fov, cut, stretch
        ).changed()

    def changed(self, **changes: Any) -> "Pose":
        pose = replace(self, **changes)
        width, height, cut = pose._rounded(pose.width), pose._rounded(pose.height, 1), pose._rounded(pose.cut)
        center = [pose._rounded(value, axis) for axis, value in enumerate(pose.center)]
        turns = (
            round((angle + 180) % 360 - 180, 4) + 0.0 for angle in (pose.rotate, pose.azimuth, pose.elevation)
        )
        rotate, azimuth, elevation = turns
        fov = pose.fov and round(min(max(pose.fov, MIN_FOV), MAX_FOV), 4)
        return Pose(
            tuple(center), width, height, rotate, azimuth, elevation, fov, 0 if fov else cut, pose.stretch
        )

    def view(self) -> View:
        space = len(self.center)
        center = [self.text(value, axis) for axis, value in enumerate(self.center)]
        fields: dict[str, Any] = {"center": center, "width": self.text(self.width)}
        if space > 1:
            fields["height"] = self.text(self.height, axis=1)
        if self.stretch != 1:
            fields["stretch"] = f"{float(self.stretch):.{_STRETCH_DIGITS}g}"
        angles = ["rotate"] + ["azimuth", "elevation", "fov"] * (space == 3)
        fields |= {key: f"{getattr(self, key):.10g}" for key in angles}
        return View(**fields, distance=self.text(self.cut) if self.cut else None)

    def text(self, value: Exact, axis: int = 0, spared: int = 0) -> str:
        """A coordinate, to a millionth of the view but for the last `spared` digits."""
        places = self._places(axis) - spared
        count: int = round(value * gmpy2.mpq(10) ** places)
        if places <= 0 or not count:
            return str(count * 10 ** max(-places, 0))
        digits = str(abs(count))
        if len(digits) + 4 < places:
            plain = f"{digits[0]}.{digits[1:]}".rstrip("0").rstrip(".") + f"e{len(digits) - 1 - places}"
        else:
            digits = digits.rjust(places + 1, "0")
            plain = f"{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".")
        return "-" * (count < 0) + plain

    def _places(self, axis: int) -> int:
        """How many decimal places resolve a millionth of the view, along an axis of the world."""
        side = self.width / self.stretch if axis == 1 else self.width
        return _DIGITS - math.floor(exact.log2(side) * math.log10(2))

    def _rounded(self, value: Exact, axis: int = 0) -> Exact:
        step = gmpy2.mpq(10) ** -self._places(axis)
        return gmpy2.mpq(round(value / step)) * step

    @property
    def axis_scales(self) -> ExactArray:
        """How long a unit along each axis of the world is drawn, beside one along x."""
        return np.array([1, self.stretch, 1][: len(self.center)], dtype=object)

    def unstretched(self) -> "Pose":
        """The same view, of a world that has itself been stretched."""
        center = tuple(np.array(self.center) * self.axis_scales)
        return replace(self, center=center, height=self.height * self.stretch, stretch=1)

    @functools.cached_property
    def turn(self) -> Floats:
        """From the world's directions to right, up and away. In 1D up is nothing."""
        scope, space = Scope(bits=64), len(self.center)
        roll = np.eye(3)
        roll[:2, :2] = scope.rotation(self.rotate).astype(float)
        return roll @ camera_axes(self.azimuth, self.elevation, scope) if space == 3 else roll[:2, :space]

    def scale(self, size: Size) -> Exact:
        """Pixels to a unit of the world's x, at the target."""
        if len(self.center) == 1:
            return size[0] / self.width
        return min(size[0] / self.width, size[1] / (self.height * self.stretch))

    def spread(self, size: Size) -> float:
        """How much wider a pixel is for each pixel of depth."""
        return (
            2 * math.tan(math.radians(self.fov / 2)) / float(max(self.width, self.height) * self.scale(size))
        )

    def filling(self, size: Size, by_width: bool = False) -> "Pose":
        """The same camera, with the whole canvas as its region."""
        width, height = (side / self.scale(size) for side in size)
        tangent = self.spread(size) * (size[0] if by_width else max(size)) / 2
        return self.changed(
            width=width, height=height / self.stretch, fov=2 * math.degrees(math.atan(tangent))
        )

    def point_at(self, offset: ArrayLike, size: Size, behind: float = 0.0) -> ExactArray:
        """Exactly, at so many pixels behind the target."""
        way = np.append(np.asarray(offset) * (1 + behind * self.spread(size)), behind)
        step = exact.rationals(self.turn.T @ way[: len(self.turn)]) / self.scale(size)
        return np.asarray(np.array(self.center) + step / self.axis_scales)

    def offsets(self, points: Floats, size: Size) -> tuple[Floats, Floats]:
        """Of points in floats, and the width of a pixel at each. Those behind the camera are NaN."""
        scale = float(self.scale(size))
        ways = (points - np.array(self.center, dtype=float)) * self.axis_scales.astype(float)
        ways = np.clip(ways @ self.turn.T, -1e12 / scale, 1e12 / scale) * scale
        widths = 1 + ways[..., -1:] * self.spread(size)
        widths = np.where(widths > NEAR_SHARE, widths, np.nan)
        return ways[..., :2] / widths, widths[..., 0] / scale

    def panned(self, offset: ArrayLike, size: Size) -> "Pose":
        return self.changed(center=tuple(self.point_at(-np.asarray(offset), size)))

    def zoomed(self, factor: float, about: ExactArray) -> "Pose":
        shrink = 1 / gmpy2.mpq(factor)
        center = about + (np.array(self.center) - about) * shrink
        sizes = {key: getattr(self, key) * shrink for key in ("width", "height", "cut")}
        return self.changed(center=tuple(center), **sizes)

    def placing(self, other: "Pose", size: Size) -> Floats | None:
        """Where the corners of a picture of `other`'s region fall, anticlockwise from the bottom left."""
        if (self.azimuth, self.elevation, self.stretch) != (other.azimuth, other.elevation, other.stretch):
            return None
        scale, corners = self.scale(size), np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        way = (np.array(other.center) - np.array(self.center)) * self.axis_scales * scale
        if not (abs(way).max() < 1e6 and 1e-3 < other.width * scale < 1e6):
            return None
        half = np.array([other.width, other.height * other.stretch]) * scale / 2
        placed = (corners * half.astype(float) @ other.turn[:2] + way.astype(float)) @ self.turn[:2].T
        if len(self.center) == 1:
            placed[:, 1] = corners[:, 1] * size[1] / 2
        return np.asarray(placed)

"""The 3D camera, which orbits a target. This is the only module that uses pyrr.

pyrr's matrices are floats that act on row vectors, and its camera looks along −z. Rounding in them is a
camera that differs by 10⁻¹⁶ of a turn. It moves nothing off the target, which is subtracted exactly first.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from gpuifs.camera.lens import Lens
from gpuifs.errors import InputError, quoted
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Exact, ExactArray, Floats
from gpuifs.expressions.expression import Number, Scope, expression, positive_value
from gpuifs.model.view import View

DEFAULT_FOV = 30
MIN_FOV, MAX_FOV = 0.001, 170
NEAR_SHARE = 2.0**-8
"""Of the distance to the target. Anything closer to the eye is cut away."""
# In order of preference. None lies along an axis or a diagonal, where a regular solid's parts line up.
_AZIMUTHS, _ELEVATIONS = (32, -32, 58, -58), (22, 52)
_GOOD_VIEW = 0.72
_AWAY = np.diag([1.0, 1.0, -1.0])

Reach = Callable[[ExactArray], tuple[ExactArray, ExactArray]]


class Orbit:
    """`points` span what is to be seen, and choose the angles that the view leaves out."""

    def __init__(self, view: View, scope: Scope, points: Floats) -> None:
        self._view = view
        self._distance = positive_value(view.distance, "distance", scope)
        self._tangent = _half_tangent(DEFAULT_FOV if view.fov is None else view.fov, scope)
        self.azimuth, self.elevation = _telling_angles(view, scope, points)
        roll = exact.identity(3)
        roll[:2, :2] = scope.rotation(scope.value(view.rotate))
        self.turn: ExactArray = roll @ exact.rationals(camera_axes(self.azimuth, self.elevation, scope))
        """From the world's directions to those of lens space."""

    def settle(self, region: list[Exact]) -> list[Exact]:
        """Work out whichever of the region and the field of view follows from the distance."""
        if not self._distance or not self._tangent:
            return region
        if not any(region):
            return [2 * self._distance * self._tangent] * 2
        place = expression(self._view.distance, "distance").place
        if self._view.fov is not None:
            raise InputError("any two of width, distance and fov fix the third; leave one out", place)
        self._tangent = max(region) / 2 / self._distance
        if not math.tan(math.radians(MIN_FOV / 2)) <= self._tangent <= math.tan(math.radians(MAX_FOV / 2)):
            raise InputError(
                f"this width and distance need a field of view outside {MIN_FOV} to {MAX_FOV} degrees; "
                "leave one of them out",
                place,
            )
        return region

    def fitted(
        self, reach: Reach, middle: ExactArray, region: list[Exact], margin: float
    ) -> tuple[ExactArray, list[Exact]]:
        """The target and region that hold the subject in perspective, given those of its shadow."""
        if not self._tangent:
            return middle, region

        def edges(slopes: ExactArray) -> tuple[ExactArray, ExactArray]:
            """Where planes of these slopes, pushed up against the subject, cross the target's depth."""
            rows = np.array([[1, 0, slopes[0]], [0, 1, slopes[1]], [1, 0, -slopes[0]], [0, 1, -slopes[1]]])
            low, high = (end - rows[:, 2] * middle[2] for end in reach(rows))
            return low[:2], high[2:]

        spare = exact.rationals(margin).item()
        low, high = edges(np.full(2, self._tangent / spare))
        distance = (high - low).max() * spare / 2 / self._tangent
        # The shorter side fills a smaller angle, and a few corrections find it.
        for _ in range(2):
            low, high = edges(exact.rationals(((high - low) / 2 / distance).astype(float)))
        return np.append((low + high) / 2, middle[2]), list((high - low) * spare)

    def lens(self, size: tuple[int, int], scale: Exact, longer_side: Exact) -> Lens:
        """`scale` is in pixels to a unit of the world. A zoom flies closer, and leaves the lens alone."""
        center = (size[0] / 2, size[1] / 2)
        if not self._tangent:
            cut = float(min(self._distance * scale, 1e300)) if self._distance else math.inf
            return Lens(math.inf, center, -cut, min(size))
        focal = float(min(longer_side * scale, 1e9) / 2 / self._tangent)
        return Lens(focal, center, NEAR_SHARE * focal, min(size))


def projection(lens: Lens) -> Floats:
    """Three rows that take (x, y, depth, 1) in lens space to a pixel's (wx, wy, w). At the target w is 1."""
    from pyrr import matrix44

    # A window two pixels wide, at the target's depth, makes clip coordinates come out in pixels.
    x, y = lens.center
    window = (-x - 1.0, -x + 1.0, -y - 1.0, -y + 1.0)
    if lens.is_orthographic:
        clip = matrix44.create_orthogonal_projection(*window, 0.0, 1.0)
    else:
        clip = (
            matrix44.create_perspective_projection_from_bounds(*window, lens.focal, 2 * lens.focal)
            / lens.focal
        )
    return np.asarray(clip.T[[0, 1, 3]] * (1, 1, -1, 1))


def camera_axes(azimuth: Exact, elevation: Exact, scope: Scope) -> Floats:
    """Right, up and away, as rows. They are exact at right angles."""
    from pyrr import matrix44

    (cos_a, _), (sin_a, _) = scope.rotation(azimuth).astype(float)
    (cos_e, _), (sin_e, _) = scope.rotation(elevation).astype(float)
    eye = np.array([sin_a * cos_e, sin_e, cos_a * cos_e])
    # The way that the eye moves as it rises. Unlike the y axis, it never lies along the line of sight.
    up = np.array([-sin_a * sin_e, cos_e, -cos_a * sin_e])
    return np.asarray(_AWAY @ matrix44.create_look_at(eye, np.zeros(3), up)[:3, :3].T)


def _telling_angles(view: View, scope: Scope, points: Floats) -> tuple[Exact, Exact]:
    """The first of our usual views that shows nearly as much of the subject as the best of them."""
    azimuths = _AZIMUTHS if view.azimuth is None else [scope.value(view.azimuth)]
    elevations = _ELEVATIONS if view.elevation is None else [scope.value(view.elevation)]
    choices = [(azimuth, elevation) for elevation, azimuth in itertools.product(elevations, azimuths)]
    if len(choices) == 1 or len(points) < 2:
        return choices[0]
    spread = np.cov(points.T)
    spread += (1e-3 * np.trace(spread) + 1e-300) * np.eye(3)
    across = [camera_axes(*choice, scope)[:2] for choice in choices]
    areas = np.sqrt([np.linalg.det(rows @ spread @ rows.T) for rows in across])
    return choices[int(np.argmax(areas >= _GOOD_VIEW * areas.max()))]


def _half_tangent(fov: Number, scope: Scope) -> Exact:
    written, degrees = expression(fov, "fov"), scope.value(fov)
    if degrees and not MIN_FOV <= float(min(max(degrees, -1), 1000)) <= MAX_FOV:
        raise InputError(
            f"fov must be 0, for orthographic, or from {MIN_FOV} to {MAX_FOV}, not {quoted(written)}",
            written.place,
        )
    return exact.rationals(math.tan(math.radians(degrees / 2))).item()

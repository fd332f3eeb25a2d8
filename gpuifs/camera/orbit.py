"""The 3D camera, which orbits a target. This is the only module that uses pyrr.

The *target* is the point that the camera looks at. The azimuth and the elevation say from which side. The
*region* is the width and the height that the picture must show at the target's depth. Its longer side, the
eye's distance and the field of view are tied, so that any two fix the third:

    longer side = 2 · distance · tan(fov / 2)

A field of view of 0 is orthographic. A distance then only says where the scene is cut open.

pyrr's matrices are floats that act on row vectors, and its camera looks along −z. Rounding in them is a
camera that differs by 10⁻¹⁶ of a turn. It moves nothing off the target, which is subtracted exactly first.
"""

import functools
import itertools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from gpuifs.camera.lens import Lens
from gpuifs.errors import InputError, quoted
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Exact, ExactArray, Floats
from gpuifs.expressions.expression import Number, Scope, expression, positive_value
from gpuifs.model.view import View

DEFAULT_FOV = 30
"""The field of view across the region's longer side, in degrees."""
MIN_FOV = 0.001
MAX_FOV = 170
NEAR_SHARE = 2.0**-8
"""Anything closer to the eye than this share of the target's distance is cut away."""

# The usual views, in order of preference. None lies along an axis or a diagonal, where a regular solid's
# parts line up.
_AZIMUTHS = (32, -32, 58, -58)
_ELEVATIONS = (22, 52)
# A view is good enough if it shows this share of the area that the best one does. It is a rule of thumb.
_GOOD_VIEW = 0.72
# In comparing views, a subject is thickened by this share of its variance, so that even a line has an area.
_THICKENING = 1e-3
# How often a fit in perspective is corrected for the region's shorter side.
_FIT_CORRECTIONS = 2
# Limits, in pixels, on the region's side and on the distance of a cut, which keep a lens's floats finite.
_LONGEST_SIDE = 1e9
_FARTHEST_CUT = 1e300
# pyrr's z points at the viewer, and our depth points away.
_DEPTH_FROM_Z = np.diag([1.0, 1.0, -1.0])

Reach = Callable[[ExactArray], tuple[ExactArray, ExactArray]]
"""Gives a subject's least and greatest value along each of some directions: rows on right, up and away."""


class Orbit:
    """The direction and the perspective of a 3D view, from which its lens is made.

    `points` outline what is to be seen, and choose the angles that the view leaves out. Call `settle` before
    `fitted` and `lens`, since it may change the field of view.
    """

    def __init__(self, view: View, scope: Scope, points: Floats) -> None:
        self._view = view
        # It is 0 if the view gives none.
        self._distance = positive_value(view.distance, "distance", scope)
        # It is tan(fov / 2), and so 0 if the camera is orthographic.
        self._tangent = _half_angle_tangent(DEFAULT_FOV if view.fov is None else view.fov, scope)
        self._azimuth, self._elevation = _choose_angles(view, scope, points)
        roll = exact.identity(3)
        roll[:2, :2] = scope.rotation(scope.value(view.rotate))
        self.turn: ExactArray = roll @ exact.rationals(camera_axes(self._azimuth, self._elevation, scope))
        """The rotation from the world's directions to those of lens space."""

    @property
    def angles(self) -> tuple[float, float]:
        """The azimuth and the elevation, from 0 to 360 degrees."""
        return float(self._azimuth % 360), float(self._elevation % 360)

    def settle(self, region: list[Exact]) -> list[Exact]:
        """Work out whichever of the region and the field of view follows from the distance.

        Give the region. As in the one that is passed, a side of 0 is one that is still open.
        """
        if not self._distance or not self._tangent:
            return region
        if not any(region):
            side = 2 * self._distance * self._tangent
            return [side, side]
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
        """Give the target and the region that hold a subject in perspective, `margin` times over.

        `middle` and `region` are those that would hold it without perspective. The target keeps that depth.
        """
        if not self._tangent:
            return middle, region
        depth = middle[2]
        exact_margin = exact.rationals(margin).item()
        # Push the sides of a frustum, narrowed by the margin, up against the subject.
        low, high = _touching_frustum(reach, np.full(2, self._tangent / exact_margin), depth)
        distance = (high - low).max() * exact_margin / 2 / self._tangent
        # The shorter side fills a smaller angle, and a few corrections find it.
        for _ in range(_FIT_CORRECTIONS):
            slopes = ((high - low) / 2 / distance).astype(float)
            low, high = _touching_frustum(reach, exact.rationals(slopes), depth)
        target = np.append((low + high) / 2, depth)
        return target, list((high - low) * exact_margin)

    def lens(self, size: tuple[int, int], scale: Exact, longer_side: Exact) -> Lens:
        """Make the lens for a picture of this size.

        `scale` is in pixels to a unit of the world, before any zoom, and `longer_side` is the region's.
        """
        center = (size[0] / 2, size[1] / 2)
        if self._tangent:
            focal = float(min(longer_side * scale, _LONGEST_SIDE) / 2 / self._tangent)
            return Lens(focal=focal, center=center, nearest=NEAR_SHARE * focal, span=min(size))
        nearest = -math.inf
        if self._distance:
            nearest = -float(min(self._distance * scale, _FARTHEST_CUT))
        return Lens(focal=math.inf, center=center, nearest=nearest, span=min(size))


def _touching_frustum(reach: Reach, slopes: ExactArray, depth: Exact) -> tuple[ExactArray, ExactArray]:
    """Give the bottom left and the top right, at a depth, of a frustum whose four sides touch a subject.

    `slopes` says how far its sides spread, in x and in y, for each unit of depth.
    """
    slope_x, slope_y = slopes
    # Each row is constant on one side: the left, the bottom, the right and the top.
    normals = np.array([[1, 0, slope_x], [0, 1, slope_y], [1, 0, -slope_x], [0, 1, -slope_y]])
    lows, highs = reach(normals)
    depth_terms = normals[:, 2] * depth
    return (lows - depth_terms)[:2], (highs - depth_terms)[2:]


def projection(lens: Lens) -> Floats:
    """Give the three rows that take (x, y, depth, 1) in lens space to (wx, wy, w), for the pixel (x, y).

    At the target w is 1.
    """
    matrix44 = _matrix44()
    # A window two pixels wide, at the target's depth, makes clip coordinates come out in pixels.
    x, y = lens.center
    window = (-x - 1.0, -x + 1.0, -y - 1.0, -y + 1.0)
    if lens.is_orthographic:
        clip = matrix44.create_orthogonal_projection(*window, 0.0, 1.0)
    else:
        clip = matrix44.create_perspective_projection_from_bounds(*window, lens.focal, 2 * lens.focal)
        clip = clip / lens.focal
    # Leave out the row for clip depth, and turn pyrr's z into our depth.
    x_y_and_w = clip.T[[0, 1, 3]]
    return np.asarray(x_y_and_w * (1, 1, -1, 1))


def camera_axes(azimuth: Exact, elevation: Exact, scope: Scope) -> Floats:
    """Give the camera's right, up and away in the world, as rows. They are exact at right angles."""
    cos_azimuth, sin_azimuth = scope.rotation(azimuth).astype(float)[:, 0]
    cos_elevation, sin_elevation = scope.rotation(elevation).astype(float)[:, 0]
    eye = np.array([sin_azimuth * cos_elevation, sin_elevation, cos_azimuth * cos_elevation])
    # The way that the eye moves as it rises. Unlike the y axis, it never lies along the line of sight.
    up = np.array([-sin_azimuth * sin_elevation, cos_elevation, -cos_azimuth * sin_elevation])
    look_at = _matrix44().create_look_at(eye, np.zeros(3), up)
    return np.asarray(_DEPTH_FROM_Z @ look_at[:3, :3].T)


@functools.cache
def _matrix44() -> Any:
    """Import pyrr's matrices, which only a 3D view needs.

    One of its docstrings has an invalid escape. Python warns of that when it compiles the file, with a
    DeprecationWarning before 3.12 and a SyntaxWarning since.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*invalid escape sequence")
        from pyrr import matrix44
    return matrix44


def _choose_angles(view: View, scope: Scope, points: Floats) -> tuple[Exact, Exact]:
    """Give the azimuth and the elevation, choosing those that the view leaves out.

    The choice is the first of the usual views that shows nearly as much of the points as the best of them.
    """
    azimuths = _AZIMUTHS if view.azimuth is None else [scope.value(view.azimuth)]
    elevations = _ELEVATIONS if view.elevation is None else [scope.value(view.elevation)]
    choices = [(azimuth, elevation) for elevation, azimuth in itertools.product(elevations, azimuths)]
    if len(choices) == 1 or len(points) < 2:
        return choices[0]

    # The area that a view shows goes as the root of the determinant of the covariance on its screen.
    covariance = np.cov(points.T)
    covariance += (_THICKENING * np.trace(covariance) + 1e-300) * np.eye(3)
    screens = [camera_axes(azimuth, elevation, scope)[:2] for azimuth, elevation in choices]
    areas = np.sqrt([np.linalg.det(screen @ covariance @ screen.T) for screen in screens])
    first_good = int(np.argmax(areas >= _GOOD_VIEW * areas.max()))
    return choices[first_good]


def _half_angle_tangent(fov: Number, scope: Scope) -> Exact:
    """Evaluate a field of view, check its range, and give tan(fov / 2)."""
    written = expression(fov, "fov")
    degrees = scope.value(fov)
    # It is compared as a float, as the limits are. The clamp keeps a huge number from overflowing.
    clamped = float(min(max(degrees, -1), 1000))
    if degrees and not MIN_FOV <= clamped <= MAX_FOV:
        raise InputError(
            f"fov must be 0, for orthographic, or from {MIN_FOV} to {MAX_FOV}, not {quoted(written)}",
            written.place,
        )
    return exact.rationals(math.tan(math.radians(degrees / 2))).item()

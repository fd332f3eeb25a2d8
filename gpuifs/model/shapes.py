"""Shapes as they were written, which serve as the base of the levels or as a condensation set.

Making a `Shape` checks its fields, and evaluates nothing. `Shape._figure` later turns it into a `Figure`.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from gpuifs.errors import InputError, located, quoted, require_choice
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray
from gpuifs.expressions.expression import Expression, Number, Scope, is_sequence, vector, whole_value
from gpuifs.model import figure
from gpuifs.model.figure import Figure
from gpuifs.model.maps.affine import Affine, Vector
from gpuifs.model.written import Written

# These limits keep the exact arithmetic on a shape's corners quick.
MAX_POINTS = 1000
MAX_CELLS = 20_000
MAX_BITMAP_SIDE = 256
DISC_SIDES = 512
"""A disc is this regular polygon. Its rim is within 1/50,000 of the radius of the circle."""
# A disc's coarse stand-in has 16 sides. Its corners are this far out, so that it has the disc's area.
_COARSE_DISC_SIDES = 16
_COARSE_DISC_RADIUS = "sqrt(pi / 8 / sin(pi/8))"
_DEFAULT_STAR_TIPS = 5
# The inner radius of a star with too few tips to join every second one. It was chosen by eye.
_INNER_OF_FEW_TIPS = "0.3"

_ROUND = ("radius", "center")
KINDS = {
    "square": (),
    "triangle": ("points",),
    "segment": ("points",),
    "point": ("points",),
    "disc": _ROUND,
    "polygon": ("points", "sides", *_ROUND),
    "star": ("sides", "inner", *_ROUND),
    "polyline": ("points",),
    "picture": ("bitmap",),
    "cube": (),
    "tetrahedron": ("points",),
}
"""Each kind, and the keys that it takes besides those that all do."""
_COMMON_KEYS = ("shape", "transform", "probability", "color")
# These kinds have no default, and need one of their keys.
_NEEDED_KEYS = {"polyline": ("points",), "picture": ("bitmap",), "polygon": ("points", "sides")}
# The fewest and the most points that each kind may list.
_POINT_COUNTS = {
    "triangle": (3, 3),
    "segment": (2, 2),
    "point": (1, MAX_POINTS),
    "polygon": (3, MAX_POINTS),
    "polyline": (2, MAX_POINTS),
    "tetrahedron": (4, 4),
}
_SOLIDS = ("cube", "tetrahedron")
_DEFAULT_POINTS: dict[str, Any] = {
    "square": [(0, 0), (1, 0), (1, 1), (0, 1)],
    "triangle": [(0, 0), (1, 0), ("1/2", "sqrt(3)/2")],
    "segment": [(0, 0), (1, 0)],
    "point": [(0, 0)],
    "tetrahedron": [(0, 0, 0), (1, 0, 0), ("1/2", 0, "sqrt(3)/2"), ("1/2", "sqrt(2/3)", "sqrt(3)/6")],
}


@dataclass(frozen=True, repr=False)
class Shape(Written):
    """A square, triangle, segment, point, disc, polygon, star, polyline, picture, cube or tetrahedron.

    Left alone, each fits the unit square or cube. A polygon has `points`, or is regular with `sides`. A
    star's inner corners are at `inner` times its radius. A picture's `bitmap` is rows of text in which # is
    filled. `transform` then moves the shape. `probability` and `color` are for a condensation set.
    """

    shape: str
    _: KW_ONLY
    points: Sequence[Number | Vector] | None = None
    sides: Number | None = None
    inner: Number | None = None
    radius: Number | None = None
    center: Number | Vector | None = None
    bitmap: Sequence[str] | None = None
    transform: Affine | None = None
    probability: Number | None = None
    color: str | None = None
    place: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        require_choice("shape", self.shape, KINDS)
        self._normalise_fields()
        given = self._written().keys()
        clashing = sorted(given & {"sides", *_ROUND})
        if "points" in given and clashing:
            raise InputError(
                f"a polygon has both points and {clashing[0]}; keep one of them", key=clashing[0]
            )
        needed = _NEEDED_KEYS.get(self.shape)
        if needed and given.isdisjoint(needed):
            raise InputError(f"a {self.shape} needs {' or '.join(needed)}", key="shape")

    # Checking what was written.

    def _normalised(self, key: str, value: Any) -> Any:
        """Check that this kind of shape takes a field, and give the form in which the field is kept."""
        if key not in (*KINDS[self.shape], *_COMMON_KEYS):
            raise InputError(f"a {self.shape} takes no {key}; `transform` moves and sizes any shape", key=key)
        if key == "shape":
            return value
        if key == "points":
            return _checked_points(value, self.shape)
        if key == "bitmap":
            return _checked_bitmap(value)
        if key == "center":
            return vector(value, key, (1, 2))
        if key == "transform":
            if not isinstance(value, Affine) or value.spin is not None:
                raise InputError("transform must be one affine map, such as {scale = 0.5}", key=key)
            return value
        return super()._normalised(key, value)

    # Evaluating it.

    def _figure(self, scope: Scope, space: int) -> Figure:
        """Evaluate the shape for a system of this dimension, and move it by its transform."""
        with located(self.place):
            evaluated = self._unmoved_figure(scope, space)
            if len(evaluated.corners) > MAX_CELLS:
                raise InputError(
                    f"the {self.shape} is too intricate: it takes over {MAX_CELLS:,} triangles; simplify it"
                )
            if space == 1:
                evaluated = evaluated.on_the_line()
            if self.transform is None:
                return evaluated
            if self.transform.space not in (None, space):
                raise InputError(
                    f"the shape's transform is {self.transform.space}D, but the maps are {space}D"
                )
            return evaluated.moved(self.transform._transform(scope, space))

    def _unmoved_figure(self, scope: Scope, space: int) -> Figure:
        """Evaluate a solid for a 3D system, or a flat shape for any other. Refuse the wrong one."""
        misfit = f"a {self.shape} does not fit a {space}D system"
        if space == 3:
            if self.shape not in _SOLIDS:
                raise InputError(f"{misfit}; use {' or '.join(_SOLIDS)}")
            return self._solid_figure(scope)
        if self.shape in _SOLIDS:
            raise InputError(f"{misfit}; use a flat shape, such as square")
        return self._flat_figure(scope)

    def _solid_figure(self, scope: Scope) -> Figure:
        """Evaluate a cube or a tetrahedron."""
        if self.shape == "cube":
            return figure.box(scope.array([0, 0, 0]), scope.array([1, 1, 1]))
        return figure.tetrahedron(scope.array(self.points or _DEFAULT_POINTS[self.shape]))

    def _flat_figure(self, scope: Scope) -> Figure:
        """Evaluate any other kind of shape, in the plane."""
        if self.bitmap is not None:
            return figure.silhouette(_mask_of(self.bitmap))
        if self.shape == "disc":
            coarse_ring = self._ring(scope, [scope.value(_COARSE_DISC_RADIUS)] * _COARSE_DISC_SIDES)
            coarse = figure.polygon(coarse_ring)
            return figure.polygon(self._ring(scope, [1] * DISC_SIDES), coarse)
        if self.shape == "star":
            return figure.polygon(self._star_ring(scope))
        if self.sides is not None:
            return figure.polygon(self._ring(scope, [1] * self._side_count(scope)))
        points = np.array([_in_plane(scope, point) for point in self.points or _DEFAULT_POINTS[self.shape]])
        if self.shape == "point":
            return figure.lines([np.array([point, point]) for point in points])
        if self.shape in ("segment", "polyline"):
            return figure.lines([points])
        return figure.polygon(points)

    def _side_count(self, scope: Scope) -> int:
        """Evaluate the number of a regular polygon's sides, or of a star's tips."""
        if self.sides is None:
            return _DEFAULT_STAR_TIPS
        return whole_value(self.sides, "sides", scope, 3, MAX_POINTS // 2)

    def _star_ring(self, scope: Scope) -> ExactArray:
        """Place a star's corners: a tip and an inner corner by turns."""
        tips = self._side_count(scope)
        if self.inner is not None:
            inner = scope.value(self.inner)
        elif tips > 4:
            # The edges then lie along the lines that join every second tip.
            inner = scope.value(f"cos(2*pi/{tips}) / cos(pi/{tips})")
        else:
            inner = scope.value(_INNER_OF_FEW_TIPS)
        return self._ring(scope, [1, inner] * tips)

    def _ring(self, scope: Scope, distances: list[Any]) -> ExactArray:
        """Place corners about the centre, at even angles from straight up. Distances are in radii."""
        radius = scope.value(self.radius or "1/2")
        if radius <= 0:
            raise InputError(f"radius must be above 0, not {quoted(self.radius)}")
        angles = exact.rationals(range(len(distances))) * 360 / len(distances)
        spokes = []
        for angle, distance in zip(angles, distances, strict=True):
            turned_y_axis = scope.rotation(angle)[:, 1]
            spokes.append(turned_y_axis * distance)
        center = _in_plane(scope, self.center or ("1/2", "1/2"))
        return np.asarray(np.array(spokes) * radius + center)


def _checked_points(points: Any, kind: str) -> tuple[tuple[Expression, ...], ...]:
    """Check the field `points` of a shape of this kind."""
    if kind in _SOLIDS:
        form = "[x, y, z]"
        lengths = [3]
    else:
        form = "[x, y]"
        lengths = [1, 2]
    fewest, most = _POINT_COUNTS[kind]
    if not is_sequence(points) or not fewest <= len(points) <= most:
        count = str(fewest)
        if most > fewest:
            count += f" to {most}"
        raise InputError(f"a {kind} needs a list of {count} points, each {form}", key="points")
    return tuple(vector(point, "points", lengths) for point in points)


def _checked_bitmap(rows: Any) -> tuple[str, ...]:
    """Check the field `bitmap`: rows of text, not too many or too long, with something filled."""
    is_text = is_sequence(rows) and all(isinstance(row, str) for row in rows)
    if not is_text or "#" not in "".join(rows) or max(len(rows), *map(len, rows)) > MAX_BITMAP_SIDE:
        raise InputError(
            f"bitmap must be up to {MAX_BITMAP_SIDE} rows of text, with # where it is filled", key="bitmap"
        )
    return tuple(rows)


def _mask_of(bitmap: Sequence[str]) -> np.ndarray:
    """Turn rows of text into an array that is true at each #. Short rows are padded on the right."""
    width = max(map(len, bitmap))
    return np.array([[mark == "#" for mark in row.ljust(width)] for row in bitmap])


def _in_plane(scope: Scope, point: Any) -> ExactArray:
    """Evaluate a point of the plane. One that has only an x lies on the x axis."""
    if len(point) == 1:
        return scope.array([point[0], 0])
    return scope.array(point)

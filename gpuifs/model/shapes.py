"""Shapes, as written: the base of the levels, or a condensation set."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from gpuifs.errors import InputError, located, quoted, require_choice
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray
from gpuifs.expressions.expression import Number, Scope, expression, is_sequence, vector, whole_value
from gpuifs.model import figure
from gpuifs.model.figure import Figure
from gpuifs.model.maps.affine import Affine, Vector
from gpuifs.model.written import Written, normalised_role

MAX_POINTS = 1000
MAX_CELLS = 20_000
MAX_BITMAP_SIDE = 256
DISC_SIDES = 512
"""A disc is this regular polygon. Its rim is within 1/50,000 of the radius of the circle."""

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
"""Each kind, and the keys that it takes."""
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
        given = self._written()
        for key, value in given.items():
            if key not in (*KINDS[self.shape], "shape", "transform", "probability", "color"):
                raise InputError(
                    f"a {self.shape} takes no {key}; `transform` moves and sizes any shape", key=key
                )
            object.__setattr__(self, key, self._normalised(key, value))
        if "points" in given and (clash := sorted(given.keys() & {"sides", *_ROUND})):
            raise InputError(f"a polygon has both points and {clash[0]}; keep one of them", key=clash[0])
        needed = {"polyline": {"points"}, "picture": {"bitmap"}, "polygon": {"points", "sides"}}.get(
            self.shape
        )
        if needed and not needed & given.keys():
            raise InputError(f"a {self.shape} needs {' or '.join(sorted(needed))}", key="shape")

    def _figure(self, scope: Scope, space: int) -> Figure:
        with located(self.place):
            if (self.shape in _SOLIDS) != (space == 3):
                fitting = " or ".join(_SOLIDS) if space == 3 else "a flat shape, such as square"
                raise InputError(f"a {self.shape} does not fit a {space}D system; use {fitting}")
            bare = self._solid_figure(scope) if space == 3 else self._flat_figure(scope)
            if len(bare.corners) > MAX_CELLS:
                raise InputError(
                    f"the {self.shape} is too intricate: it takes over {MAX_CELLS:,} triangles; simplify it"
                )
            placed = bare.on_the_line() if space == 1 else bare
            if self.transform is None:
                return placed
            if self.transform.space not in (None, space):
                raise InputError(
                    f"the shape's transform is {self.transform.space}D, but the maps are {space}D"
                )
            return placed.moved(self.transform._transform(scope, space))

    def _solid_figure(self, scope: Scope) -> Figure:
        if self.shape == "cube":
            return figure.box(scope.array([0, 0, 0]), scope.array([1, 1, 1]))
        return figure.tetrahedron(scope.array(self.points or _DEFAULT_POINTS[self.shape]))

    def _flat_figure(self, scope: Scope) -> Figure:
        if self.bitmap is not None:
            width = max(map(len, self.bitmap))
            return figure.silhouette(
                np.array([[mark == "#" for mark in row.ljust(width)] for row in self.bitmap])
            )
        if self.shape == "disc":
            # The coarse one is a little larger, to have the disc's area.
            coarse = figure.polygon(self._round(scope, [scope.value("sqrt(pi / 8 / sin(pi/8))")] * 16))
            return figure.polygon(self._round(scope, [1] * DISC_SIDES), coarse)
        if self.shape == "star" or self.sides is not None:
            sides = whole_value(5 if self.sides is None else self.sides, "sides", scope, 3, MAX_POINTS // 2)
            # By default a star's edges lie along the lines that join every second tip.
            default = f"cos(2*pi/{sides}) / cos(pi/{sides})" if sides > 4 else "0.3"
            inner = [scope.value(default if self.inner is None else self.inner)] * (self.shape == "star")
            return figure.polygon(self._round(scope, [1, *inner] * sides))
        points = np.array([_in_plane(scope, point) for point in self.points or _DEFAULT_POINTS[self.shape]])
        if self.shape == "point":
            return figure.lines([np.array([point, point]) for point in points])
        return figure.lines([points]) if self.shape in ("segment", "polyline") else figure.polygon(points)

    def _round(self, scope: Scope, distances: list[Any]) -> ExactArray:
        """Corners at even angles from straight up."""
        radius = scope.value("1/2" if self.radius is None else self.radius)
        if radius <= 0:
            raise InputError(f"radius must be above 0, not {quoted(self.radius)}")
        angles = exact.rationals(range(len(distances))) * 360 / len(distances)
        spokes = np.array(
            [scope.rotation(angle)[:, 1] * length for angle, length in zip(angles, distances, strict=True)]
        )
        return np.asarray(spokes * radius + _in_plane(scope, self.center or ("1/2", "1/2")))

    def _normalised(self, key: str, value: Any) -> Any:
        if key == "points":
            least, most = _POINT_COUNTS[self.shape]
            form, lengths = ("[x, y, z]", [3]) if self.shape in _SOLIDS else ("[x, y]", [1, 2])
            if not is_sequence(value) or not least <= len(value) <= most:
                count = least if least == most else f"{least} to {most}"
                raise InputError(f"a {self.shape} needs a list of {count} points, each {form}", key=key)
            return tuple(vector(point, key, lengths) for point in value)
        if key == "bitmap":
            rows = list(value) if is_sequence(value) and all(isinstance(row, str) for row in value) else []
            if "#" not in "".join(rows) or max(len(rows), *map(len, rows)) > MAX_BITMAP_SIDE:
                raise InputError(
                    f"bitmap must be up to {MAX_BITMAP_SIDE} rows of text, with # where it is filled", key=key
                )
            return tuple(rows)
        if key == "transform" and not (isinstance(value, Affine) and value.spin is None):
            raise InputError("transform must be one affine map, such as {scale = 0.5}", key=key)
        if key in ("shape", "transform"):
            return value
        if key == "center":
            return vector(value, key, (1, 2))
        return normalised_role(key, value) if key == "color" else expression(value, key)


def _in_plane(scope: Scope, point: Any) -> ExactArray:
    return scope.array([*point, 0][:2])

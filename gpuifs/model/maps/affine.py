"""Affine maps, kept in the form in which they were written."""

import functools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gpuifs.errors import InputError, located
from gpuifs.expressions import exact
from gpuifs.expressions.exact import DEFAULT_BITS, ExactArray, Floats
from gpuifs.expressions.expression import (
    Number,
    Scope,
    angle_in_degrees,
    expression,
    is_sequence,
    vector,
    whole_value,
)
from gpuifs.model.maps.base import MapKind
from gpuifs.model.written import ROLE_KEYS, normalised_role

MAX_MAPS = 4096
MAX_COEFFICIENT = 1e50
"""Keeps determinants and short products inside float64."""
Vector: TypeAlias = Sequence[Number] | Floats

_SPACE_OF_COEFFICIENTS = {2: 1, 6: 2, 12: 3}
_FORMS = {"coefficients": "coefficients", "steps": "steps", "points": "points", "images": "points"}
_AXIS_OF = {"rotate": "axis", "rotate_radians": "axis", "spin": "spin_axis"}
_NAMED_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}


@dataclass(frozen=True, repr=False)
class Affine(MapKind):
    """An affine map of the line, the plane or space, and its part in a system. Give one of:

    - `coefficients`: the matrix by rows and then the offset, which is a b c d e f in the plane.
    - `points` and their `images`: two in 1D, three in the plane, four in space.
    - `steps`: maps applied first to last. `f @ g` applies g and then f.
    - Any of `scale`, `matrix`, `shear`, `reflect` and `rotate`. They act in that order, about the point
      `about`, and then `offset` is added.

    `scale` is one ratio or one for each axis. `shear=(h, v)` adds h·y to x and v·x to y. `reflect` is the
    angle of the mirror's line. Angles are counter-clockwise and in degrees, but for `rotate_radians`.

    `spin=n` stands for n copies of the map, turned about the origin, that share its probability.
    `enabled=False` keeps a map in the scene but out of the system.

    In space, `rotate` needs an `axis` and `spin` a `spin_axis`: a vector, or "x", "y" or "z". A turn is
    counter-clockwise as seen from the axis's tip. `reflect` is then a vector square to the mirror.
    """

    coefficients: Vector | None = None
    _: KW_ONLY
    points: Sequence[Number | Vector] | Floats | None = None
    images: Sequence[Number | Vector] | Floats | None = None
    steps: Sequence["Affine"] | None = None
    scale: Number | Vector | None = None
    matrix: Sequence[Vector] | Floats | None = None
    shear: Vector | None = None
    reflect: Number | Vector | None = None
    rotate: Number | None = None
    rotate_radians: Number | None = None
    axis: str | Vector | None = None
    about: Number | Vector | None = None
    offset: Number | Vector | None = None
    spin: Number | None = None
    spin_axis: str | Vector | None = None
    probability: Number | None = None
    color: str | None = None
    enabled: bool | None = None
    place: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        for key, value in self._written().items():
            object.__setattr__(self, key, _normalised(key, value))
        given = self._written()
        forms = list({_FORMS.get(key, "parts"): key for key in given if key not in ROLE_KEYS}.values())
        if not forms and self.spin is None:
            raise InputError(
                "a map needs coefficients, points and images, or some of scale, rotate and offset"
            )
        if self.rotate is not None and self.rotate_radians is not None:
            forms = ["rotate", "rotate_radians"]
        if len(forms) > 1:
            raise InputError(f"a map has both {forms[0]} and {forms[1]}; keep one of them", key=forms[1])
        if (self.points is None) != (self.images is None):
            raise InputError("a map needs both points and their images", key=forms[0])
        for axis, turn in (("axis", "rotate"), ("spin_axis", "spin")):
            if axis in given and axis not in map(_AXIS_OF.get, given):
                raise InputError(f"{axis} says what {turn} turns about, but the map has no {turn}", key=axis)
        spaces = self._spaces()
        if len(set(spaces.values())) > 1:
            sizes = ", ".join(f"{key} is {space}D" for key, space in spaces.items())
            lacking = [_AXIS_OF[key] for key in _AXIS_OF if spaces.get(key) == 2 and 3 in spaces.values()]
            way_out = f'; a turn in space needs {lacking[0]} = "z", or any vector' if lacking else ""
            raise InputError(f"the parts of a map must have one dimension, but {sizes}{way_out}")

    def __matmul__(self, inner: "Affine") -> "Affine":
        if not isinstance(inner, Affine):
            return NotImplemented
        bare = [replace(part, probability=None, color=None) for part in (inner, self)]
        return Affine(steps=bare)

    def __call__(self, points: ArrayLike) -> Floats:
        """The images of points, whose last axis holds their coordinates."""
        coordinates = np.atleast_1d(np.asarray(points, dtype=float))
        space = self.space or coordinates.shape[-1]
        if coordinates.shape[-1] != space:
            raise InputError(
                f"a {space}D map needs points of {space} coordinates, not {coordinates.shape[-1]}"
            )
        transform = self._transform(Scope(), space).astype(float)
        return np.asarray(coordinates @ transform[:-1, :-1].T + transform[:-1, -1])

    @functools.cached_property
    def space(self) -> int | None:
        """1, 2 or 3; None for a plain scaling, which fits any."""
        return next(iter(self._spaces().values()), None)

    def _transforms(self, scope: Scope, space: int) -> list[ExactArray]:
        return spun(bounded(self._transform(scope, space)), self.spin, self.spin_axis, scope)

    def _transform(self, scope: Scope, space: int) -> ExactArray:
        """The map's homogeneous matrix, before any spin."""
        if self.steps is not None:
            transform = exact.identity(space + 1)
            for step in self.steps:
                transform = step._transform(scope, space) @ transform
            return transform
        if self.coefficients is not None:
            values = scope.array(self.coefficients)
            return exact.homogeneous(values[:-space].reshape(space, space), values[-space:])
        if self.points is not None:
            return self._through_points(scope)
        linear = exact.identity(space) if self.matrix is None else scope.array(self.matrix)
        if self.scale is not None:
            linear = linear * scope.array(self.scale if is_sequence(self.scale) else [self.scale])
        if self.shear is not None:
            linear = scope.array([[1, self.shear[0]], [self.shear[1], 1]]) @ linear
        if is_sequence(self.reflect):
            normal = _direction(self.reflect, "reflect", scope)
            linear = linear - 2 * np.outer(normal, normal) @ linear / (normal @ normal)
        elif self.reflect is not None:
            linear = (
                scope.rotation(2 * scope.array([self.reflect])[0]) * np.array([1, -1], dtype=object) @ linear
            )
        if self.rotate is not None:
            linear = _turn(scope.value(self.rotate), self.axis, scope) @ linear
        if self.rotate_radians is not None:
            linear = (
                _turn(scope.value(self.rotate_radians) * scope.value("degrees(1)"), self.axis, scope) @ linear
            )
        about, offset = (scope.array(part or [0] * space) for part in (self.about, self.offset))
        return exact.homogeneous(linear, about - linear @ about + offset)

    def _through_points(self, scope: Scope) -> ExactArray:
        points, images = scope.array(self.points), scope.array(self.images)
        edges = points[1:] - points[0]
        inverse = exact.solve(edges, exact.identity(len(edges)))
        # Irrational points that are in a line miss it by the last digits of their precision.
        if inverse is None or exact.log2(abs(inverse).max() * abs(edges).max()) > DEFAULT_BITS / 2:
            fault = ("are the same", "lie in a line", "lie in a plane")[len(edges) - 1]
            written: Any = self.points
            raise InputError(
                f"the points {fault}, so their images fix no map; move one of them", written[0][0].place
            )
        linear = (inverse @ (images[1:] - images[0])).T
        return exact.homogeneous(linear, images[0] - linear @ points[0])

    def _spaces(self) -> dict[str, int]:
        """The dimension that each given field implies."""
        spaces: dict[str, int] = {}
        for key, value in self._written().items():
            if key == "steps":
                spaces |= {f"step {n}": step.space for n, step in enumerate(value, 1) if step.space}
            elif key == "coefficients":
                spaces[key] = _SPACE_OF_COEFFICIENTS[len(value)]
            elif key in _AXIS_OF:
                spaces[key] = 2 if getattr(self, _AXIS_OF[key]) is None else 3
            elif key == "reflect" and not is_sequence(value):
                spaces[key] = 2
            elif key in ("points", "images"):
                spaces[key] = len(value) - 1
            elif isinstance(value, tuple):
                spaces[key] = len(value)
        return spaces


def bounded(values: ExactArray) -> ExactArray:
    """Give the numbers back, unless one is too large to work with."""
    if abs(values).max() > MAX_COEFFICIENT:
        raise InputError(f"a number here is beyond {MAX_COEFFICIENT:g}; use smaller units")
    return values


def spun(
    transform: ExactArray, spin: Number | None, axis: str | Vector | None, scope: Scope
) -> list[ExactArray]:
    """The homogeneous matrices that a map stands for: itself, or `spin` turned copies."""
    if spin is None:
        return [transform]
    count = whole_value(spin, "spin", scope, 1, MAX_MAPS)
    turns = [_turn(angle, axis, scope) for angle in exact.rationals(range(count)) * 360 / count]
    return [exact.homogeneous(turn, 0 * turn[0]) @ transform for turn in turns]


def _turn(degrees: exact.Exact, axis: str | Vector | None, scope: Scope) -> ExactArray:
    """Of the plane, or of space by Rodrigues' formula."""
    turn = scope.rotation(degrees)
    if axis is None:
        return turn
    (cos, _), (sin, _) = turn
    direction = _direction(axis, "axis", scope)
    x, y, z = unit = direction * scope.root(1 / (direction @ direction))
    across = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]], dtype=object)
    return np.asarray(exact.identity(3) * cos + across * sin + np.outer(unit, unit) * (1 - cos))


def _direction(written: Any, key: str, scope: Scope) -> ExactArray:
    direction = scope.array(written)
    if not direction.any():
        with located(written[0].place):
            raise InputError(f"{key} is the zero vector, which has no direction; write one such as [0, 1, 0]")
    return direction


def _normalised(key: str, value: Any) -> Any:
    """A field's value as Expressions in tuples."""
    if key == "coefficients":
        return vector(value, key, _SPACE_OF_COEFFICIENTS)
    if key == "matrix":
        if not is_sequence(value) or not 1 <= len(value) <= 3 or not all(map(is_sequence, value)):
            raise InputError("matrix must be a list of 1, 2 or 3 rows, such as [[0.5, 0], [0, 0.5]]", key=key)
        if any(len(row) != len(value) for row in value):
            raise InputError(f"matrix must be square: give each row {len(value)} numbers", key=key)
        return tuple(vector(row, key) for row in value)
    if key == "steps":
        return _flat_steps(value)
    if key in ("points", "images"):
        if not is_sequence(value) or not 2 <= len(value) <= 4:
            raise InputError(
                f"{key} must be a list of three points [x, y]; or two in 1D, or four in 3D", key=key
            )
        return tuple(vector(point, key, [len(value) - 1]) for point in value)
    if key == "shear":
        return vector(value, key, [2])
    if key in _AXIS_OF.values() or (key == "reflect" and is_sequence(value)):
        return vector(_NAMED_AXES.get(str(value).lower(), value), key, [3])
    if key in ROLE_KEYS:
        return normalised_role(key, value)
    if key in ("rotate", "reflect"):
        return angle_in_degrees(value, key)
    if key in ("about", "offset") or (key == "scale" and is_sequence(value)):
        return vector(value, key)
    return expression(value, key)


def _flat_steps(steps: Any) -> tuple[Affine, ...]:
    if not is_sequence(steps) or not len(steps) or not all(isinstance(step, Affine) for step in steps):
        raise InputError("steps must be a list of maps, such as [{scale = 0.5}, {rotate = 30}]", key="steps")
    for step in steps:
        if misplaced := sorted(step._written().keys() & set(ROLE_KEYS)):
            raise InputError(f"{misplaced[0]} belongs to a whole map, not to one of its steps", key="steps")
    return tuple(part for step in steps for part in step.steps or [step])

"""Affine maps, kept in the form in which they were written.

A map is written in one of four *forms*: as coefficients, as points and their images, as steps, or in parts
such as a scale and a turn. Making an `Affine` checks that its fields agree, and evaluates nothing.
`Affine._transform` later turns any form into one exact homogeneous matrix.
"""

import functools
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import DEFAULT_BITS, ExactArray, Floats
from gpuifs.expressions.expression import (
    Expression,
    Number,
    Scope,
    angle_in_degrees,
    is_sequence,
    vector,
    whole_value,
)
from gpuifs.model.maps.base import MapKind
from gpuifs.model.written import ROLE_KEYS

MAX_MAPS = 4096
"""The most maps in a system, counting the copies that spins make."""
MAX_COEFFICIENT = 1e50
"""The largest number in a map. It keeps determinants and short products inside float64."""
Vector: TypeAlias = Sequence[Number] | Floats

# The dimension of a map that has so many coefficients.
_SPACE_OF_COEFFICIENTS = {2: 1, 6: 2, 12: 3}
# The form that a key belongs to. Those that are not listed are parts.
_FORMS = {"coefficients": "coefficients", "steps": "steps", "points": "points", "images": "points"}
# For each key that turns, the key that gives its axis in space.
_AXIS_OF = {"rotate": "axis", "rotate_radians": "axis", "spin": "spin_axis"}
_NAMED_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}


@dataclass(frozen=True, repr=False)
class Affine(MapKind):
    """An affine map of the line, the plane or space, and its part in a system.

    Give one of:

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
        self._normalise_fields()
        self._check_one_form()
        self._check_axes_have_turns()
        self._check_one_space()

    def __matmul__(self, inner: "Affine") -> "Affine":
        """Compose two maps: `f @ g` applies g and then f. Their probabilities and colours are dropped."""
        if not isinstance(inner, Affine):
            return NotImplemented
        steps = [replace(step, probability=None, color=None) for step in (inner, self)]
        return Affine(steps=steps)

    def __call__(self, points: ArrayLike) -> Floats:
        """Give the images of points, whose last axis holds their coordinates."""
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
        """The dimension of the space that the map acts on; None for a plain scaling, which fits any."""
        return next(iter(self._implied_spaces().values()), None)

    # Checking what was written.

    def _normalised(self, key: str, value: Any) -> Any:
        """Check one field, and give it as an Expression or as tuples of them."""
        if key == "steps":
            return _flat_steps(value)
        if key == "matrix":
            return _square_matrix(value)
        if key in ("points", "images"):
            return _simplex_corners(value, key)
        if key == "coefficients":
            return vector(value, key, _SPACE_OF_COEFFICIENTS)
        if key == "shear":
            return vector(value, key, [2])
        if key in ("axis", "spin_axis") or (key == "reflect" and is_sequence(value)):
            return vector(_NAMED_AXES.get(str(value).lower(), value), key, [3])
        if key in ("rotate", "reflect"):
            return angle_in_degrees(value, key)
        if key in ("about", "offset") or (key == "scale" and is_sequence(value)):
            return vector(value, key)
        return super()._normalised(key, value)

    def _check_one_form(self) -> None:
        """Refuse a map that is written in no form, in two, or in half of one."""
        key_of_form = {_FORMS.get(key, "parts"): key for key in self._written() if key not in ROLE_KEYS}
        keys = list(key_of_form.values())
        if not keys and self.spin is None:
            raise InputError(
                "a map needs coefficients, points and images, or some of scale, rotate and offset"
            )
        if self.rotate is not None and self.rotate_radians is not None:
            keys = ["rotate", "rotate_radians"]
        if len(keys) > 1:
            raise InputError(f"a map has both {keys[0]} and {keys[1]}; keep one of them", key=keys[1])
        if (self.points is None) != (self.images is None):
            raise InputError("a map needs both points and their images", key=keys[0])

    def _check_axes_have_turns(self) -> None:
        """Refuse an axis about which nothing turns."""
        given = self._written()
        used_axes = {axis for turn, axis in _AXIS_OF.items() if turn in given}
        for axis, turn in (("axis", "rotate"), ("spin_axis", "spin")):
            if axis in given and axis not in used_axes:
                raise InputError(f"{axis} says what {turn} turns about, but the map has no {turn}", key=axis)

    def _check_one_space(self) -> None:
        """Refuse fields that imply different dimensions."""
        spaces = self._implied_spaces()
        if len(set(spaces.values())) <= 1:
            return
        sizes = ", ".join(f"{key} is {space}D" for key, space in spaces.items())
        message = f"the parts of a map must have one dimension, but {sizes}"
        missing_axes = [axis for turn, axis in _AXIS_OF.items() if spaces.get(turn) == 2]
        if missing_axes and 3 in spaces.values():
            message += f'; a turn in space needs {missing_axes[0]} = "z", or any vector'
        raise InputError(message)

    def _implied_spaces(self) -> dict[str, int]:
        """Give the dimension that each written field implies, leaving out those that fit any."""
        spaces: dict[str, int] = {}
        for key, value in self._written().items():
            if key == "steps":
                spaces |= {f"step {n}": step.space for n, step in enumerate(value, 1) if step.space}
            elif key == "coefficients":
                spaces[key] = _SPACE_OF_COEFFICIENTS[len(value)]
            elif key in _AXIS_OF:
                has_axis = getattr(self, _AXIS_OF[key]) is not None
                spaces[key] = 3 if has_axis else 2
            elif key == "reflect" and not is_sequence(value):
                spaces[key] = 2
            elif key in ("points", "images"):
                spaces[key] = len(value) - 1
            elif isinstance(value, tuple):
                spaces[key] = len(value)
        return spaces

    # Evaluating it.

    def _transform(self, scope: Scope, space: int) -> ExactArray:
        """Evaluate the map's homogeneous matrix, before any spin."""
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
        linear = self._linear_parts(scope, space)
        about = scope.array(self.about or [0] * space)
        offset = scope.array(self.offset or [0] * space)
        # x -> linear (x - about) + about + offset
        return exact.homogeneous(linear, about - linear @ about + offset)

    def _linear_parts(self, scope: Scope, space: int) -> ExactArray:
        """Multiply out the scale, the matrix, the shear, the mirror and the turn, which act in that order."""
        linear = exact.identity(space)
        if self.matrix is not None:
            linear = scope.array(self.matrix)
        if self.scale is not None:
            # Scaling the columns applies the scale before the matrix.
            linear = linear * scope.array(vector(self.scale, "scale"))
        if self.shear is not None:
            linear = scope.array([[1, self.shear[0]], [self.shear[1], 1]]) @ linear
        if self.reflect is not None:
            linear = _mirror(self.reflect, scope) @ linear
        if self.rotate is not None:
            linear = _turn(scope.value(self.rotate), self.axis, scope) @ linear
        if self.rotate_radians is not None:
            degrees = scope.value(self.rotate_radians) * scope.value("degrees(1)")
            linear = _turn(degrees, self.axis, scope) @ linear
        return linear

    def _through_points(self, scope: Scope) -> ExactArray:
        """Solve for the homogeneous matrix that takes `points` to `images`."""
        points = scope.array(self.points)
        images = scope.array(self.images)
        edges = points[1:] - points[0]
        inverse = exact.solve(edges, exact.identity(len(edges)))
        # Irrational points that are in a line miss it by the last digits of their precision, which shows
        # as a huge condition number.
        if inverse is None or exact.log2(abs(inverse).max() * abs(edges).max()) > DEFAULT_BITS / 2:
            fault = {1: "are the same", 2: "lie in a line", 3: "lie in a plane"}[len(edges)]
            written: Any = self.points
            raise InputError(
                f"the points {fault}, so their images fix no map; move one of them", written[0][0].place
            )
        # The linear part takes the edges between the points to the edges between their images.
        linear = (inverse @ (images[1:] - images[0])).T
        return exact.homogeneous(linear, images[0] - linear @ points[0])


def bounded(values: ExactArray) -> ExactArray:
    """Give the numbers back, unless one is too large to work with."""
    if abs(values).max() > MAX_COEFFICIENT:
        raise InputError(f"a number here is beyond {MAX_COEFFICIENT:g}; use smaller units")
    return values


def spun_transforms(part: MapKind, scope: Scope, space: int) -> list[ExactArray]:
    """Evaluate the matrices that a map of any kind stands for: its own, or `spin` evenly turned copies."""
    transform = bounded(part._transform(scope, space))
    written = part._written()
    if "spin" not in written:
        return [transform]
    count = whole_value(written["spin"], "spin", scope, 1, MAX_MAPS)
    axis = written.get("spin_axis")
    angles = exact.rationals(range(count)) * 360 / count
    no_offset = exact.rationals([0] * (len(transform) - 1))
    return [exact.homogeneous(_turn(angle, axis, scope), no_offset) @ transform for angle in angles]


def _turn(degrees: exact.Exact, axis: str | Vector | None, scope: Scope) -> ExactArray:
    """Make the matrix of a turn of the plane, or of space if there is an axis."""
    plane_turn = scope.rotation(degrees)
    if axis is None:
        return plane_turn
    cos, sin = plane_turn[:, 0]
    direction = _direction(axis, "axis", scope)
    unit = direction * scope.root(1 / (direction @ direction))
    x, y, z = unit
    cross_product = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]], dtype=object)
    # Rodrigues' formula.
    return np.asarray(exact.identity(3) * cos + cross_product * sin + np.outer(unit, unit) * (1 - cos))


def _mirror(reflect: Any, scope: Scope) -> ExactArray:
    """Make the matrix of a reflection: in a line at an angle, or in the plane square to a vector."""
    if is_sequence(reflect):
        normal = _direction(reflect, "reflect", scope)
        # Householder's formula.
        return np.asarray(exact.identity(3) - 2 * np.outer(normal, normal) / (normal @ normal))
    # Flip y, and then turn by twice the line's angle.
    flip = np.array([1, -1], dtype=object)
    return np.asarray(scope.rotation(2 * scope.value(reflect)) * flip)


def _direction(written: Any, key: str, scope: Scope) -> ExactArray:
    """Evaluate a vector that must not be zero."""
    direction = scope.array(written)
    if not direction.any():
        raise InputError(
            f"{key} is the zero vector, which has no direction; write one such as [0, 1, 0]", written[0].place
        )
    return direction


def _square_matrix(rows: Any) -> tuple[tuple[Expression, ...], ...]:
    """Check the field `matrix`, and give its rows."""
    if not is_sequence(rows) or not 1 <= len(rows) <= 3 or not all(map(is_sequence, rows)):
        raise InputError(
            "matrix must be a list of 1, 2 or 3 rows, such as [[0.5, 0], [0, 0.5]]", key="matrix"
        )
    if any(len(row) != len(rows) for row in rows):
        raise InputError(f"matrix must be square: give each row {len(rows)} numbers", key="matrix")
    return tuple(vector(row, "matrix") for row in rows)


def _simplex_corners(points: Any, key: str) -> tuple[tuple[Expression, ...], ...]:
    """Check the field `points` or `images`, which lists one point more than each has coordinates."""
    if not is_sequence(points) or not 2 <= len(points) <= 4:
        raise InputError(f"{key} must be a list of three points [x, y]; or two in 1D, or four in 3D", key=key)
    return tuple(vector(point, key, [len(points) - 1]) for point in points)


def _flat_steps(steps: Any) -> tuple[Affine, ...]:
    """Check the field `steps`. A step that has steps of its own is replaced by them."""
    if not is_sequence(steps) or not len(steps) or not all(isinstance(step, Affine) for step in steps):
        raise InputError("steps must be a list of maps, such as [{scale = 0.5}, {rotate = 30}]", key="steps")
    flat: list[Affine] = []
    for step in steps:
        misplaced = sorted(step._written().keys() & set(ROLE_KEYS))
        if misplaced:
            raise InputError(f"{misplaced[0]} belongs to a whole map, not to one of its steps", key="steps")
        flat += step.steps or [step]
    return tuple(flat)

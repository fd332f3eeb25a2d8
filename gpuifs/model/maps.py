"""Affine maps, kept in the form in which they were written."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gpuifs.errors import InputError, quoted
from gpuifs.model import exact
from gpuifs.model.colors import parse_color
from gpuifs.model.exact import ExactArray, Floats
from gpuifs.model.expression import Number, Scope, expression, is_sequence, vector

MAX_MAPS = 4096
Vector: TypeAlias = Sequence[Number] | Floats

_SPACE_OF_COEFFICIENTS = {2: 1, 6: 2, 12: 3}
_PARTS = ("matrix", "scale", "rotate", "about", "offset")


@dataclass(frozen=True, repr=False)
class Affine:
    """An affine map of the line, the plane or space, and its part in a system.

    Give `coefficients`, the matrix by rows and then the offset (a b c d e f in the plane); or any of the
    parts of

        x -> R(rotate) · matrix · scale · (x − about) + about + offset

    where `rotate` is in degrees, counter-clockwise, and `scale` is one ratio or one for each axis; or
    `steps`, maps applied first to last. `f @ g` applies g and then f.

    `spin=n` stands for n copies of the map, turned about the origin, that share its probability.
    """

    coefficients: Vector | None = None
    _: KW_ONLY
    matrix: Sequence[Vector] | Floats | None = None
    scale: Number | Vector | None = None
    rotate: Number | None = None
    about: Number | Vector | None = None
    offset: Number | Vector | None = None
    steps: Sequence["Affine"] | None = None
    spin: Number | None = None
    probability: Number | None = None
    color: str | None = None
    place: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        for key, value in self.written().items():
            object.__setattr__(self, key, _normalised(key, value))
        forms = [key for key in ("coefficients", "steps", *_PARTS) if getattr(self, key) is not None]
        if not forms:
            raise InputError("a map needs coefficients, or some of matrix, scale, rotate, about and offset")
        if len(forms) > 1 and forms[0] not in _PARTS:
            raise InputError(f"a map has both {forms[0]} and {forms[1]}; keep one of them", key=forms[1])
        if len(set(self._spaces().values())) > 1:
            sizes = ", ".join(f"{key} is {space}D" for key, space in self._spaces().items())
            raise InputError(f"the parts of a map must have one dimension, but {sizes}")

    def __repr__(self) -> str:
        return f"Affine({', '.join(f'{key}={value!r}' for key, value in self.written().items())})"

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
        transform = self.transform(Scope(), space).astype(float)
        return np.asarray(coordinates @ transform[:-1, :-1].T + transform[:-1, -1])

    def written(self) -> dict[str, Any]:
        """The fields that were given."""
        values = {item.name: getattr(self, item.name) for item in fields(self) if item.compare}
        return {key: value for key, value in values.items() if value is not None}

    @property
    def space(self) -> int | None:
        """1, 2 or 3; None for a plain scaling, which fits any."""
        return next(iter(self._spaces().values()), None)

    def transform(self, scope: Scope, space: int) -> ExactArray:
        """The map's homogeneous matrix, before any spin."""
        if self.steps is not None:
            transform = exact.identity(space + 1)
            for step in self.steps:
                transform = step.transform(scope, space) @ transform
            return transform
        if self.coefficients is not None:
            values = scope.array(self.coefficients)
            return exact.homogeneous(values[:-space].reshape(space, space), values[-space:])
        linear = exact.identity(space) if self.matrix is None else scope.array(self.matrix)
        if self.scale is not None:
            linear = linear * scope.array(self.scale if is_sequence(self.scale) else [self.scale])
        if self.rotate is not None:
            linear = scope.rotation(scope.value(self.rotate)) @ linear
        about, offset = (scope.array(part or [0] * space) for part in (self.about, self.offset))
        return exact.homogeneous(linear, about - linear @ about + offset)

    def copies(self, scope: Scope, space: int) -> list[ExactArray]:
        """The homogeneous matrices that this map stands for: one, or `spin` of them."""
        transform = self.transform(scope, space)
        if self.spin is None:
            return [transform]
        count = scope.value(self.spin)
        if count.denominator != 1 or not 1 <= count <= MAX_MAPS:
            written = expression(self.spin, "spin")
            message = f"spin = {quoted(written)} must come to a whole number from 1 to {MAX_MAPS}"
            raise InputError(message, written.place)
        origin = exact.rationals([0, 0])
        turns = (scope.rotation(360 * index / count) for index in range(int(count)))
        return [exact.homogeneous(turn, origin) @ transform for turn in turns]

    def _spaces(self) -> dict[str, int]:
        """The dimension that each given field implies."""
        spaces: dict[str, int] = {}
        for key, value in self.written().items():
            if key == "steps":
                spaces |= {f"step {n}": step.space for n, step in enumerate(value, 1) if step.space}
            elif key == "coefficients":
                spaces[key] = _SPACE_OF_COEFFICIENTS[len(value)]
            elif key in ("rotate", "spin"):
                spaces[key] = 2
            elif isinstance(value, tuple):
                spaces[key] = len(value)
        return spaces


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
    if key == "color":
        parse_color(value, key)
        return value
    if key in ("about", "offset") or (key == "scale" and is_sequence(value)):
        return vector(value, key)
    return expression(value, key)


def _flat_steps(steps: Any) -> tuple[Affine, ...]:
    if not is_sequence(steps) or not len(steps) or not all(isinstance(step, Affine) for step in steps):
        raise InputError("steps must be a list of maps, such as [{scale = 0.5}, {rotate = 30}]", key="steps")
    for step in steps:
        if misplaced := sorted(step.written().keys() & {"spin", "probability", "color"}):
            raise InputError(f"{misplaced[0]} belongs to a whole map, not to one of its steps", key="steps")
    return tuple(part for step in steps for part in step.steps or [step])

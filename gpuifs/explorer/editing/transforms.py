"""Reads an affine map of a scene as a matrix, and writes a matrix back as a person would have.

A *transform* is a map's homogeneous matrix, in floats. A drag ends in one, but the scene file should say
`scale = "1/3"` and `rotate = 90`, and keep the expressions that the drag did not touch.

Numbers are rounded to a small share of their *unit*, which is the attractor's size. In a stretched view each
axis has its own (`frames.axis_units`).
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.model.maps.affine import Affine
from gpuifs.model.maps.kinds import Map
from gpuifs.model.scene import Scene, scope_of
from gpuifs.model.written import ROLE_KEYS

# A decimal resolves 1/100,000 of its unit, which is far below a pixel.
_DIGITS = 5
# A fraction is written only if it is a hundred times nearer than that, and easy to read. 81 is 3⁴.
_FRACTION_TOLERANCE = 1e-7
_MAX_DENOMINATOR = 81
_MAX_FRACTION = 100
# An angle's unit, which gives it three decimals.
_DEGREES_UNIT = 100
# How far rounding errors may have taken a matrix from a plain scaling, and from a similarity.
_SCALING_TOLERANCE = 1e-12
_SIMILARITY_TOLERANCE = 1e-9


def number_text(value: float, unit: float = 1.0) -> str:
    """Write a number as a simple fraction if it is one, and else as a decimal good to 1/100,000 of `unit`."""
    fraction = Fraction(value).limit_denominator(_MAX_DENOMINATOR)
    is_fraction = abs(fraction - Fraction(value)) < _FRACTION_TOLERANCE * unit and abs(value) < _MAX_FRACTION
    is_short_decimal = 10**6 % fraction.denominator == 0
    if is_fraction and not is_short_decimal:
        return str(fraction)
    places = _DIGITS - math.floor(math.log10(unit))
    # Adding 0 turns −0 into 0.
    return f"{round(value, places) + 0:.15g}"


def transform_of(scene: Scene, index: int) -> Floats:
    """Give the transform of one of a scene's maps, which must be affine. Its spin is left out."""
    part = scene.maps[index]
    assert part._can_compose
    return part._transform(scope_of(scene), scene.space).astype(float)


def with_map(scene: Scene, index: int, part: Map) -> Scene:
    """Give the scene with one map replaced."""
    return replace(scene, maps=[*scene.maps[:index], part, *scene.maps[index + 1 :]])


def with_transform(scene: Scene, index: int, transform: Floats, unit: float | Floats) -> Scene:
    """Give the scene with one affine map changed to a transform, rounded for a `unit` or one an axis.

    The map keeps its probability, colour and spin. If it has only moved, it keeps its expressions too.
    """
    part = scene.maps[index]
    old = transform_of(scene, index)
    has_only_moved = np.array_equal(transform[:, :-1], old[:, :-1])
    if not isinstance(part, Affine) or not has_only_moved or part.steps or part.points:
        role = {key: value for key, value in part._written().items() if key in ROLE_KEYS}
        return with_map(scene, index, written_map(transform, unit, **role))

    offset = transform[:-1, -1]
    if part.coefficients is not None:
        linear = part.coefficients[: -len(offset)]
        return with_map(scene, index, replace(part, coefficients=[*linear, *_offset_texts(offset, unit)]))
    # The written offset is not all of the transform's, since `about` adds to that.
    written_offset = scope_of(scene).array(part.offset or [0]).astype(float)
    moved_offset = offset - old[:-1, -1] + written_offset
    return with_map(scene, index, replace(part, offset=_offset_texts(moved_offset, unit)))


def written_map(transform: Floats, unit: float | Floats, **role: Any) -> Affine:
    """Write a transform as a map: by a ratio and perhaps an angle if it can be, and else by coefficients.

    `role` holds the map's other keys, such as its probability.
    """
    linear = transform[:-1, :-1]
    space = len(linear)
    offset = _offset_texts(transform[:-1, -1], unit)
    units = np.broadcast_to(unit, space)
    # A coefficient takes a length along its column's axis to one along its row's.
    coefficient_units = units[:, None] / units
    seen = linear / coefficient_units
    ratio = float(np.linalg.norm(seen[:, 0]))
    if np.allclose(seen, ratio * np.eye(space), rtol=0, atol=_SCALING_TOLERANCE):
        return Affine(scale=number_text(ratio), offset=offset, **role)

    is_similarity = np.allclose(
        linear.T @ linear, ratio**2 * np.eye(space), rtol=0, atol=_SIMILARITY_TOLERANCE
    )
    is_stretched = np.ptp(units) > 0
    if space == 2 and is_similarity and not is_stretched:
        degrees = math.degrees(math.atan2(linear[1, 0], linear[0, 0]))
        mirror_angle = 0 if np.linalg.det(linear) < 0 else None
        rotate = number_text(degrees, _DEGREES_UNIT)
        return Affine(scale=number_text(ratio), reflect=mirror_angle, rotate=rotate, offset=offset, **role)
    coefficients = map(number_text, linear.ravel().tolist(), coefficient_units.ravel().tolist())
    return Affine([*coefficients, *offset], **role)


def _offset_texts(offset: Floats, unit: float | Floats) -> list[str]:
    return list(map(number_text, offset, np.broadcast_to(unit, len(offset))))

"""Changes to a scene's maps. Each gives a new scene."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from gpuifs.color.palettes import distinct_colors
from gpuifs.color.spaces import hex_color, parse_color, srgb_from_linear
from gpuifs.errors import InputError
from gpuifs.explorer.editing.document import Box
from gpuifs.expressions.exact import Floats
from gpuifs.expressions.expression import Expression, whole_value
from gpuifs.film.exposure import map_colors
from gpuifs.model.maps.affine import MAX_MAPS, Affine
from gpuifs.model.maps.kinds import Map
from gpuifs.model.scene import Scene, scope_of, system_of
from gpuifs.model.written import ROLE_KEYS

KeyPath = Sequence[str | int]


def number_text(value: float, unit: float = 1.0) -> str:
    """A simple fraction if it is one, and else a decimal good to 1/100,000 of `unit`."""
    fraction = Fraction(value).limit_denominator(81)
    if abs(fraction - Fraction(value)) < 1e-7 * unit and 10**6 % fraction.denominator and abs(value) < 100:
        return str(fraction)
    return f"{round(value, 5 - math.floor(math.log10(unit))) + 0:.15g}"


def transform_of(scene: Scene, index: int) -> Floats:
    part = scene.maps[index]
    assert isinstance(part, Affine)
    return part._transform(scope_of(scene), scene.space).astype(float)


def numbers_of(scene: Scene) -> list[range]:
    """The indices that each written map has in the system: none if it is off, and several if it spins."""
    scope, ranges, start = scope_of(scene), [], 0
    for part in scene.maps:
        count = 0 if part.enabled is False else whole_value(part.spin or 1, "spin", scope, 1, MAX_MAPS)
        ranges.append(range(start, start := start + count))
    return ranges


def with_map(scene: Scene, index: int, part: Map) -> Scene:
    return replace(scene, maps=[*scene.maps[:index], part, *scene.maps[index + 1 :]])


def with_field(holder: Any, path: KeyPath, value: Any) -> Any:
    """A copy with one value replaced, however deep among fields, lists and parameters."""
    if not path:
        return value
    key = path[0]
    if isinstance(key, int):
        return (*holder[:key], with_field(holder[key], path[1:], value), *holder[key + 1 :])
    if isinstance(holder, dict):
        return {**holder, key: value}
    return replace(holder, **{key: with_field(getattr(holder, key), path[1:], value)})


def with_transform(scene: Scene, index: int, transform: Floats, unit: float) -> Scene:
    """A map that has only moved keeps its form and its expressions. `unit` is the attractor's size."""
    part, old = scene.maps[index], transform_of(scene, index)
    assert isinstance(part, Affine)
    if not np.array_equal(transform[:, :-1], old[:, :-1]) or part.steps or part.points:
        role = {key: value for key, value in part._written().items() if key in ROLE_KEYS}
        return with_map(scene, index, written_map(transform, unit, **role))
    offset = transform[:-1, -1]
    if part.coefficients is not None:
        moved = [*part.coefficients[: -len(offset)], *(number_text(value, unit) for value in offset)]
        return with_map(scene, index, replace(part, coefficients=moved))
    offset = offset - old[:-1, -1] + scope_of(scene).array(part.offset or [0]).astype(float)
    return with_map(scene, index, replace(part, offset=[number_text(value, unit) for value in offset]))


def written_map(transform: Floats, unit: float, **role: Any) -> Affine:
    """A similarity of the plane as a ratio and an angle, and anything else as coefficients."""
    linear, offset = transform[:-1, :-1], [number_text(value, unit) for value in transform[:-1, -1]]
    ratio = float(np.linalg.norm(linear[:, 0]))
    if np.allclose(linear, ratio * np.eye(len(linear)), rtol=0, atol=1e-12):
        return Affine(scale=number_text(ratio), offset=offset, **role)
    if len(linear) == 2 and np.allclose(linear.T @ linear, ratio**2 * np.eye(2), rtol=0, atol=1e-9):
        angle = number_text(math.degrees(math.atan2(linear[1, 0], linear[0, 0])), 100)
        mirror = 0 if np.linalg.det(linear) < 0 else None
        return Affine(scale=number_text(ratio), reflect=mirror, rotate=angle, offset=offset, **role)
    return Affine([*map(number_text, linear.ravel().tolist()), *offset], **role)


def size_of(box: Box) -> float:
    return float(np.ptp(box, axis=0).max())


def added(scene: Scene, box: Box) -> Scene:
    """A small copy of the frame, in the part of it that is furthest from the other maps' images."""
    low, high = np.array(box)
    middle, space = (low + high) / 2, scene.space
    taken = system_of(scene).transforms.astype(float)[:, :-1] @ np.append(middle, 1)
    spots = middle + (high - low) * (np.array(list(np.ndindex((3,) * space))) - 1) / 3
    spot = spots[np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1).argmax()]
    transform = np.eye(space + 1)
    transform[:-1] = np.column_stack([np.eye(space) / 3, spot - middle / 3])
    share = (
        None
        if scene.maps[0].probability is None
        else number_text(_total_weight(scene) / (len(scene.maps) + 4))
    )
    return _normalised(
        replace(
            scene,
            maps=[
                *scene.maps,
                written_map(transform, size_of(box), probability=share, color=_spare_color(scene)),
            ],
        )
    )


def duplicated(scene: Scene, index: int, box: Box) -> Scene:
    """The copy comes last, and a little aside so that it can be seen."""
    scene = replace(
        scene, maps=[*scene.maps, replace(scene.maps[index], color=_spare_color(scene), enabled=None)]
    )
    if isinstance(scene.maps[-1], Affine):
        transform = transform_of(scene, -1)
        transform[0, -1] += size_of(box) / 10
        scene = with_transform(scene, len(scene.maps) - 1, transform, size_of(box))
    return _normalised(scene)


def mirrored(scene: Scene, index: int, box: Box) -> Scene:
    """Left for right within its frame, which stays where it is."""
    flip = np.eye(scene.space + 1)
    flip[0, 0], flip[0, -1] = -1, box[0][0] + box[1][0]
    return with_transform(scene, index, transform_of(scene, index) @ flip, size_of(box))


def switched(scene: Scene, index: int, on: bool) -> Scene:
    scene = _with_own_colors(scene)
    return with_map(scene, index, replace(scene.maps[index], enabled=None if on else False))


def deleted(scene: Scene, index: int) -> Scene:
    if len(scene.maps) == 1:
        raise InputError("a system needs at least one map; add another first")
    space, scene = scene.space, _with_own_colors(scene)
    rest = [*scene.maps[:index], *scene.maps[index + 1 :]]
    if not any(part.space for part in rest):
        # Plain scalings fit any space, so one of them has to say which this is.
        rest[0] = with_field(rest[0], ["offset"], [0] * space)
    return _normalised(replace(scene, maps=rest))


def with_probabilities(scene: Scene, automatic: bool) -> Scene:
    """Leave them all out, or write out those that were chosen."""
    shares = system_of(scene).probabilities

    def share(numbers: range) -> str | None:
        return None if automatic else number_text(float(shares[numbers].sum()) or 0.1)

    maps = [
        replace(part, probability=share(numbers))
        for part, numbers in zip(scene.maps, numbers_of(scene), strict=True)
    ]
    last = range(len(shares) - 1, len(shares))
    return replace(
        scene,
        maps=maps,
        condensation=scene.condensation and replace(scene.condensation, probability=share(last)),
    )


def _with_own_colors(scene: Scene) -> Scene:
    """Automatic colours go by position, and would shift when a map drops out."""
    colors = srgb_from_linear(map_colors(system_of(scene), scene.look))
    maps = [
        replace(part, color=hex_color(colors[numbers[0]]))
        if len(numbers) == 1 and part.color is None
        else part
        for part, numbers in zip(scene.maps, numbers_of(scene), strict=True)
    ]
    return replace(scene, maps=maps)


def _spare_color(scene: Scene) -> str | None:
    """The automatic colour may be taken, once some maps have their own."""
    taken = {part.color for part in scene.maps}
    if taken == {None}:
        return None
    taken |= set(map(hex_color, srgb_from_linear(map_colors(system_of(scene), scene.look))))
    colors = distinct_colors(len(taken) + 1, parse_color(scene.look.background, "background"))
    return next(color for color in map(hex_color, colors) if color not in taken)


def _total_weight(scene: Scene) -> float:
    scope = scope_of(scene)
    return sum(max(float(scope.value(part.probability or 0)), 0) for part in scene.maps)


def _normalised(scene: Scene) -> Scene:
    """Probabilities that are plain numbers are made to sum to 1 again."""
    weights = [part.probability for part in scene.maps]
    total = _total_weight(scene)
    if scene.condensation or not total or not all(isinstance(p, Expression) and not p.names for p in weights):
        return scene
    scope = scope_of(scene)
    shares = [max(float(scope.value(weight or 0)), 0) / total for weight in weights]
    return replace(
        scene,
        maps=[replace(part, probability=f"{p:.5g}") for part, p in zip(scene.maps, shares, strict=True)],
    )

"""Adds, copies, mirrors, switches and deletes a scene's maps. Each function gives a new scene.

An `index` counts the maps as they are written, and a `box` is the frame about the attractor. `stretch` is
the view's, since distances go by what is seen.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpuifs.color.palettes import distinct_colors
from gpuifs.color.spaces import hex_color, parse_color, srgb_from_linear
from gpuifs.errors import InputError
from gpuifs.explorer.editing.document import Box
from gpuifs.explorer.editing.frames import axis_units
from gpuifs.explorer.editing.transforms import (
    number_text,
    transform_of,
    with_map,
    with_transform,
    written_map,
)
from gpuifs.expressions.exact import Exact, Floats
from gpuifs.expressions.expression import Expression, whole_value
from gpuifs.film.exposure import map_colors
from gpuifs.model.maps.affine import MAX_MAPS
from gpuifs.model.scene import Scene, scope_of, system_of

# A new map is small, so it gets less than an even share of the points: as if there were this many more maps.
_NEW_MAP_HANDICAP = 4
# A duplicate stands aside by the frame's size over this, so that both can be seen and grabbed.
_DUPLICATE_SHIFT_DIVISOR = 10
# The probability that is written for a map that has none, so that it shows once it is switched on.
_SPARE_PROBABILITY = 0.1


def system_indices(scene: Scene) -> list[range]:
    """Give the indices that each written map has in the system: none if it is off, several if it spins."""
    scope = scope_of(scene)
    ranges = []
    start = 0
    for part in scene.maps:
        count = 0 if part.enabled is False else whole_value(part.spin or 1, "spin", scope, 1, MAX_MAPS)
        ranges.append(range(start, start + count))
        start += count
    return ranges


def with_field(holder: Any, path: Sequence[str | int], value: Any) -> Any:
    """Give a copy of a scene, or of a part of one, with the value at the end of a path replaced.

    A path such as `("maps", 1, "offset", 0)` leads through fields and tuples. It may end at a parameter.
    """
    if not path:
        return value
    key, *rest = path
    if isinstance(key, int):
        return (*holder[:key], with_field(holder[key], rest, value), *holder[key + 1 :])
    if isinstance(holder, dict):
        return {**holder, key: value}
    return replace(holder, **{key: with_field(getattr(holder, key), rest, value)})


def added(scene: Scene, box: Box, stretch: Exact = 1) -> Scene:
    """Add a map that shrinks the frame to a third, in the part of it that the other maps leave emptiest."""
    middle = np.mean(box, axis=0)
    units = axis_units(box, stretch)
    transform = np.eye(scene.space + 1)
    transform[:-1, :-1] /= 3
    transform[:-1, -1] = _emptiest_third(scene, box, units) - middle / 3
    probability = None
    if scene.maps[0].probability is not None:
        probability = number_text(sum(_weights(scene)) / (len(scene.maps) + _NEW_MAP_HANDICAP))
    part = written_map(transform, units, probability=probability, color=_spare_color(scene))
    return _normalised(replace(scene, maps=[*scene.maps, part]))


def duplicated(scene: Scene, index: int, box: Box, stretch: Exact = 1) -> Scene:
    """Add a copy of a map, switched on. It comes last, and an affine one stands a little aside."""
    copy = replace(scene.maps[index], color=_spare_color(scene), enabled=None)
    last = len(scene.maps)
    scene = replace(scene, maps=[*scene.maps, copy])
    if copy._can_compose:
        units = axis_units(box, stretch)
        transform = transform_of(scene, last)
        transform[0, -1] += units[0] / _DUPLICATE_SHIFT_DIVISOR
        scene = with_transform(scene, last, transform, units)
    return _normalised(scene)


def mirrored(scene: Scene, index: int, box: Box, stretch: Exact = 1) -> Scene:
    """Swap left for right in a map's piece. Its image of the frame stays where it is."""
    if not scene.maps[index]._can_compose:
        raise InputError("only an affine map can be mirrored; edit this one's formula")
    low, high = box
    flip = np.eye(scene.space + 1)
    flip[0, 0] = -1
    flip[0, -1] = low[0] + high[0]
    return with_transform(scene, index, transform_of(scene, index) @ flip, axis_units(box, stretch))


def switched(scene: Scene, index: int, on: bool) -> Scene:
    """Switch a map on or off. The other maps keep their colours."""
    scene = _with_own_colors(scene)
    return with_map(scene, index, replace(scene.maps[index], enabled=None if on else False))


def deleted(scene: Scene, index: int) -> Scene:
    """Remove a map, unless it is the only one. The others keep their colours, and the scene its space."""
    if len(scene.maps) == 1:
        raise InputError("a system needs at least one map; add another first")
    scene = _with_own_colors(scene)
    rest = [*scene.maps[:index], *scene.maps[index + 1 :]]
    if not any(part.space for part in rest):
        # Plain scalings fit any space, so one of them has to say which this is.
        rest[0] = with_field(rest[0], ["offset"], [0] * scene.space)
    return _normalised(replace(scene, maps=rest))


def with_probabilities(scene: Scene, automatic: bool) -> Scene:
    """Leave all the probabilities out, or write out those that the system has now."""
    probabilities = system_of(scene).probabilities

    def written(indices: Sequence[int]) -> str | None:
        if automatic:
            return None
        return number_text(float(probabilities[indices].sum()) or _SPARE_PROBABILITY)

    maps = [
        replace(part, probability=written(indices))
        for part, indices in zip(scene.maps, system_indices(scene), strict=True)
    ]
    condensation = scene.condensation
    if condensation:
        restart = len(probabilities) - 1
        condensation = replace(condensation, probability=written([restart]))
    return replace(scene, maps=maps, condensation=condensation)


def shown_colors(scene: Scene) -> Floats:
    """Give the colour of each of the system's maps, in sRGB, whether it is written or automatic."""
    return srgb_from_linear(map_colors(system_of(scene), scene.look))


def _emptiest_third(scene: Scene, box: Box, units: Floats) -> Floats:
    """Cut the frame in three along each axis, and give the middle of the part furthest from every image."""
    low, high = np.array(box)
    middle = (low + high) / 2
    image_middles = system_of(scene).transforms.astype(float)[:, :-1] @ np.append(middle, 1)
    directions = np.array(list(np.ndindex((3,) * scene.space))) - 1
    candidates = middle + (high - low) * directions / 3
    seen_steps = (candidates[:, None] - image_middles) * (units[0] / units)
    clearances = np.linalg.norm(seen_steps, axis=2).min(axis=1)
    return np.asarray(candidates[clearances.argmax()])


def _with_own_colors(scene: Scene) -> Scene:
    """Write the automatic colours into the maps. They go by position, and would shift when one drops out."""
    colors = shown_colors(scene)
    maps = []
    for part, indices in zip(scene.maps, system_indices(scene), strict=True):
        if len(indices) == 1 and part.color is None:
            maps.append(replace(part, color=hex_color(colors[indices[0]])))
        else:
            maps.append(part)
    return replace(scene, maps=maps)


def _spare_color(scene: Scene) -> str | None:
    """Give a colour that no map has. While all colours are automatic, the next one will do, so give None."""
    taken = {part.color for part in scene.maps}
    if taken == {None}:
        return None
    taken |= set(map(hex_color, shown_colors(scene)))
    colors = distinct_colors(len(taken) + 1, parse_color(scene.look.background, "background"))
    return next(color for color in map(hex_color, colors) if color not in taken)


def _weights(scene: Scene) -> list[float]:
    """Give each written map's probability as it is written, or 0 if it has none."""
    scope = scope_of(scene)
    return [max(float(scope.value(part.probability or 0)), 0) for part in scene.maps]


def _normalised(scene: Scene) -> Scene:
    """Make the probabilities sum to 1 again, if they are all plain numbers and the maps have them all."""
    weights = _weights(scene)
    total = sum(weights)
    written = [part.probability for part in scene.maps]
    are_plain = all(isinstance(probability, Expression) and not probability.names for probability in written)
    if scene.condensation or not total or not are_plain:
        return scene
    maps = [
        replace(part, probability=f"{weight / total:.5g}")
        for part, weight in zip(scene.maps, weights, strict=True)
    ]
    return replace(scene, maps=maps)

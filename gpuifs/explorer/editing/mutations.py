"""Random systems, and random changes to one. The numbers here were chosen by the look of the results."""

from dataclasses import replace

import numpy as np

from gpuifs.errors import InputError
from gpuifs.explorer.editing.document import Box
from gpuifs.explorer.editing.frames import longest_side
from gpuifs.explorer.editing.transforms import transform_of, with_transform
from gpuifs.expressions.exact import Floats
from gpuifs.model.maps.affine import Affine
from gpuifs.model.scene import Scene

# The dimensions to choose from, in each space. Thinner sets are dust, and thicker ones a smear.
_DIMENSIONS = {1: (0.6, 0.9), 2: (1.5, 1.85), 3: (2.1, 2.5)}
# The least and the most maps. Space needs more, or the attractor would be flat.
_MAP_COUNTS = {1: (2, 4), 2: (2, 4), 3: (4, 6)}
# This share of the systems are rosettes: one map in the middle, and one that spins about it so many times.
_ROSETTE_CHANCE = 0.4
_PETAL_COUNTS = (3, 6)
# The Dirichlet weights of the maps' shares. One map tends to lead, which makes spirals.
_LEADING_WEIGHT = 5
_OTHER_WEIGHT = 2.5
# No map is so small that it vanishes, or so large that it blurs the rest.
_SHARE_LIMITS = (0.06, 0.75)
# Fixed points stand round the unit circle, out of step by up to this share of the gap between two.
_ANGLE_JITTER = 0.2
# In space they are above and below its plane in turn, by this much.
_FIXED_POINT_LIFT = 0.7

# The standard deviation of a mutation, as a share of a map's own size.
_MUTATION = 0.05
# A map whose ratio is above this is a symmetry, and would no longer be one after a change.
_SYMMETRY_RATIO = 0.999


def random_scene(like: Scene, random: np.random.Generator) -> Scene:
    """Make a system of random similarities, in the space and with the look and method of another scene.

    It first picks a dimension d and shares that sum to 1. Ratios of share^(1/d) then solve Moran's equation.
    """
    space = like.space
    spins = [1] * int(random.integers(*_MAP_COUNTS[space], endpoint=True))
    is_rosette = space > 1 and random.random() < _ROSETTE_CHANCE
    if is_rosette:
        spins = [1, int(random.integers(*_PETAL_COUNTS, endpoint=True))]
    shares = random.dirichlet([_LEADING_WEIGHT] + [_OTHER_WEIGHT] * (len(spins) - 1))
    dimension = random.uniform(*_DIMENSIONS[space])
    ratios = (np.clip(shares, *_SHARE_LIMITS) / spins) ** (1 / dimension)

    maps = []
    for index, (ratio, spin) in enumerate(zip(ratios, spins, strict=True)):
        fixed_point = _fixed_point(index, len(spins), space, random)
        if is_rosette and index == 0:
            fixed_point = np.zeros(space)
        maps.append(_random_similarity(float(ratio), fixed_point, spin, random))
    return Scene(maps, name="random", look=like.look, method=replace(like.method, level=None, base=None))


def mutated(scene: Scene, box: Box, random: np.random.Generator) -> Scene:
    """Turn, stretch and move each affine map a little. Symmetries and maps that are off stay as they are."""
    indices = [
        index for index, part in enumerate(scene.maps) if part._can_compose and part.enabled is not False
    ]
    if not indices:
        raise InputError("only affine maps can mutate; move this system's parameters instead")
    for index in indices:
        transform = transform_of(scene, index)
        if _ratio(transform[:-1, :-1]) <= _SYMMETRY_RATIO:
            scene = with_transform(scene, index, _mutated(transform, box, random), longest_side(box))
    return scene


def _fixed_point(index: int, count: int, space: int, random: np.random.Generator) -> Floats:
    """Place one of `count` fixed points: evenly along a line, or roughly so round a circle."""
    angle = 2 * np.pi * (index + random.uniform(-_ANGLE_JITTER, _ANGLE_JITTER)) / count
    if space == 1:
        return np.array([2 * index / (count - 1) - 1])
    return np.array([np.cos(angle), np.sin(angle), (-1) ** index * _FIXED_POINT_LIFT])[:space]


def _random_similarity(ratio: float, fixed_point: Floats, spin: int, random: np.random.Generator) -> Affine:
    """Make a map that turns by a random angle about its fixed point. Its numbers are short."""
    space = len(fixed_point)
    degrees = int(random.integers(-90, 90, endpoint=True)) if space > 1 else None
    axis: str | Floats | None = None
    if space == 3 and fixed_point.any():
        # The last digit keeps the axis from being rounded to nothing.
        axis = np.round(random.normal(size=3), 2) + 0.001
    elif space == 3:
        # The middle of a rosette turns as its petals spin.
        axis = "y"
    return Affine(
        scale=round(ratio, 3),
        rotate=degrees,
        axis=axis,
        # Adding 0 turns −0 into 0.
        about=np.round(fixed_point, 3) + 0,
        spin=spin if spin > 1 else None,
        spin_axis="y" if spin > 1 and space == 3 else None,
    )


def _mutated(transform: Floats, box: Box, random: np.random.Generator) -> Floats:
    """Give a contraction that is near this one. It is bent about the middle of its image, and then moved."""
    old = transform[:-1, :-1]
    space = len(old)
    old_ratio = _ratio(old)
    # The less a map shrinks, the more a change to it adds up.
    amount = _MUTATION * min(2 * (1 - old_ratio), 1)
    new = (np.eye(space) + amount * random.normal(size=(space, space))) @ old
    # The ratio goes at most a quarter of its way to 1, so the map still contracts.
    most_ratio = old_ratio + (1 - old_ratio) / 4
    if _ratio(new) > most_ratio:
        new *= most_ratio / _ratio(new)
    # A piece is about a third of the attractor's size.
    shift = amount * longest_side(box) / 3 * random.normal(size=space)

    changed = transform.copy()
    changed[:-1, :-1] = new
    changed[:-1, -1] += (old - new) @ np.mean(box, axis=0) + shift
    return changed


def _ratio(linear: Floats) -> float:
    """Give the most that a matrix multiplies a length by."""
    return float(np.linalg.norm(linear, 2))

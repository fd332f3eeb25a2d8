"""The systems between two. Each map turns and stretches into its partner.

Both systems are first scaled so that their attractors are centred, with a longest side of 1. Each map is
then paired with the most similar map of the other system. In between, offsets and probabilities are mixed
linearly. A matrix is split into a rotation and a stretch, its polar decomposition, and each of those is mixed
by itself.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuifs.attractor.attractor import NoAttractor
from gpuifs.attractor.cache import attractor_of
from gpuifs.color.spaces import hex_color, srgb_from_linear
from gpuifs.errors import InputError, located, quoted
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import map_colors
from gpuifs.model.maps.affine import Affine
from gpuifs.model.scene import Scene, system_of


class _Normalised(NamedTuple):
    """A system in the frame where its attractor's box is centred and 1 long."""

    transforms: Floats
    probabilities: Floats
    world_from_box: Floats


def morph(first: Scene, second: Scene) -> Callable[[float], Scene]:
    """Give the function from a share of the way, 0 to 1, to the scene there.

    Every scene has the first one's look, position and size.
    """
    if first.space != second.space:
        raise InputError(f"a {first.space}D system cannot morph into a {second.space}D one; choose another")
    start = _normalised(first)
    end = _normalised(second)
    start_maps, end_maps = _partners(start.transforms, end.transforms)
    start_weights = _shared_out(start.probabilities, start_maps)
    end_weights = _shared_out(end.probabilities, end_maps)
    srgb = srgb_from_linear(map_colors(system_of(first), first.look))
    colors = [hex_color(srgb[index]) for index in start_maps]

    def scene_of(transforms: Floats, weights: Floats) -> Scene:
        maps = []
        for transform, weight, color in zip(transforms, weights.tolist(), colors, strict=True):
            coefficients = [*transform[:-1, :-1].ravel().tolist(), *transform[:-1, -1].tolist()]
            maps.append(Affine(coefficients, probability=weight, color=color))
        return replace(first, maps=maps)

    def between(share: float) -> Scene:
        pairs = zip(start.transforms[start_maps], end.transforms[end_maps], strict=True)
        transforms = np.array([_mixed_transform(one, other, share) for one, other in pairs])
        weights = (1 - share) * start_weights + share * end_weights
        # The mixed maps' own attractor may be far smaller than either end's.
        with suppress(NoAttractor):
            transforms = _normalised(scene_of(transforms, weights)).transforms
        return scene_of(start.world_from_box @ transforms @ np.linalg.inv(start.world_from_box), weights)

    return between


def _normalised(scene: Scene) -> _Normalised:
    system = system_of(scene)
    if not system.can_compose or system.condensation or scene.copies:
        raise InputError(
            f"{quoted(scene.name)} has formulas, a condensation set or copies, and only plain affine "
            f"systems morph"
        )
    # The extent is found along the rows of this matrix, which are the coordinates.
    axes = exact.identity(system.space + 1)[:-1]
    with located(scene.place):
        low, high = (end.astype(float) for end in attractor_of(system).extent(axes))
    length = (high - low).max() or 1
    world_from_box = np.eye(system.space + 1)
    world_from_box[:-1, :-1] *= length
    world_from_box[:-1, -1] = (low + high) / 2
    transforms = np.linalg.inv(world_from_box) @ system.transforms.astype(float) @ world_from_box
    return _Normalised(transforms, system.probabilities, world_from_box)


def _partners(starts: Floats, ends: Floats) -> tuple[list[int], list[int]]:
    """Pair the maps of two systems, and give each pair's index in the first and in the second.

    The most similar are paired first. Where one has more maps, some of the other's get several partners.
    """
    costs = np.linalg.norm(starts[:, None] - ends, axis=(2, 3))
    # A map that must become its mirror image goes flat on the way.
    is_mirrored = np.outer(np.linalg.det(starts), np.linalg.det(ends)) < 0
    # The penalty is about what two quite unlike maps differ by.
    costs[is_mirrored] += 1

    pairs = []
    open_costs = costs.copy()
    for _ in range(min(costs.shape)):
        start, end = divmod(int(open_costs.argmin()), len(ends))
        pairs.append((start, end))
        open_costs[start, :] = np.inf
        open_costs[:, end] = np.inf

    single_starts = set(range(len(starts))) - {start for start, _ in pairs}
    single_ends = set(range(len(ends))) - {end for _, end in pairs}
    pairs += [(start, int(costs[start].argmin())) for start in single_starts]
    # The first system's maps keep their order, and so their numbers.
    pairs.sort()
    pairs += [(int(costs[:, end].argmin()), end) for end in sorted(single_ends)]
    return [start for start, _ in pairs], [end for _, end in pairs]


def _shared_out(probabilities: Floats, maps: list[int]) -> Floats:
    """Give the probability of each listed map. One that is listed several times has it shared out."""
    return np.asarray(probabilities[maps] / np.bincount(maps)[maps])


def _mixed_transform(start: Floats, end: Floats, share: float) -> Floats:
    """Mix two affine maps. The turn goes the shorter way, and the stretch never exceeds the larger one."""
    rotation, start_stretch = _polar(start[:-1, :-1])
    end_rotation, end_stretch = _polar(end[:-1, :-1])
    if len(rotation) > 1:
        rotation = _part_of_rotation(end_rotation @ rotation.T, share) @ rotation
    mixed = (1 - share) * start + share * end
    mixed[:-1, :-1] = rotation @ ((1 - share) * start_stretch + share * end_stretch)
    return mixed


def _polar(matrix: Floats) -> tuple[Floats, Floats]:
    """Split a matrix into a rotation after a symmetric stretch, which holds any mirroring."""
    left, _, right = np.linalg.svd(matrix)
    left[:, -1] *= np.sign(np.linalg.det(left @ right))
    rotation = left @ right
    return rotation, rotation.T @ matrix


def _part_of_rotation(rotation: Floats, share: float) -> Floats:
    """Give the rotation about the same axis by a share of the angle, in the plane or in space."""
    space = len(rotation)
    in_space = np.eye(3)
    in_space[:space, :space] = rotation
    axis = np.array([0.0, 0.0, 1.0])
    if space == 3:
        # The axis is the direction that the rotation leaves alone.
        _, _, directions = np.linalg.svd(in_space - np.eye(3))
        axis = directions[-1]
    # The matrix that takes v to axis × v. The two sums below are twice the angle's sine and cosine.
    cross_product = np.cross(np.eye(3), axis)
    angle = share * np.arctan2((in_space * cross_product).sum(), np.trace(in_space) - 1)
    # Rodrigues' formula.
    part = np.eye(3) + np.sin(angle) * cross_product + (1 - np.cos(angle)) * cross_product @ cross_product
    return np.asarray(part[:space, :space])

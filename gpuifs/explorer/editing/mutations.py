"""Random systems, and random changes to one."""

from dataclasses import replace

import numpy as np

from gpuifs.errors import InputError
from gpuifs.explorer.editing import edits
from gpuifs.explorer.editing.document import Box
from gpuifs.model.maps.affine import Affine
from gpuifs.model.scene import Scene

# Thinner sets are dust, and thicker ones a smear.
_DIMENSIONS = {1: (0.6, 0.9), 2: (1.5, 1.85), 3: (2.1, 2.5)}
_MUTATION = 0.05


def random_scene(like: Scene, random: np.random.Generator) -> Scene:
    """Similarities with a chosen dimension, in the space and with the look of another scene."""
    space = like.space
    count = int(random.integers(2, 5)) + 2 * (space == 3)
    spins = [1] * count
    if space > 1 and random.random() < 0.4:
        spins = [1, int(random.integers(3, 7))]
    shares = random.dirichlet([5] + [2.5] * (len(spins) - 1))
    ratios = (np.clip(shares, 0.06, 0.75) / spins) ** (1 / random.uniform(*_DIMENSIONS[space]))
    maps = []
    for index, (ratio, spin) in enumerate(zip(ratios, spins, strict=True)):
        angle = 2 * np.pi * (index + random.uniform(-0.2, 0.2)) / len(spins)
        place = (
            [2 * index / (count - 1) - 1]
            if space == 1
            else [np.cos(angle), np.sin(angle), (-1) ** index * 0.7]
        )
        centred = spin == 1 and max(spins) > 1
        maps.append(
            Affine(
                scale=round(float(ratio), 3),
                rotate=int(random.integers(-90, 91)) if space > 1 else None,
                axis=("y" if centred else np.round(random.normal(size=3), 2) + 0.001) if space == 3 else None,
                about=np.round(np.array(place[:space]) * (not centred), 3) + 0,
                spin=spin if spin > 1 else None,
                spin_axis="y" if spin > 1 and space == 3 else None,
            )
        )
    return Scene(maps, name="random", look=like.look, method=replace(like.method, level=None, base=None))


def mutated(scene: Scene, box: Box, random: np.random.Generator) -> Scene:
    """Each affine map turns, stretches and moves a little, about the middle of its image."""
    indices = [
        n for n, part in enumerate(scene.maps) if isinstance(part, Affine) and part.enabled is not False
    ]
    if not indices:
        raise InputError("only affine maps can mutate; move this system's parameters instead")
    space, size, middle = scene.space, edits.size_of(box), np.mean(box, axis=0)
    for index in indices:
        transform = edits.transform_of(scene, index)
        old = transform[:-1, :-1].copy()
        before = float(np.linalg.norm(old, 2))
        if before > 0.999:
            # A symmetry would no longer be one.
            continue
        # The less a map shrinks, the more a change to it adds up.
        amount = _MUTATION * min(2 * (1 - before), 1)
        new = (np.eye(space) + amount * random.normal(size=(space, space))) @ old
        new *= min(1, (before + (1 - before) / 4) / (float(np.linalg.norm(new, 2)) or 1))
        transform[:-1, :-1] = new
        transform[:-1, -1] += (old - new) @ middle + amount * size / 3 * random.normal(size=space)
        scene = edits.with_transform(scene, index, transform, size)
    return scene

"""Which cells of a fine grid an attractor touches."""

from dataclasses import replace

import numpy as np

from gpuifs.analysis.boxes import Mask
from gpuifs.analysis.framing import extent_of_copies, frame
from gpuifs.analysis.relief import covering
from gpuifs.methods.backends import choose_backend
from gpuifs.model import exact
from gpuifs.model.effort import Effort
from gpuifs.model.method import Method
from gpuifs.model.scene import Scene
from gpuifs.model.view import View
from gpuifs.reference import orbit

_SIDES = {1: 16384, 2: 3072, 3: 384}
_POINTS, _POINTS_IN_NUMPY = 1 << 27, 1 << 24
_WALKERS = 1 << 14


def occupancy(scene: Scene, backend: str) -> tuple[Mask, int]:
    """Of the whole attractor, whatever the view; and the least box that the points can be trusted to fill."""
    side, space = _SIDES[scene.space], scene.space
    scene = replace(scene, view=View(), method=Method(base=scene.method.base))
    shot, dimension = frame(scene, (side, side if space > 1 else 1)), float(space)
    if shot.system.is_affine and not shot.system.condensation:
        shot, dimension = covering(shot)
    chosen = choose_backend(backend if space < 3 else "cpu")
    points = _POINTS if chosen.name == "gpu" and shot.system.is_affine else _POINTS_IN_NUMPY
    least = int(np.ceil(side * (8 / points) ** (1 / max(min(dimension, space), 0.1))))
    if space < 3:
        with chosen.game(shot, None) as game:
            density = game.play(Effort(points)).density
        return density[0] > 0 if space == 1 else density[::-1] > 0, least

    attractor, random = shot.attractor, np.random.default_rng(0)
    low, high = extent_of_copies(attractor.extent, shot.system, exact.identity(4)[:-1])
    grid = exact.homogeneous(exact.identity(3), -low)[:-1] * (
        exact.rationals(side - 1e-6).item() / ((high - low).max() or 1)
    )
    placings = (grid @ shot.system.copies @ attractor.world_from_unit).astype(float)
    maps = orbit.Maps(attractor.words.transforms[:, :-1], attractor.words.probabilities, {}, None, None)
    mask, steps = (
        np.zeros((side,) * 3, dtype=bool),
        orbit.orbits(maps, np.zeros((3, 2)), _WALKERS, attractor.warm_up, random),
    )
    for step, (walkers, _) in zip(range(points // _WALKERS), steps, strict=False):
        rows = placings[step % len(placings)]
        cells = np.clip(rows[:, :3] @ np.array(walkers) + rows[:, 3:], -1, side)
        mask[tuple(cells[:, ((cells > -1) & (cells < side)).all(axis=0)].astype(int))] = True
    return mask, least

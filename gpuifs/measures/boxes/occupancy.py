"""Which cells of a fine grid an attractor touches, whatever its probabilities and its view."""

from dataclasses import replace

import numpy as np

from gpuifs.attractor.cache import attractor_of
from gpuifs.camera.camera import Shot
from gpuifs.camera.framing import frame
from gpuifs.camera.subject import extent_of_copies
from gpuifs.errors import located, require_choice
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Floats
from gpuifs.film.surface import covering
from gpuifs.measures.boxes.flood import flooded
from gpuifs.measures.boxes.grids import Mask
from gpuifs.measures.boxes.subject import Subject
from gpuifs.methods.backends import Backend, run_on
from gpuifs.model.budget import SampleBudget
from gpuifs.model.method import Method
from gpuifs.model.probabilities import map_names, similarity_ratios
from gpuifs.model.scene import Scene, system_of
from gpuifs.model.system import System
from gpuifs.model.view import View
from gpuifs.reference import game

_SIDES = {1: 16384, 2: 3072, 3: 384}
_POINTS, _POINTS_IN_NUMPY = 1 << 27, 1 << 24
_POINTS_A_BOX = 8
"""With this many on average, about one box in 3,000 is missed."""
_WALKERS = 1 << 14
_MOST_MAPS_FLOODED = 128
"""A flood applies every map to every cell, so with many maps it can afford only a coarse grid."""


def occupancy(scene: Scene, backend: str) -> Subject:
    """Mark the cells that the whole attractor touches."""
    require_choice("backend", backend, ("auto", "gpu", "cpu"))
    view = View(stretch=1) if scene.space == 2 else View()
    scene = replace(scene, view=view, method=Method(base=scene.method.base))
    with located(scene.place):
        system = system_of(scene)
        subject = _played(scene, backend) if _suits_game(system) else flooded(system, attractor_of(system))
    if unused := [index + 1 for index in system.moving if system.probabilities[index] == 0]:
        subject.choices["left out"] = f"{map_names(unused)}, of probability 0"
    return subject


def _suits_game(system: System) -> bool:
    """Whether the chaos game can be given probabilities that cover the set evenly, or has to do."""
    matrices = system.matrices[system.probabilities > 0]
    if not system.can_compose or system.condensation or np.linalg.norm(matrices, 2, axis=(1, 2)).max() >= 1:
        return False
    return similarity_ratios(matrices) is not None or len(matrices) > _MOST_MAPS_FLOODED


def _played(scene: Scene, backend: str) -> Subject:
    """Cover the attractor by the chaos game, with probabilities that spread the points evenly."""
    space = scene.space
    side = _SIDES[space]
    size = (side, side if space > 1 else 1)
    shot, dimension = covering(frame(scene, size))
    # The scene's own probabilities may have framed only the part that they favour.
    whole = frame(scene, size, lambda *_: lambda rows: shot.attractor.extent(rows, whole=True))
    shot = replace(shot, camera=whole.camera)

    if space == 3:
        points = _POINTS_IN_NUMPY
        mask = _voxels(shot, side, points)
    else:
        density, points = run_on(backend, lambda chosen: _density(shot, chosen))
        mask = density[0] > 0 if space == 1 else density[::-1] > 0
    boxes_a_side = (points / _POINTS_A_BOX) ** (1 / np.clip(dimension, 0.1, space))
    choices = {"sampled": f"the whole attractor, on {' x '.join(map(str, mask.shape))} cells"}
    return Subject(mask, choices, least_size=int(np.ceil(side / boxes_a_side)))


def _density(shot: Shot, backend: Backend) -> tuple[Floats, int]:
    """Play as many points as a back end can afford, and give their density and their number."""
    points = _POINTS if backend.name == "gpu" else _POINTS_IN_NUMPY
    with backend.game(shot, None) as played:
        return played.play(SampleBudget(points)).density, points


def _voxels(shot: Shot, side: int, points: int) -> Mask:
    """Play the chaos game into a cube of cells."""
    attractor, system = shot.attractor, shot.system
    low, high = extent_of_copies(lambda rows: attractor.extent(rows, True), system, exact.identity(4)[:-1])
    scale = exact.rationals(side - 1e-6).item() / ((high - low).max() or 1)
    grid_from_world = exact.homogeneous(exact.identity(3), -low)[:-1] * scale
    placings = (grid_from_world @ system.copies @ attractor.world_from_unit).astype(float)

    maps = game.Maps(attractor.words.transforms[:, :-1], attractor.words.probabilities, {}, None, None)
    steps = game.orbits(maps, np.zeros((3, 2)), _WALKERS, attractor.warm_up, np.random.default_rng(0))
    mask = np.zeros((side,) * 3, dtype=bool)
    for step, (walkers, _) in zip(range(points // _WALKERS), steps, strict=False):
        rows = placings[step % len(placings)]
        cells = rows[:, :3] @ np.array(walkers) + rows[:, 3:]
        is_inside = ((cells > -1) & (cells < side)).all(axis=0)
        mask[tuple(cells[:, is_inside].astype(int))] = True
    return mask

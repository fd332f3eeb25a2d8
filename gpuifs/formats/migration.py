"""Keeps the look of what was stored under older defaults, by writing those defaults into the scene."""

from dataclasses import replace

import numpy as np

from gpuifs.camera.stretch import is_stretched_by_default
from gpuifs.errors import InputError
from gpuifs.model.scene import Scene, system_of


def migrated_scene(scene: Scene, recipe_version: int) -> Scene:
    """Give a scene that draws today as this one did under a recipe of that version.

    In version 1, a system with formulas picked its maps equally often, and no figure was stretched.
    """
    if recipe_version > 1:
        return scene
    try:
        scene = _with_equal_probabilities(scene)
        if is_stretched_by_default(scene):
            scene = scene.with_view(stretch=1)
    except InputError:
        # Whoever draws the scene is told what is wrong with it.
        return scene
    return scene


def _with_equal_probabilities(scene: Scene) -> Scene:
    system = system_of(scene)
    if system.can_compose or scene.maps[0].probability is not None or not np.ptp(system.probabilities):
        return scene
    # A spun map's probability is shared among its copies.
    maps = [replace(part, probability=part.spin or 1) for part in scene.maps]
    condensation = scene.condensation and replace(scene.condensation, probability=1)
    return replace(scene, maps=maps, condensation=condensation)

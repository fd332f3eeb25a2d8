"""Draws an animation, frame by frame, with an exposure that changes smoothly.

A frame that was metered by itself would flicker. So some key frames are metered first, and every frame takes
its metering from a smooth curve through those.
"""

import functools
import math
import numbers
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gpuifs import rendering
from gpuifs.errors import InputError, quoted
from gpuifs.export.checkpoint import Checkpoint, checkpoint_for
from gpuifs.export.executor import Executor, executor_for, once
from gpuifs.export.motion import Motion, storyboard
from gpuifs.export.poster import settings_for, settle
from gpuifs.expressions.exact import Floats
from gpuifs.expressions.expression import Number
from gpuifs.formats.files import check_room
from gpuifs.formats.images.movies import Movie, check_movie, write_movie
from gpuifs.formats.migration import migrated_scene
from gpuifs.formats.recipe import Recipe
from gpuifs.methods.choice import method_for
from gpuifs.model.budget import Progress, ignore_progress, whole_number
from gpuifs.model.scene import Scene, require_scene

MAX_FRAMES = 100_000
_DEFAULT_FPS = 25
_LEVELS_PER_SECOND = 1
_MIN_FPS, _MAX_FPS = 0.05, 240
_FRAMES_PER_KEY = 4
# A key frame's budget, unless the user gives one. Metering needs fewer points than a clean picture does.
_KEY_SAMPLES_PER_PIXEL = 64
_LEAST_KEY_SAMPLES = 1 << 22


def animate(
    scene: Scene,
    path: str | os.PathLike[str],
    size: tuple[int, int] = (960, 540),
    *,
    zoom_to: Number | None = None,
    sweep: Mapping[str, tuple[Number, Number]] | None = None,
    morph: Scene | None = None,
    levels: bool = False,
    turntable: bool = False,
    frames: int = 100,
    fps: float | None = None,
    loop: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> int:
    """Write a .gif, .webp or .mp4, or numbered .png frames, and give the number of frames.

    `zoom_to` is the last frame's magnification, and `sweep` gives parameters their first and last values.
    `morph` is the scene to turn into. `levels` shows them one by one, and `turntable` makes one whole turn.
    With `loop`, a motion that does not end where it began goes there and back. The rest is as in
    `render_file`.
    """
    path = Path(path)
    motion = Motion(zoom_to, sweep or {}, morph, levels, turntable)
    recipe = Recipe(scene, settings_for(Path("frame.png"), size, settings))
    progress = rendering.checked_progress(progress)
    if morph is not None:
        require_scene(morph)
    fps = _checked_fps(fps, motion)
    size = recipe.settings.size
    check_movie(path, size, fps, scene.look.transparent)
    frames = whole_number("frames", frames, 2, MAX_FRAMES)

    @functools.cache
    def board(start: Scene) -> tuple[list[Scene], list[int]]:
        return storyboard(start, motion, size, frames, loop)

    scenes, order = board(scene)
    check_room(path, len(order) * math.prod(size))

    with executor_for(workers, scheduler) as executor:
        first, device = settle(replace(recipe, scene=scenes[0]), executor)
        # Left to choose, frames might differ in their style.
        style = once(executor, _style, first)

        def recipes_in(version: int) -> list[Recipe]:
            """Give the frames' recipes as that version wrote them, whose defaults chose the views."""
            framed, _ = board(migrated_scene(scene, version))
            return [
                replace(first, scene=replace(own, view=old.view).with_look(style=style))
                for own, old in zip(scenes, framed, strict=True)
            ]

        with checkpoint_for(path, lambda version: (recipes_in(version), device)) as checkpoint:
            version = checkpoint.recipe_version
            recipes = [own.migrated(version) for own in recipes_in(version)]
            wraps_around = turntable and len(order) == len(scenes)
            _draw_missing_frames(recipes, wraps_around, checkpoint, executor, progress)
            write_movie(path, Movie(checkpoint.get, order, size, fps), checkpoint.folder)
    return len(order)


def _checked_fps(fps: float | None, motion: Motion) -> float:
    if fps is None:
        return float(_LEVELS_PER_SECOND if motion.is_only_levels else _DEFAULT_FPS)
    if not isinstance(fps, numbers.Real) or not _MIN_FPS <= float(fps) <= _MAX_FPS:
        raise InputError(f"fps must be from {_MIN_FPS} to {_MAX_FPS}, not {quoted(fps)}")
    return float(fps)


def _draw_missing_frames(
    recipes: list[Recipe], wraps_around: bool, checkpoint: Checkpoint, executor: Executor, progress: Progress
) -> None:
    """Put each frame that the checkpoint lacks there, as the bytes of a PNG file."""
    missing = [number for number in range(len(recipes)) if not checkpoint.has(number)]
    if not missing:
        return
    recipes = _with_smooth_metering(recipes, wraps_around, executor)
    to_draw = {number: recipes[number] for number in missing}
    for number, png in executor.run(_draw_frame, None, to_draw, progress):
        checkpoint.put(number, png)


def _with_smooth_metering(recipes: list[Recipe], wraps_around: bool, executor: Executor) -> list[Recipe]:
    """Meter the key frames, and give every frame its place on a smooth curve through them.

    If the animation `wraps_around`, its last frame is followed by its first, and the two must agree.
    """
    count = len(recipes)
    keys = np.unique(np.linspace(0, count - 1, count // _FRAMES_PER_KEY + 2).round()).astype(int).tolist()
    metered = dict(executor.run(_meter, None, {key: recipes[key] for key in keys}, ignore_progress))
    meterings = np.array([metered[key] for key in keys])
    if not meterings.size:
        return recipes

    meterings = _smoothed(keys, meterings)
    if wraps_around:
        meterings[[0, -1]] = meterings[[0, -1]].mean(axis=0)
    curves = np.column_stack([np.interp(np.arange(count), keys, column) for column in meterings.T])
    return [
        replace(recipe, settings=replace(recipe.settings, metering=tuple(metering)))
        for recipe, metering in zip(recipes, curves.tolist(), strict=True)
    ]


def _smoothed(keys: list[int], values: Floats) -> Floats:
    """Move each inner row half-way to the line through its neighbours.

    That leaves a straight line as it is, such as a zoom's falling density.
    """
    gaps = np.diff(keys)[:, None]
    before = gaps[:-1]
    after = gaps[1:]
    on_line = (after * values[:-2] + before * values[2:]) / (before + after)
    smoothed = values.copy()
    smoothed[1:-1] = (values[1:-1] + on_line) / 2
    return smoothed


# Tasks for the executor.


def _style(recipe: Recipe, _: None, progress: Progress) -> str | None:
    if recipe.scene.space < 3 or recipe.scene.method.name != "chaos":
        return recipe.scene.look.style
    return method_for(rendering.make_job(recipe)).style


def _meter(_: None, recipe: Recipe, progress: Progress) -> tuple[float, ...]:
    settings = recipe.settings
    samples = settings.samples or max(_KEY_SAMPLES_PER_PIXEL * math.prod(settings.size), _LEAST_KEY_SAMPLES)
    overview = rendering.survey(replace(recipe, settings=replace(settings, samples=samples)), progress)
    return overview.metering.numbers() if overview.metering else ()


def _draw_frame(_: None, recipe: Recipe, progress: Progress) -> bytes:
    return rendering.render_recipe(recipe, progress)._repr_png_()

"""Draws an animation, frame by frame, with an exposure that changes smoothly."""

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
from gpuifs.export.checkpoint import checkpoint_for
from gpuifs.export.executor import Executor, executor_for, once
from gpuifs.export.motion import Motion, storyboard
from gpuifs.export.poster import settings_for, settle
from gpuifs.expressions.expression import Number
from gpuifs.formats.files import check_room
from gpuifs.formats.images.movies import Movie, check_movie, write_movie
from gpuifs.formats.migration import migrated_scene
from gpuifs.formats.recipe import Recipe
from gpuifs.methods import solid
from gpuifs.model.budget import Progress, ignore_progress, whole_number
from gpuifs.model.scene import Scene

MAX_FRAMES = 100_000
_FRAMES_PER_KEY = 4
_KEY_SAMPLES_PER_PIXEL = 64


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
    path, motion = Path(path), Motion(zoom_to, sweep or {}, morph, levels, turntable)
    recipe, report = (
        Recipe(scene, settings_for(Path("frame.png"), size, settings)),
        rendering.checked_progress(progress),
    )
    if morph is not None:
        Recipe(morph, recipe.settings)
    fps = (1 if motion == Motion(levels=True) else 25) if fps is None else fps
    if not isinstance(fps, numbers.Real) or not 0.05 <= float(fps) <= 240:
        raise InputError(f"fps must be from 0.05 to 240, not {quoted(fps)}")
    size = recipe.settings.size
    check_movie(path, size, fps, scene.look.transparent)
    frames = whole_number("frames", frames, 2, MAX_FRAMES)
    scenes, order = storyboard(scene, motion, size, frames, loop)
    check_room(path, len(order) * math.prod(size))

    with executor_for(workers, scheduler) as executor:
        first, device = once(executor, settle, replace(recipe, scene=scenes[0]))
        # Left to choose, frames might differ in their style.
        style = once(executor, _style, first)

        @functools.cache
        def recipes_in(version: int) -> list[Recipe]:
            """The frames as they were written with recipes of that version, whose defaults framed them."""
            framed = scenes
            if (migrated := migrated_scene(scene, version)) != scene:
                framed, _ = storyboard(migrated, motion, size, frames, loop)
            return [
                replace(first, scene=replace(own, view=old.view).with_look(style=style))
                for own, old in zip(scenes, framed, strict=True)
            ]

        def job(version: int) -> object:
            return [own.text(version) for own in recipes_in(version)], device

        with checkpoint_for(path, job) as checkpoint:
            recipes = [
                own.migrated(checkpoint.recipe_version) for own in recipes_in(checkpoint.recipe_version)
            ]
            missing = [number for number in range(len(recipes)) if not checkpoint.has(number)]
            steady = (
                _steadied(recipes, executor, closes=turntable and len(order) == len(scenes))
                if missing
                else recipes
            )
            for number, data in executor.run(
                _draw_frame, None, {number: steady[number] for number in missing}, report
            ):
                checkpoint.put(number, data)
            write_movie(path, Movie(checkpoint.get, order, size, float(fps)), checkpoint.folder)
    return len(order)


def _style(recipe: Recipe, _: None, progress: Progress) -> str | None:
    if recipe.scene.space < 3 or recipe.scene.method.name != "chaos":
        return recipe.scene.look.style
    return "solid" if solid.is_solid(recipe.scene, rendering.make_job(recipe).shot()) else "glow"


def _steadied(recipes: list[Recipe], executor: Executor, closes: bool) -> list[Recipe]:
    """Some frames are metered, and all get a smooth curve through those."""
    count = len(recipes)
    keys = np.unique(np.linspace(0, count - 1, count // _FRAMES_PER_KEY + 2).round()).astype(int).tolist()
    metered = dict(executor.run(_meter, None, {key: recipes[key] for key in keys}, ignore_progress))
    values = np.array([metered[key] for key in keys])
    if not values.size:
        return recipes
    # Smoothing leaves a straight line as it is, such as a zoom's falling density.
    before, after = np.diff(keys)[:-1, None], np.diff(keys)[1:, None]
    values[1:-1] = (values[1:-1] + (after * values[:-2] + before * values[2:]) / (before + after)) / 2
    if closes:
        values[[0, -1]] = values[[0, -1]].mean(axis=0)
    curves = np.column_stack([np.interp(np.arange(count), keys, column) for column in values.T])
    return [
        replace(recipe, settings=replace(recipe.settings, metering=tuple(metering)))
        for recipe, metering in zip(recipes, curves.tolist(), strict=True)
    ]


def _meter(_: None, recipe: Recipe, progress: Progress) -> tuple[float, ...]:
    settings = recipe.settings
    samples = settings.samples or max(_KEY_SAMPLES_PER_PIXEL * math.prod(settings.size), 1 << 22)
    return rendering.survey(replace(recipe, settings=replace(settings, samples=samples)), progress).metering


def _draw_frame(_: None, recipe: Recipe, progress: Progress) -> bytes:
    return rendering.render_recipe(recipe, progress)._repr_png_()

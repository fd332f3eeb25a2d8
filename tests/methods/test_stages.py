"""The window and `render` draw through the same stages, whatever the method."""

from dataclasses import replace

import numpy as np
import pytest

import gpuifs
from gpuifs import rendering
from gpuifs.explorer.preview.stages import Pace, preview_stages
from gpuifs.formats.recipe import Recipe
from gpuifs.methods.chaos import GlowMetering
from gpuifs.methods.choice import method_for, named_method
from gpuifs.methods.escape import EscapeMetering
from gpuifs.methods.surfaces import SurfaceMetering
from gpuifs.model.method import METHOD_KEYS
from gpuifs.model.settings import Settings

load = gpuifs.load

SCENES = {
    "glow": load("fern").with_look(point_size=3),
    "solid": load("tetrahedron"),
    "escape": load("sierpinski").with_method("escape"),
    "levels": load("koch").with_method(level=2),
}


def recipe_of(scene, **settings):
    return rendering.settled(Recipe(scene, Settings((48, 36), samples=30_000, **settings)))


@pytest.mark.parametrize("name", METHOD_KEYS)
def test_every_listed_method_has_its_module(name):
    assert callable(named_method(load("fern").with_method(name)).stages)


@pytest.mark.parametrize("name", SCENES)
def test_the_windows_last_stage_is_what_render_keeps(name):
    recipe = recipe_of(SCENES[name])
    job = rendering.make_job(recipe)
    stages = list(preview_stages(method_for(job), job, Pace()))
    assert [stage.progress for stage in stages] == [0, 1]
    assert np.array_equal(stages[-1].drawn.picture[::-1], rendering.render_recipe(recipe).picture)


@pytest.mark.parametrize(
    ("name", "kind"), [("glow", GlowMetering), ("solid", SurfaceMetering), ("escape", EscapeMetering)]
)
def test_a_metering_is_stored_as_numbers_and_read_back_by_its_method(name, kind):
    metering = rendering.survey(recipe_of(SCENES[name])).metering
    assert type(metering) is kind
    stored = tuple(number + 1 for number in metering.numbers())
    assert rendering.survey(recipe_of(SCENES[name], metering=stored)).metering == kind(*stored)


def test_the_stored_metering_of_another_method_is_ignored():
    recipe = recipe_of(SCENES["escape"])
    foreign = replace(recipe, settings=replace(recipe.settings, metering=(-9.0, -3.0)))
    assert np.array_equal(rendering.render_recipe(foreign).picture, rendering.render_recipe(recipe).picture)


def test_tiles_are_assembled_from_the_top_down_in_strips():
    picture = np.arange(20 * 40).reshape(20, 40)
    tiles = rendering.tiles_of(Settings((40, 20), tile=16))

    def strips_of(number):
        left, bottom, right, top = tiles[number]
        return np.array_split(picture[20 - top : 20 - bottom, left:right], 2)

    bands = list(rendering.assemble(tiles, strips_of))
    assert [len(band) for band in bands] == [8, 8, 2, 2]
    assert np.array_equal(np.vstack(bands), picture)

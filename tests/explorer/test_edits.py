"""Changes to the list of maps, random systems, and the ranges of sliders."""

import numpy as np
import pytest

import gpuifs
from gpuifs import InputError
from gpuifs.explorer.editing import edits, mutations
from gpuifs.explorer.editing.parameter_range import parameter_range

UNIT_BOX = ((0.0, 0.0), (1.0, 1.0))
GASKET = gpuifs.load("sierpinski-right")


@pytest.mark.parametrize("name", gpuifs.presets())
def test_every_edit_of_every_preset_gives_a_scene_that_saves(name):
    scene = gpuifs.load(name)
    box = (0.0,) * scene.space, (1.0,) * scene.space
    count = len(scene.maps)
    scene = edits.added(scene, box)
    scene = edits.duplicated(scene, 0, box)
    scene = edits.mirrored(scene, count, box)
    scene = edits.switched(scene, count + 1, on=False)
    scene = edits.deleted(scene, 0)
    scene = mutations.mutated(scene, box, np.random.default_rng(0))
    scene = edits.with_probabilities(scene, automatic=False)
    gpuifs.save(scene, "a.toml")
    assert gpuifs.load("a.toml") == scene
    assert (len(scene.maps), scene.space) == (count + 1, len(box[0]))


def test_a_map_that_is_off_is_kept_but_not_drawn():
    off = edits.switched(GASKET, 0, False)
    assert [part["offset"] for part in gpuifs.info(off)["maps"]] == [[0.5, 0], [0, 0.5]]
    assert gpuifs.info(edits.switched(off, 0, True))["maps"] == gpuifs.info(GASKET)["maps"]
    with pytest.raises(InputError, match="every map is switched off"):
        edits.switched(edits.switched(off, 1, False), 2, False)


def test_a_new_map_gets_a_colour_of_its_own():
    scene = edits.added(edits.deleted(gpuifs.load("fern"), 1), UNIT_BOX)
    assert len({part.color for part in scene.maps} - {None}) == 4


def test_mirroring_flips_a_map_within_its_frame():
    assert edits.mirrored(GASKET, 1, UNIT_BOX).maps[1]([(0, 0), (1, 1)]) == pytest.approx(
        np.array([(1, 0), (0.5, 0.5)])
    )


@pytest.mark.parametrize("name", ["cantor", "fern", "menger"])
def test_random_systems_contract_and_are_no_smear(name):
    for seed in range(5):
        facts = gpuifs.info(mutations.random_scene(gpuifs.load(name), np.random.default_rng(seed)))
        assert facts["contracts"] == "always"
        assert facts["space"] / 3 < facts["similarity_dimension"] < facts["space"]


def test_sliders_suit_their_parameters():
    assert parameter_range(gpuifs.load("polygon-gasket"), "n")[1:] == (12, True)
    assert parameter_range(gpuifs.load("cantor"), "r") == (0, 1, False)
    assert parameter_range(gpuifs.load("tree"), "theta1") == (-180, 180, False)

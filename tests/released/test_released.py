"""What a release offered keeps working, and what it stored still opens. Only add to these files."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import gpuifs
from gpuifs.export import poster
from gpuifs.formats.sources import entries
from tests.released.surface import surface

HERE = Path(__file__).parent


def test_names_arguments_and_options():
    pinned = set((HERE / "surface.txt").read_text().splitlines())
    assert pinned - surface() == set(), "a released name is gone or changed"
    assert surface() - pinned == set(), "add these to surface.txt if they are meant to be public"


@pytest.mark.parametrize("name", ["scene-1.toml", "picture-1.png"])
def test_a_scene_of_version_1(name):
    scene = gpuifs.load(HERE / name)
    maps = gpuifs.info(scene)["maps"]
    assert [[*np.ravel(one["matrix"]), *one["offset"], round(one["probability"], 9)] for one in maps] == [
        [0.5, 0.1, -0.2, 0.25, 1, 2, 0.2],
        [0, -0.5, 0.25, 0, 1, -0.25, 0.2],
        [0.5, 0, 0, 0.25, 1, 1, 0.1],
        [0.5, 0.5, 0, -0.5, 2, 0, 0.2],
        [-0.5, -0.5, 0, 0.5, -2, 0, 0.2],
    ]
    assert (scene.name, scene.maps[0].color, scene.maps[4].enabled) == ("sampler", "gold", False)
    assert scene.condensation == gpuifs.Shape("star", sides=6, radius=0.4, probability=0.1)
    assert scene.copies == (gpuifs.Affine(offset=(0, 1)),)
    assert scene.method == gpuifs.Method(name="levels", level=3, base="triangle", outline=True)
    assert scene.view == gpuifs.View(center=("1/3", 0), width=12, height=9, zoom=1.5, rotate=10)
    look = {
        "palette": "navy,#ffd700",
        "background": "white",
        "exposure": 1,
        "gamma": 1.2,
        "point_size": "0.5%",
    }
    assert scene.look == gpuifs.Look(color="density", **look)


def test_a_picture_of_version_1_keeps_its_settings():
    settings = entries(HERE / "picture-1.png")[0].settings
    assert (settings.size, settings.seed, settings.bits, settings.dpi) == ((24, 16), 7, 16, 300)


def test_json_of_version_1():
    scene = gpuifs.load(HERE / "systems-1.json")
    assert scene == gpuifs.Scene([[0.5, 0.1, 0.2, 0.4, 1, 2, 1]], name="one", description="A map")


def test_an_unfinished_export_of_version_1_goes_on(monkeypatch):
    shutil.copytree(HERE / "unfinished-1", ".a.png.unfinished")
    drawn, draw = [], poster.rendering.draw
    monkeypatch.setattr(poster.rendering, "draw", lambda *arguments: drawn.append(1) or draw(*arguments))
    gpuifs.render_file(gpuifs.load(HERE / "scene-1.toml"), "a.png", (128, 64), tile=64, backend="cpu")
    assert len(drawn) == 1
    assert [path.name for path in Path().iterdir()] == ["a.png"]

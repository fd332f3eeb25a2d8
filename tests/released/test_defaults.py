"""What was stored under older defaults keeps its look. A file's name has the version of its recipe."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gpuifs

HERE = Path(__file__).parent
SETTINGS = {"backend": "cpu", "samples": 20000}


def largest_difference(first, second):
    return np.abs(np.array(Image.open(first), dtype=int) - np.array(Image.open(second))).max()


@pytest.mark.parametrize("name", ["picture-1-formulas.png", "picture-2.png"])
def test_a_picture_is_drawn_again_as_it_was(cli, name):
    status, _, messages = cli("render", HERE / name, "-o", "again.png")
    assert status == 0
    assert "warning" not in messages
    assert largest_difference(HERE / name, "again.png") <= 2


def test_a_graph_of_version_1_stays_to_scale():
    scene = gpuifs.load(HERE / "picture-1-graph.png")
    again = gpuifs.render(scene, (32, 32), **SETTINGS).picture
    assert np.array_equal(again.any(axis=2), np.array(Image.open(HERE / "picture-1-graph.png")).any(axis=2))


def test_formulas_of_version_1_are_picked_equally_often():
    def probabilities(name):
        return [one["probability"] for one in gpuifs.info(gpuifs.load(HERE / name))["maps"]]

    assert probabilities("picture-1-formulas.png") == pytest.approx([1 / 3] * 3)
    assert probabilities("picture-2.png")[0] > 0.8


def test_an_unfinished_poster_of_formulas_ends_as_it_began():
    shutil.copytree(HERE / "unfinished-1-formulas", ".a.png.unfinished")
    scene = gpuifs.load(HERE / "formulas-1.toml")
    assert gpuifs.render_file(scene, "a.png", (64, 32), tile=32, **SETTINGS) == 20000
    assert largest_difference(HERE / "poster-1-formulas.png", "a.png") <= 2


def test_an_unfinished_animation_of_formulas_keeps_its_frames():
    shutil.copytree(HERE / "unfinished-1-frames", ".a.gif.unfinished")
    scene = gpuifs.load(HERE / "formulas-1.toml")
    # Discarding the frames would warn, and a warning fails a test.
    assert gpuifs.animate(scene, "a.gif", (32, 32), turntable=True, frames=3, **SETTINGS) == 3
    assert [path.name for path in Path().iterdir()] == ["a.gif"]

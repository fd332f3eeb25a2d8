"""Unfinished exports whose label is of version 2 go on."""

import shutil
from pathlib import Path

import gpuifs

HERE = Path(__file__).parent


def test_an_unfinished_poster_of_version_2_goes_on():
    shutil.copytree(HERE / "unfinished-2", ".a.png.unfinished")
    scene = gpuifs.load(HERE / "formulas-1.toml")
    # One tile of two is left to plot. Discarding the other would warn, and a warning fails a test.
    assert gpuifs.render_file(scene, "a.png", (64, 32), tile=32, backend="cpu", samples=20000) == 20000
    assert [path.name for path in Path().iterdir()] == ["a.png"]

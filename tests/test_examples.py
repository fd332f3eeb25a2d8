import runpy
from pathlib import Path

import pytest

import gpuifs
from tests.oracles import ROOT


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_each_script_makes_pictures(path):
    runpy.run_path(str(path))
    assert list(Path().glob("*.png"))


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.name)
def test_each_scene_renders(path):
    assert gpuifs.render(gpuifs.load(path), (64, 64), samples=1e5).picture.std() > 10

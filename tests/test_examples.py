import json
import runpy
from pathlib import Path

import pytest

import gpuifs
from tests.oracles import ROOT


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_each_script_makes_pictures(path):
    runpy.run_path(str(path))
    assert [*Path().glob("*.png"), *Path().glob("*.gif")]


@pytest.mark.parametrize(
    "path", [*ROOT.glob("examples/*.toml"), *ROOT.glob("examples/*.csv")], ids=lambda path: path.name
)
def test_each_scene_renders(path):
    assert gpuifs.render(gpuifs.load(path), (64, 64), samples=1e5).picture.std() > 10


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.ipynb")), ids=lambda path: path.name)
def test_each_notebook_runs(path):
    names = {}
    for cell in json.loads(path.read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["result"]._repr_png_().startswith(b"\x89PNG")


def test_the_manual_lists_every_example():
    page = (ROOT / "docs/tutorial.md").read_text()
    assert [path.name for path in ROOT.glob("examples/*.*") if path.name not in page] == ["environment.sh"]

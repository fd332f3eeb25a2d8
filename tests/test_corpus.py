"""Real collections, from the folder that GPUIFS_CORPUS names. Its `ifs` folder holds Fractint files."""

import os
from pathlib import Path

import numpy as np
import pytest

import gpuifs
from gpuifs.analysis.attractor import NoAttractor
from gpuifs.formats.sources import entries

FOLDER = os.environ.get("GPUIFS_CORPUS")
FILES = sorted(Path(FOLDER, "ifs").iterdir()) if FOLDER else []
pytestmark = pytest.mark.filterwarnings("ignore:.*probabilit")


def scenes(path):
    for entry in entries(path):
        try:
            scene = entry.scene()
        except gpuifs.InputError as error:
            assert "is empty" in str(error)
            continue
        if scene.name != "Mandala":
            yield scene


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_every_entry_renders_and_is_framed_sensibly(path):
    for scene in scenes(path):
        density = gpuifs.render(scene, (64, 64), samples=2e5, backend="gpu").raw
        spans = [np.ptp(np.flatnonzero(density.any(axis=axis))) for axis in (0, 1)]
        assert density.sum() > 0.97 * 2e5, scene.name
        assert max(spans) > 32, scene.name
        assert (density > 0).mean() > 0.01, scene.name


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_every_3d_entry_shows_its_depth(path):
    for scene in (scene for scene in scenes(path) if scene.space == 3):
        for view in ({}, {"azimuth": 90, "elevation": 0}, {"elevation": 90}):
            lit = gpuifs.render(scene.with_view(**view), (64, 64), samples=2e5, backend="gpu").picture.any(
                axis=2
            )
            assert np.linalg.eigvalsh(np.cov(np.nonzero(lit))).min() > 3**2, scene.name


@pytest.mark.parametrize("path", [path for path in FILES if path.name == "jimd.ifs"])
def test_an_entry_that_wanders_is_refused(path):
    with pytest.raises(NoAttractor, match="maps 1, 2, 3 and 4"):
        gpuifs.render(gpuifs.load(path, "Mandala"), (8, 8))


@pytest.mark.slow
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_every_entry_agrees_with_the_reference(path):
    assert [s.name for s in scenes(path) if not gpuifs.compare(s, (48, 48), samples=1 << 19)] == []

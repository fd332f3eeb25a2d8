"""Real collections, from the folder that GPUIFS_CORPUS names. It holds `ifs`, `tables` and `palettes`."""

import os
from pathlib import Path

import numpy as np
import pytest

import gpuifs
from gpuifs.attractor.attractor import NoAttractor
from gpuifs.errors import collecting_warnings
from gpuifs.formats.sources import entries
from tests.formats.systems.samples import numbers_of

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


FERN = [[0, 0, 0, 0.16, 0, 0, 0.01], [0.85, 0.04, -0.04, 0.85, 0, 1.6, 0.85]]
TABLES = {
    "bare-rows.ifs": FERN,
    "cumulative.ifs": FERN,
    "blocks.txt": [[0, 0, 0, 0.16, 0.5, 0, 0.01], [0.85, 0.04, -0.04, 0.85, 0.075, 0.18, 0.85]],
    "matrices.txt": [
        [0, 0, 0, 0.2, 0.5, 0, 0.03],
        [0.817377, 0.06553, -0.06553, 0.817377, 0.091311, 0.232765],
    ],
    "transposed.txt": [[0, 0.2439, 0, 0.3053, 0, 0], [0.7248, 0.0337, -0.0253, 0.7426, 0.206, 0.2538]],
    "rules.json": [[0.05, 0, 0, 0.6, 0, 0], [0.05, 0, 0, -0.5, 0, 1]],
    "fractaldb.csv": [[0.172422, -0.731176, -0.296673, -0.277766, 0.611574, -0.201934, 0.141413]],
}


@pytest.mark.parametrize(
    "path", sorted(Path(FOLDER, "tables").iterdir()) if FOLDER else [], ids=lambda path: path.name
)
def test_every_table_is_read_right_or_refused(path):
    if path.name not in TABLES:
        with pytest.raises(gpuifs.InputError, match="not one that gpuifs knows"):
            gpuifs.load(path)
        return
    with collecting_warnings() as warned:
        scene = entries(path)[0].scene()
    # That file ends with the numbers of a window.
    assert ["these numbers are not used" in text for text in warned] == [True] * (
        path.name == "cumulative.ifs"
    )
    for found, expected in zip(numbers_of(scene), TABLES[path.name], strict=False):
        assert list(map(float, found[: len(expected)])) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("path", sorted(Path(FOLDER, "palettes").iterdir()) if FOLDER else [])
def test_every_palette_is_read(path):
    assert len(gpuifs.load_palette(path)) == len(path.read_text().strip().splitlines())

"""Makes the pictures in the manual: python docs/make_pictures.py"""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import gpuifs

FOLDER = Path(__file__).parent / "pictures"


def sheet(name: str, scenes: list[gpuifs.Scene], size: tuple[int, int], columns: int) -> None:
    tiles = [gpuifs.render(scene, size).picture for scene in scenes]
    tiles += [np.zeros_like(tiles[0])] * (-len(tiles) % columns)
    rows = [np.hstack(tiles[start : start + columns]) for start in range(0, len(tiles), columns)]
    Image.fromarray(np.vstack(rows)).save(FOLDER / name, quality=90, method=6)


if __name__ == "__main__":
    fern = gpuifs.load("fern")
    sheet(
        "front.webp",
        [fern, fern.with_view(address="(23)", zoom="1e12"), gpuifs.load("spiral")],
        (520, 520),
        3,
    )
    sheet("presets.webp", [gpuifs.load(name) for name in gpuifs.presets()], (220, 220), 8)
    sponge = gpuifs.load("menger")
    inside = sponge.with_view(center=[0.5] * 3, distance=0.1, fov=100)
    sheet("space.webp", [sponge, inside, gpuifs.load("tetrahedron"), gpuifs.load("fern-3d")], (400, 400), 4)
    clusters = [gpuifs.dla(20_000, space=space).render((640, 640)).picture for space in (2, 3)]
    Image.fromarray(np.hstack(clusters)).save(FOLDER / "clusters.webp", quality=85, method=6)
    with tempfile.TemporaryDirectory() as folder:
        gpuifs.dimension("koch").plot(Path(folder, "fit.png"))
        Image.open(Path(folder, "fit.png")).save(FOLDER / "box-counting.webp", quality=90, method=6)
    gasket = gpuifs.load("polygon-gasket")
    sheet(
        "methods.webp",
        [gasket, gasket.with_method("escape"), gasket.with_method("levels", level=2, labels=True)],
        (480, 480),
        3,
    )

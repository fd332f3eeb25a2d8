import io
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import gpuifs
from gpuifs import Affine, InputError, Scene

FERN = gpuifs.load("fern")


def picture(scene, side=128, **options):
    return gpuifs.render(scene, (side, side), **{"backend": "gpu", "samples": 4e6, **options}).picture.astype(
        int
    )


@pytest.mark.parametrize("name", gpuifs.presets())
@pytest.mark.many_points
def test_every_preset_is_neither_blank_nor_touching_the_border(name):
    density = gpuifs.render(gpuifs.load(name), (320, 180), samples=4e6, backend="gpu").raw
    assert (density > 0).mean() > 0.005
    assert not density[[0, -1]].any()
    assert not density[:, [0, -1]].any()


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
@pytest.mark.parametrize("view", [{}, {"center": (0, 0.8), "width": 1e-5}], ids=["whole", "resampled"])
def test_a_seed_fixes_the_bytes(backend, view):
    first, again, other = (
        gpuifs.render(FERN.with_view(**view), (64, 48), samples=2e5, seed=seed, backend=backend)
        for seed in (5, 5, 6)
    )
    assert first.raw.tobytes() == again.raw.tobytes() != other.raw.tobytes()
    assert first.picture.tobytes() == again.picture.tobytes()


@pytest.mark.many_points
def test_brightness_does_not_depend_on_the_number_of_points():
    assert picture(FERN, samples=2e6).mean() == pytest.approx(picture(FERN, samples=2e8).mean(), rel=0.02)


@pytest.mark.parametrize("change", [{"exposure": 1}, {"gamma": 1.5}, {"brightness": 1.3}])
def test_each_control_brightens_and_leaves_the_background(change):
    before, after = picture(FERN), picture(FERN.with_look(**change))
    assert after.mean() > 1.1 * before.mean()
    assert not after[0].any()


@pytest.mark.parametrize("color", ["density", "map"])
@pytest.mark.parametrize(("background", "pixel"), [("white", 255), ("#202020", 32), ("black", 0)])
def test_the_figure_stands_out_from_any_background(color, background, pixel):
    pixels = picture(gpuifs.load("square").with_look(color=color, background=background))
    assert pixels[0, 0].tolist() == [pixel] * 3
    assert abs(pixels[20:-20, 20:-20].mean() - pixel) > 90


@pytest.mark.parametrize(("backend", "sampler"), [("gpu", "strata"), ("gpu", "plain"), ("cpu", "plain")])
def test_each_piece_has_its_map_s_colour(backend, sampler):
    assert strongest_channels(colored_gasket(), backend=backend, sampler=sampler) == [0, 1, 2]


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
def test_a_zoomed_view_is_coloured_by_the_first_digit_that_varies(backend):
    scene = colored_gasket().with_view(address="1" * 50, width="2^-50 * 0.98")
    assert strongest_channels(scene, backend=backend) == [0, 1, 2]


def colored_gasket():
    corners = {"red": (0, 0), "lime": (1, 0), "blue": (0, 1)}
    return Scene(
        [Affine(scale=0.5, about=corner, color=color) for color, corner in corners.items()]
    ).with_look(color="map")


def strongest_channels(scene, **options):
    """In the bottom left, bottom right and top left quarters."""
    pixels = picture(scene, samples=1e6, **options)
    return [
        int(quarter.sum(axis=(0, 1)).argmax())
        for quarter in (pixels[64:, :64], pixels[64:, 64:], pixels[:64, :64])
    ]


def test_edges_are_anti_aliased():
    scene = gpuifs.load("square").with_view(rotate=20).with_look(color="density", palette="gray", exposure=20)
    assert set(np.unique(picture(scene, supersample=1))) == {0, 255}
    assert set(np.unique(picture(scene))) == {0, 137, 188, 225, 255}


def test_a_result_saves_and_shows_itself():
    result = gpuifs.render(FERN, (40, 30), samples=1e5)
    result.save("a.png")
    result.save("a.npy")
    for file in ("a.png", io.BytesIO(result._repr_png_())):
        with Image.open(file) as image:
            assert np.array_equal(image, result.picture)
            assert "srgb" in image.info
    assert np.array_equal(np.load("a.npy"), result.raw)
    assert result.raw.shape == (30, 40)


@pytest.mark.many_points
def test_progress_rises_to_one():
    shares = []
    picture(FERN, samples=1e8, progress=shares.append)
    assert len(shares) > 3
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    "options",
    [
        {"size": (0, 5)},
        {"size": 5},
        {"samples": 0},
        {"samples": float("nan")},
        {"seed": -1},
        {"walkers": 1.5},
        {"backend": "gl"},
        {"supersample": 9},
        {"progress": True},
    ],
    ids=str,
)
def test_bad_arguments_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        gpuifs.render(FERN, **options)


def test_importing_opens_no_context():
    code = "from gpuifs import *; from gpuifs.gpu.gl import current; load('fern'); "
    code += "assert current._device is None"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("name", ["dragon", "tetrahedron"])
def test_a_palette_shows_even_where_the_scene_colours_by_map(name):
    ice, ember = (picture(gpuifs.load(name).with_look(palette=one), samples=1e5) for one in ("ice", "ember"))
    assert ice[..., 2].sum() > ice[..., 0].sum()
    assert ember[..., 0].sum() > ember[..., 2].sum()


@pytest.mark.parametrize("function", [gpuifs.render, gpuifs.info, gpuifs.compare])
@pytest.mark.parametrize(("given", "way_out"), [("fern", "gpuifs.load"), (np.eye(6), r"gpuifs.Scene\(\)")])
def test_what_is_no_scene_gets_its_way_out(function, given, way_out):
    with pytest.raises(gpuifs.InputError, match=way_out):
        function(given)

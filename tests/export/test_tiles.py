"""Tiles agree with the whole picture, and pictures of different sizes with each other."""

import numpy as np
import pytest

import gpuifs
from gpuifs import rendering
from gpuifs.film.point_filter import spread
from gpuifs.methods import job
from gpuifs.methods.job import Overview

load = gpuifs.load


def worst_line(first, second):
    """The largest difference between the means of two rows, or of two columns."""
    difference = first.astype(float) - second
    return max(np.abs(difference.mean(axis=(axis, 2))).max() for axis in (0, 1))


@pytest.mark.many_points
def test_the_turned_square_has_no_seam(monkeypatch):
    scene = load("square").with_view(rotate=17)
    whole, tiled = (gpuifs.render(scene, (601, 499), samples=3e8, tile=tile) for tile in (None, 128))
    assert worst_line(whole.picture, tiled.picture) < 1
    assert tiled.raw.sum() == pytest.approx(3e8, rel=1e-3)
    assert tiled.samples < 1.3 * whole.samples


SCENES = {
    "deep, by map": load("fern").with_view(address="(23)", zoom=1e9).with_look(color="map"),
    "sized points": load("koch").with_look(point_size=5),
    "1D": load("cantor"),
    "formulas": load("julia"),
    "condensation": load("tree"),
    "escape": load("sierpinski").with_method("escape"),
    "formula escape": load("julia").with_method("escape"),
    "levels": load("koch").with_method("levels", level=3),
    "labelled sheet": load("sierpinski").with_method(level=1, labels=True, all_levels=True),
    "1D levels": load("cantor").with_method(level=2),
    "glow": load("fern-3d"),
    "solid": load("menger"),
    "blocks": load("menger").with_method(level=2).with_view(zoom=2),
}
# These take longest, so on the blending path they are left to the slow suite.
LONGEST = ("solid", "formulas")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.many_points if name in LONGEST else []) for name in SCENES]
)
def test_every_method_tiles(name):
    samples = 2e7 if name == "solid" else 4e6
    whole, tiled = (
        gpuifs.render(SCENES[name], (141, 109), samples=samples, tile=tile) for tile in (None, 64)
    )
    assert worst_line(whole.picture, tiled.picture) < (2 if name in ("solid", "1D") else 1)
    assert np.abs(whole.picture.astype(int) - tiled.picture).mean() < 1.5


def test_numpy_tiles_too():
    whole, tiled = (
        gpuifs.render(load("carpet"), (60, 60), samples=3e6, tile=tile, backend="cpu") for tile in (None, 32)
    )
    assert worst_line(whole.picture, tiled.picture) < 2


def test_tiles_that_meter_themselves_show_seams(monkeypatch):
    survey = rendering.survey
    monkeypatch.setattr(
        rendering, "survey", lambda recipe: Overview(point_shares=survey(recipe).point_shares)
    )
    whole, tiled = (gpuifs.render(load("fern"), (141, 109), samples=4e6, tile=tile) for tile in (None, 48))
    assert worst_line(whole.picture, tiled.picture) > 1


@pytest.mark.parametrize("name", ["fern", "square", "menger"])
@pytest.mark.many_points
def test_a_coarse_overview_serves_as_well(monkeypatch, name):
    whole = gpuifs.render(load(name), (256, 256), samples=3e7).picture
    monkeypatch.setattr(job, "WHOLE_SUBPIXELS", 171**2)
    tiled = gpuifs.render(load(name), (256, 256), samples=3e7, tile=128).picture
    lit = whole.any(axis=2)
    assert tiled[lit].mean() == pytest.approx(whole[lit].mean(), rel=0.05)


def scaled_difference(scene, side, factor, **options):
    small, large = (gpuifs.render(scene, (n, n), **options).picture for n in (side, side * factor))
    light = (large / 255) ** 2.2
    shrunk = 255 * light.reshape(side, factor, side, factor, 3).mean(axis=(1, 3)) ** (1 / 2.2)
    return np.abs(shrunk - small).sum() / small.sum()


@pytest.mark.parametrize("name", ["koch", "fern"])
@pytest.mark.many_points
def test_with_a_relative_point_size_a_large_picture_looks_like_a_small_one(name):
    assert scaled_difference(load(name).with_look(point_size="1.6%"), 128, 6, samples=1e7) < 0.12
    assert scaled_difference(load(name), 128, 6, samples=1e7) > 0.15


@pytest.mark.slow
def test_512_and_8192_pixels_look_the_same():
    assert scaled_difference(load("fern").with_look(point_size="0.4%"), 512, 16, samples=3e8) < 0.1


@pytest.mark.parametrize("diameter", [3, 9, 30])
def test_a_point_keeps_its_weight_and_is_as_wide_as_asked(diameter):
    point = np.zeros((41, 41), dtype=np.float32)
    point[20, 20] = 1
    dot = spread(point, diameter)
    assert dot.sum() == pytest.approx(1)
    assert np.allclose(dot, dot.T)
    assert np.count_nonzero(dot[20] > dot.max() / 300) == pytest.approx(diameter, abs=4)

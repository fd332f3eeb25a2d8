"""Condensation sets and copies, in the chaos game and across methods."""

import math
from dataclasses import replace

import numpy as np
import pytest

import gpuifs
from gpuifs import Affine, Scene, Shape
from tests.oracles import raw, total_variation

UNIT_SQUARE = {"center": (0.5, 0.5), "width": 1}
HALVES = [Affine(scale=0.5, about=(0, 1)), Affine(scale=0.5, about=(1, 0))]
QUARTER = Shape("square", transform=Affine(scale=0.5))
STAIRS = Scene(HALVES, condensation=QUARTER).with_view(**UNIT_SQUARE)
TRIANGLE = np.tri(32, k=-1) + np.eye(32) / 2


@pytest.mark.parametrize(("backend", "sampler"), [("gpu", "strata"), ("gpu", "plain"), ("cpu", "plain")])
def test_the_staircase_fills_its_triangle_evenly(backend, sampler):
    assert total_variation(raw(STAIRS, 32, 4e6, backend=backend, sampler=sampler), TRIANGLE) < 0.006


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
@pytest.mark.parametrize(
    ("center", "expected"),
    [(("1/3", "2/3"), TRIANGLE), (("0.2", "0.3"), np.ones((32, 32)))],
    ids=["edge", "inside"],
)
def test_a_deep_view_of_it_is_as_even(backend, center, expected):
    assert (
        total_variation(
            raw(STAIRS.with_view(center=center, width="1e-40"), 32, 4e6, backend=backend), expected
        )
        < 0.015
    )


def test_the_tree_has_its_height_and_its_trunk_is_unbroken_at_depth():
    tree = gpuifs.load("tree")
    rows = raw(tree.with_view(center=(0, 1), width=2), 1000, 1e7).any(axis=1)
    assert 2 - rows.argmax() / 500 == pytest.approx(1.804738, abs=0.002)
    trunk = raw(tree.with_view(center=(0, "1/3"), width=1e-30), 64, 1e6)
    assert trunk[:, 32] == pytest.approx(trunk.sum() / 64, rel=0.02)


SHAPES = [
    Shape("disc"),
    Shape("triangle"),
    Shape("star", sides=7),
    Shape("point", points=[(0.2, 0.3), (0.7, 0.1)]),
    Shape("polyline", points=[(0, 0), (0.1, 1), (0.4, 0.9)]),
    Shape("picture", bitmap=["#..", "##.", "#.#"]),
]


@pytest.mark.parametrize("method", ["chaos", "levels", "escape"])
@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: shape.shape)
def test_any_shape_agrees_with_the_reference(shape, method):
    maps = [
        Affine(scale=0.55, rotate=25, offset=(1, 0.4)),
        Affine(matrix=[[0.2, 0.2], [0.3, 0.3]], offset=(-0.7, 0.2)),
    ]
    scene = Scene(maps, condensation=shape).with_method(method, level=4)
    assert gpuifs.compare(scene, (64, 64), samples=1 << 20)
    assert gpuifs.compare(
        scene.with_view(address="(1)", zoom=1e9).with_method(method, level=39), (64, 64), samples=1 << 20
    )


def test_a_disc_is_sampled_evenly():
    scene = Scene([Affine(scale=0, offset=(5, 5))], condensation=Shape("disc")).with_view(**UNIT_SQUARE)
    covered = gpuifs.render(scene.with_method("levels", level=0), (64, 64)).raw
    assert covered.mean() == pytest.approx(math.pi / 4, rel=1e-4)
    assert total_variation(raw(scene, 64, 1e7), covered) < 0.003


def test_an_interval_condenses_in_1d():
    scene = Scene([Affine([0.5, 0])], condensation=Shape("segment", points=[0.5, 1])).with_view(
        center=0.5, width=1
    )
    assert total_variation(raw(scene, (16, 4), 1e6).sum(axis=0), np.ones(16)) < 0.003


@pytest.mark.parametrize("method", ["chaos", "levels", "escape"])
def test_the_identity_among_the_maps_makes_the_base_a_condensation_set(method):
    listed = Scene([Affine([1, 0, 0, 1, 0, 0]), *HALVES], view=STAIRS.view).with_method(
        method, base=QUARTER, level=3
    )
    assert total_variation(raw(listed, 32, 4e6), raw(STAIRS.with_method(method, level=3), 32, 4e6)) < 0.003


def test_a_point_in_any_copy_of_the_set_never_escapes():
    times = raw(STAIRS.with_method("escape", iterations=12), 32, 1)
    assert np.all(times[TRIANGLE == 1] == 12)
    assert np.all(times[np.tri(32, k=1) == 0] < 12)


@pytest.mark.parametrize("method", ["chaos", "levels", "escape"])
def test_copies_place_the_finished_attractor(method):
    gasket = gpuifs.load("sierpinski-right").with_method(method, level=3)
    wheel = replace(gasket, copies=[Affine(offset=(0.25, 0.25), spin=4)]).with_view(center=(0, 0), width=4)
    found = raw(wheel, 128, 8e6)
    assert total_variation(found, np.rot90(found)) < 0.01
    assert total_variation(found[24:56, 72:104], raw(gasket.with_view(**UNIT_SQUARE), 32, 2e6)) < 0.01


def test_the_snowflake_is_a_closed_curve():
    lit = raw(gpuifs.load("koch-snowflake"), 200, 4e6) > 0
    inside = np.zeros_like(lit)
    inside[100, 100] = True
    for _ in range(300):
        inside = (
            sum(np.roll(inside, step, axis) for step in (-1, 0, 1) for axis in (0, 1)).astype(bool) & ~lit
        )
    assert 0.3 < inside.mean() < 0.5

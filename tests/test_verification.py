"""`compare` passes where the GPU is right, and fails on each fault planted in it."""

from dataclasses import replace

import pytest

import gpuifs
from gpuifs.camera.framing import frame
from gpuifs.methods import backends
from tests.oracles import FERN, on, random_system, scene_of, seeds, turn

SLOW = scene_of([[*turn(0.99, 25), 0.1, 0, 0.5], [*turn(0.985, 25), -0.1, 0.05, 0.5]])


def compare(scene, side=96, samples=1 << 21, **options):
    return gpuifs.compare(scene, (side, side), samples=samples, **options)


@pytest.mark.parametrize("name", gpuifs.presets())
@pytest.mark.many_points
def test_every_preset_passes(name):
    assert compare(gpuifs.load(name))


@pytest.mark.parametrize("seed", seeds(200, quick=range(30)))
@pytest.mark.many_points
def test_random_systems_pass(seed):
    assert compare(random_system(seed), side=48, samples=1 << 19, seed=seed)


@pytest.mark.parametrize(
    ("name", "view"),
    [
        ("fern", {"center": (0, 5), "width": 12}),
        ("fern", {"address": "(23)", "zoom": 1e9}),
        ("fern", {"center": (0, 0.8), "width": 1e-4}),
        ("koch", {"address": "2(31)", "zoom": 1e100, "rotate": 30}),
        ("cantor", {"address": "(12)", "zoom": 1e30}),
        ("math", {"address": "12.3.(9.5)", "zoom": 1e4}),
        ("self-affine", {"address": "(123)", "zoom": 1e3}),
    ],
    ids=str,
)
def test_other_views_pass(name, view):
    assert compare(gpuifs.load(name).with_view(**view), side=64, samples=1 << 20)


@pytest.mark.parametrize("sampler", ["strata", "plain"])
def test_slow_correlated_orbits_pass(sampler):
    assert compare(SLOW, side=32, samples=1 << 19, sampler=sampler)


def test_a_look_far_from_the_default_passes():
    look = {"background": "ivory", "gamma": 3, "exposure": -3, "brightness": 1.4, "palette": "turbo"}
    for color in ("density", "map"):
        assert compare(scene_of(FERN).with_look(color=color, **look), samples=1 << 18)


@pytest.fixture
def plant(monkeypatch):
    """Gives the GPU a shot that differs from the reference's."""

    def planted(change):
        game = backends.GPU.game
        monkeypatch.setattr(
            backends, "GPU", replace(backends.GPU, game=lambda shot, colors: game(change(shot), colors))
        )

    return planted


def with_rows(rows):
    return lambda shot: replace(frame(scene_of(rows), shot.camera.size), camera=shot.camera)


def test_b_and_c_swapped_fails(plant):
    plant(with_rows([*FERN[:3], "-0.15 0.26 0.28 0.24 0 0.44 0.07".split()]))
    assert not compare(scene_of(FERN)).raw_passed


def test_a_probability_off_by_two_hundredths_fails(plant):
    gasket = [[0.5, 0, 0, 0.5, e, f, "1/3"] for e, f in ((0, 0), (0.5, 0), (0, 0.5))]
    plant(
        with_rows(
            [[*row[:6], f"1/3 + {change}"] for row, change in zip(gasket, (0.02, -0.02, 0), strict=True)]
        )
    )
    assert not compare(scene_of(gasket)).raw_passed


@pytest.mark.parametrize("view", [{}, {"address": "(23)", "zoom": 1e9}], ids=["whole", "deep"])
@pytest.mark.parametrize("shift", [(0.5, 0), (0, -0.5)])
def test_a_half_pixel_shift_fails(plant, shift, view):
    plant(lambda shot: replace(shot, camera=shot.camera.shifted(*shift)))
    assert not compare(scene_of(FERN, **view)).raw_passed


@pytest.mark.parametrize(
    ("scene", "sampler"), [(SLOW, "strata"), (scene_of(FERN), "plain")], ids=["strata", "plain"]
)
def test_no_warm_up_fails(edit_shaders, scene, sampler):
    edit_shaders("wander(walker, steps,", "wander(walker, steps >> 20,")
    assert not compare(scene, side=32, samples=1 << 19, sampler=sampler).raw_passed


@pytest.mark.parametrize(
    ("old", "new"),
    [
        on("compute", "hits * value", "(hits - uint(hits > 8u)) * value"),
        on("compute", "hits * value", "gl_LocalInvocationID.x == 5u ? 0u : hits * value"),
        on("blending", "hit = value *", "hit = gl_VertexID % 64 == 5 ? 0.0 : value *"),
    ],
)
def test_lost_updates_fail(edit_shaders, old, new):
    edit_shaders(old, new)
    assert not compare(scene_of(FERN)).raw_passed


def test_a_wrong_tone_curve_fails(edit_shaders):
    edit_shaders("vec3(2.4)", "vec3(2.3)")
    result = compare(scene_of(FERN), samples=1 << 18)
    assert result.raw_passed
    assert not result.tone_passed
    assert not result


@pytest.mark.parametrize("rare", [0.02, 1e-12])
def test_a_view_reached_only_by_a_rare_map_passes(rare):
    rows = [[0.5, 0, 0, 0.5, e, f, p] for e, f, p in ((0, 0, 0.5 - rare), (0.5, 0, 0.5), (0, 0.5, rare))]
    result = compare(scene_of(rows, address="(23)", zoom=1e6), side=32)
    assert result
    assert result.total_variation < 0.05


def test_a_pass_that_noise_makes_worthless_says_so():
    with pytest.warns(gpuifs.GpuifsWarning, match="says little"):
        compare(gpuifs.load("square"), side=256, samples=1 << 15)

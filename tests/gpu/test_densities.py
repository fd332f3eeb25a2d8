"""The real shaders against answers that are known without them."""

import math

import numpy as np
import pytest

import gpuifs
from gpuifs import Affine, Scene
from gpuifs.camera.framing import frame
from gpuifs.gpu.chaos import blending, compute
from gpuifs.gpu.chaos.engine import STEPS_PER_ROUND
from gpuifs.gpu.chaos.histogram import HistogramTexture
from gpuifs.gpu.chaos.point_table import batch_bits
from gpuifs.sampling import schedule
from tests.oracles import FERN, GPU_PATH, orbit_picture, pascal, raw, scene_of, total_variation, turn

UNIT_SQUARE = {"center": (0.5, 0.5), "width": 1}
GASKET = gpuifs.load("sierpinski-right").with_view(**UNIT_SQUARE)


@pytest.mark.many_points
def test_the_gasket_lights_pascal_s_odd_entries():
    density = raw(GASKET, 512, 5e7)
    assert density[pascal(512)].min() > 0
    assert total_variation(density, pascal(512)) < 0.012
    assert density[~pascal(512)].sum() < 0.001 * density.sum()


@pytest.mark.parametrize("sampler", ["strata", "plain"])
@pytest.mark.many_points
def test_the_fern_s_mean_and_bounds(sampler):
    density = raw(scene_of(FERN, center=(0, 5), width=11), 1100, 5e7, sampler=sampler)
    x, y = (np.arange(1100) + 0.5) / 100 - 5.5, 10.5 - (np.arange(1100) + 0.5) / 100
    columns, rows = density.sum(axis=0), density.sum(axis=1)
    assert (np.average(x, weights=columns), np.average(y, weights=rows)) == pytest.approx(
        (0.796833, 6.167579), abs=2e-3
    )
    assert x[columns > 0][[0, -1]] == pytest.approx([-2.181921, 2.655783], abs=0.01)
    assert y[rows > 0][[-1, 0]] == pytest.approx([0, 9.998265], abs=0.02)
    assert density.sum() == pytest.approx(5e7, rel=1e-5)


def moved(rows, scale=1.0, shift=0.0):
    """The same attractor, scaled and then moved along the diagonal."""
    return [
        [a, b, c, d, e * scale + shift * (1 - a - b), f * scale + shift * (1 - c - d), p]
        for a, b, c, d, e, f, p in rows
    ]


PLAIN = [[*turn(0.6, 20), 0, 0, 0.4], [0.5, 0.1, 0, 0.4, 0.5, 0, 0.3], [*turn(0.45, -50), 0.2, 0.6, 0.3]]
AWKWARD = {
    "slow": ([[*turn(0.996, 11), 0, 0, 0.995], [0.2, 0, 0, 0.2, 1, 0, 0.005]], (0, 0), 2.6),
    "rotation": ([[*turn(1, 40.1), 0, 0, 0.7], [0.35, 0, 0, 0.35, 1, 0, 0.3]], (0, 0), 3.3),
    "expanding": ([[*turn(1.25, 50), 0, 0, 0.5], [0.3, 0, 0, 0.3, 1, 0, 0.5]], (0, 0), 7),
    "singular": ([[0.3, 0.3, 0.2, 0.2, 0.1, 0, 0.2], *PLAIN], (0.501, 0.5), 1.5),
    "far": (moved(PLAIN, shift=1e5), (1e5 + 0.5, 1e5 + 0.4), 1.5),
    "tiny": (moved(PLAIN, scale=1e-9), (0.5e-9, 0.4e-9), 1.5e-9),
    "huge": (moved(PLAIN, scale=1e9), (0.5e9, 0.4e9), 1.5e9),
}


@pytest.mark.filterwarnings("ignore:.*probabilities sum")
@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.many_points
def test_awkward_systems_match_a_long_orbit(name):
    rows, center, width = AWKWARD[name]
    density = raw(scene_of(rows, center=center, width=width), 128, 5e7)
    assert total_variation(density, orbit_picture(rows, center, width, 128, 5e7, warm_up=2500)) < 0.015


@pytest.mark.parametrize("sampler", ["strata", "plain"])
def test_one_map_draws_its_fixed_point(sampler):
    scene = Scene([Affine(scale=0.9, rotate=10, about=(3, 1))]).with_view(center=(2, 2), width=4)
    density = raw(scene, 4, 1e5, sampler=sampler)
    # The point is on a corner of the grid, and so in the pixel above it and to its right.
    assert np.argwhere(density).tolist() == [[2, 3]]
    with pytest.warns(gpuifs.GpuifsWarning, match="a single point"):
        assert np.argwhere(raw(Scene(scene.maps), 5, 1e5)).tolist() == [[2, 2]]


@pytest.mark.only_on("compute")
def test_a_pixel_hit_more_than_2_to_the_32_times_does_not_wrap():
    assert raw(GASKET, 1, 5e9, supersample=1)[0, 0] == pytest.approx(5e9, rel=1e-4)


@pytest.mark.slow
@pytest.mark.only_on("compute")
def test_a_point_hit_2e10_times_keeps_its_count():
    assert raw(Scene([Affine(scale=0.5)]), 3, 2e10)[1, 1] == pytest.approx(2e10, rel=1e-5)


@pytest.mark.many_points
def test_the_plain_game_folds_before_its_counter_is_full(monkeypatch):
    folds, fold = [], HistogramTexture.fold
    monkeypatch.setattr(compute, "MAX_COUNT", 2 * STEPS_PER_ROUND)
    monkeypatch.setattr(HistogramTexture, "fold", lambda *arguments: folds.append(fold(*arguments)))
    samples = 5 * STEPS_PER_ROUND
    assert raw(Scene([Affine(scale=0.5)]), 3, samples, sampler="plain")[1, 1] == samples
    # Blending folds once it is past three quarters of 2^20, which takes 49 draws of 16,384 walkers.
    assert len(folds) == (3 if GPU_PATH == "compute" else math.ceil(samples / (49 * 16384)))


@pytest.mark.only_on("blending")
@pytest.mark.many_points
def test_a_pixel_counts_on_past_2_to_the_24(monkeypatch):
    point, samples = Scene([Affine(scale=0.5)]), 20_000_001
    assert raw(point, 1, samples, supersample=1)[0, 0] == pytest.approx(samples, rel=1e-3)
    assert raw(point, 1, samples, supersample=1, sampler="plain")[0, 0] == pytest.approx(samples, rel=1e-6)
    monkeypatch.setattr(blending, "POINTS_PER_FOLD", 1 << 30)
    assert raw(point, 1, samples, supersample=1, sampler="plain")[0, 0] == 2**24


@pytest.mark.parametrize("walkers", [64, 1000, 1 << 22])
@pytest.mark.parametrize("sampler", ["strata", "plain"])
@pytest.mark.many_points
def test_any_number_of_walkers(sampler, walkers):
    assert total_variation(raw(GASKET, 64, 1e7, walkers=walkers, sampler=sampler), pascal(64)) < 0.005


@pytest.mark.parametrize("side", [32, 64])
@pytest.mark.many_points
def test_thousands_of_maps(side):
    weights = np.arange(1, side * side + 1).reshape(side, side)
    maps = [
        Affine(scale=f"1/{side}", offset=(f"{x}/{side}", f"{y}/{side}"), probability=int(weights[y, x]))
        for y in range(side)
        for x in range(side)
    ]
    density = raw(Scene(maps).with_view(**UNIT_SQUARE), side, 2e7)
    assert total_variation(density, weights[::-1]) < 1e-3


def test_a_1d_set_is_a_band_with_a_margin_all_round():
    density = raw(gpuifs.load("cantor"), (200, 100), 1e6)
    assert not density[[0, -1]].any()
    assert not density[:, [0, -1]].any()
    assert len(np.unique(density[density.any(axis=1)], axis=0)) == 1
    thirds = raw(gpuifs.load("cantor").with_view(center=0.5, width=1), (9, 10), 1e6).sum(axis=0)
    assert thirds / 1e6 == pytest.approx([0.25, 0, 0.25, 0, 0, 0, 0.25, 0, 0.25], abs=1e-3)


def test_a_few_samples_are_a_few_dots():
    with pytest.warns(gpuifs.GpuifsWarning, match="only 100 points"):
        result = gpuifs.render(gpuifs.load("square"), (512, 512), samples=100, backend="gpu")
    assert 100 <= result.samples <= 104
    assert (result.raw > 0).sum() == pytest.approx(100, abs=5)


@pytest.mark.many_points
def test_strata_beat_eight_times_as_many_independent_points():
    fern = gpuifs.load("fern")
    truth = raw(fern, 512, 1 << 29, seed=1)
    independent = np.random.default_rng(0).poisson(truth / truth.sum() * (8 << 24))
    assert total_variation(raw(fern, 512, 1 << 24), truth) < total_variation(independent, truth)


def test_batches_fill_in_each_other_s_gaps():
    for run_bits in range(20):
        assert sorted(batch_bits(batch) >> run_bits & 31 for batch in range(32)) == list(range(32))


def test_any_number_of_batches_is_a_fair_picture(monkeypatch):
    monkeypatch.setattr(schedule, "MAX_BATCH", 1 << 19)
    batches, errors = schedule.Schedule.batches, []
    for count in (1, 3, 16):
        monkeypatch.setattr(
            schedule.Schedule, "batches", lambda *arguments, n=count: list(batches(*arguments))[:n]
        )
        errors.append(total_variation(raw(GASKET, 256, 1 << 23), pascal(256)))
    assert errors[0] < 0.04
    # Independent batches would gain a factor of 4.
    assert errors[2] < errors[1] < errors[0]
    assert errors[2] < errors[0] / 5


def test_the_warm_up_follows_the_system_and_not_one_map():
    def letters_of_warm_up(rows):
        attractor = frame(scene_of(rows), (8, 8)).attractor
        return attractor.warm_up * (attractor.words.probabilities @ list(map(len, attractor.words.addresses)))

    slow = [*turn(0.9995, 10), 0, 0, 0.5]
    assert letters_of_warm_up([slow, [0.2, 0, 0, 0.2, 1, 0, 0.5]]) < 200
    assert letters_of_warm_up([slow, [0.99, 0, 0, 0.99, 1, 0, 0.5]]) > 3000


def test_ten_million_points_of_the_fern_are_close_to_the_reference():
    fern = gpuifs.load("fern")
    found, expected = (
        gpuifs.render(fern, (128, 128), samples=1e7, backend=backend).raw for backend in ("gpu", "cpu")
    )
    assert total_variation(found, expected) < 0.015

import functools
import warnings
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import gpuifs
from gpuifs import Affine, GpuifsWarning, InputError, Scene
from gpuifs.camera.framing import frame
from gpuifs.gpu.chaos.game import gpu_game
from gpuifs.model.budget import SampleBudget
from gpuifs.sampling.pieces import frontier, planner
from tests import oracles
from tests.oracles import FERN, pascal, raw, scene_of, total_variation, turn


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.many_points
def test_the_fern_at_1e_minus_9_matches_an_exact_descent(seed):
    maps = [[Fraction(value) for value in row] for row in FERN]
    address = np.random.default_rng(seed).choice([1, 2, 3], 120, p=[0.7, 0.15, 0.15])
    point = functools.reduce(oracles.compose, [maps[digit] for digit in address])[4:]
    center, width = [Fraction(round(value * 10**20), 10**20) for value in point], Fraction(1, 10**9)
    expected = oracles.rational_descent_picture(FERN, ("-2.2", 0, "2.7", 10), center, width, 256, 5e7)
    assert (expected > 0).mean() > 0.1
    assert total_variation(raw(scene_of(FERN, center=center, width=width), 256, 5e7), expected) < 0.03


@pytest.mark.parametrize("by", ["address", "center"])
def test_the_gasket_330_digits_down_is_still_pascal_s_triangle(by):
    digits = np.random.default_rng(0).integers(1, 4, 330).tolist()
    corner = [sum(Fraction(digit == which, 2 << n) for n, digit in enumerate(digits)) for which in (2, 3)]
    view = {"address": "".join(map(str, digits)), "center": [value + Fraction(1, 2**331) for value in corner]}
    scene = gpuifs.load("sierpinski-right").with_view(**{by: view[by]}, width="2^-330")
    assert total_variation(raw(scene, 256, 2e7), pascal(256)) < 0.02


@pytest.mark.parametrize(
    ("name", "address", "period"), [("koch", "2(31)", "9"), ("dragon", "1(122)", "2^12")]
)
def test_irrational_coefficients_stay_true_at_1e200(name, address, period):
    """Near a repeating address the picture repeats, turned, each time the zoom grows by one period."""
    turned = {"koch": -60, "dragon": 0}[name]
    times = 210 if name == "koch" else 55

    def picture(periods):
        view = {"address": address, "zoom": f"({period})^{periods}", "rotate": 17 - turned * -periods}
        return raw(gpuifs.load(name).with_view(**view), 64, 1e7)

    assert total_variation(picture(3), picture(3 + times)) < 0.01


@pytest.mark.many_points
def test_the_stem_is_unbroken():
    density = raw(scene_of(FERN, center=(0, 0.8), width=1e-11), 512, 2e7)
    assert density[:, 256].min() > 0.5 * density[:, 256].mean()
    assert density[:, 256].sum() == pytest.approx(density.sum())


@pytest.mark.many_points
def test_faint_fronds_are_not_starved_by_a_bright_stem():
    scene = scene_of(FERN, center=(0.02, 0.48), width=0.1)
    first, second = (raw(scene, 128, 2e7, seed=seed) for seed in (0, 1))
    fronds = np.s_[:, 42:]
    assert first[fronds].sum() < 0.05 * first.sum()
    by_weight_alone = np.random.default_rng(0).poisson(first[fronds], (2, *first[fronds].shape))
    assert total_variation(first[fronds], second[fronds]) < total_variation(*by_weight_alone) / 2


def test_a_deep_picture_is_as_bright_as_the_whole():
    def brightness(**view):
        result = gpuifs.render(gpuifs.load("sierpinski").with_view(**view), (256, 256), backend="gpu")
        return result.picture[result.raw > 0].mean()

    assert brightness(address="(123)", zoom="1e100") == pytest.approx(brightness(), rel=0.1)


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
@pytest.mark.parametrize("view", [{"center": (0.5, 0.3), "width": 1e-9}, {"center": (9, 9), "width": 1}])
def test_an_empty_view_says_so(view, backend):
    with pytest.warns(GpuifsWarning, match="the view is empty"):
        assert not raw(gpuifs.load("sierpinski").with_view(**view), 32, 1e5, backend=backend).any()


EXPANDING = [[*turn(1.25, 50), 0, 0, 0.5], [0.3, 0, 0, 0.3, 1, 0, 0.5]]


def test_with_no_bound_the_user_is_told_when_few_points_land():
    with pytest.warns(GpuifsWarning, match="of the points land in view, since no ball"):
        raw(scene_of(EXPANDING, center=(1.02, 0.4), width=0.002), 64, 1e6)


@pytest.mark.parametrize(("rows", "sampler"), [(EXPANDING, "strata"), (FERN, "plain")])
def test_a_zoom_past_float32_is_refused_where_pieces_cannot_help(rows, sampler):
    with pytest.raises(InputError, match="out of reach.*widen the view"):
        raw(scene_of(rows, address="(2)", zoom=1e9), 64, 1e6, sampler=sampler)


def test_a_symmetric_system_zooms_like_its_contracting_twin():
    arm = Affine(scale=0.25, offset=(1, 0))
    # A run of k quarter turns has probability 2^-(k+1), which leaves 8/15, 4/15, 2/15 and 1/15.
    twin = Scene([replace(Affine(rotate=90 * k) @ arm, probability=8 >> k) for k in range(4)])
    symmetric = Scene([Affine(rotate=90, probability=1), replace(arm, probability=1)])
    first = raw(symmetric.with_view(address="(212)", width="1e-60"), 64, 1e7)
    assert total_variation(first, raw(twin.with_view(address="(12)", width="1e-60"), 64, 1e7)) < 0.01


OVERLAPPING = [
    [*turn(0.75, 30), 0.3, 0, 0.5],
    [*turn(0.7, -80), 0, 0.4, 0.3],
    [*turn(0.7, 160), -0.3, 0, 0.2],
]
WINDOW = {"center": (0.2, 0.2), "width": 0.12}


@functools.cache
def window_measure():
    return oracles.orbit_picture(OVERLAPPING, *WINDOW.values(), 4, 8192 * 12000)[::-1] / (8192 * 12000)


def chi_square_of_the_mean(seeds=200):
    """Per cell, of the mean of many small renders against a long orbit. About 1 if there is no bias."""
    with gpu_game(frame(scene_of(OVERLAPPING, **WINDOW), (4, 4)), None) as game:
        histograms = [game.play(SampleBudget(4096, (seed,))) for seed in range(seeds)]
    runs = np.array([histogram.density * 2.0**histogram.log2_hit for histogram in histograms], dtype=float)
    variance = runs.var(axis=0, ddof=1) / seeds + window_measure() / (8192 * 12000)
    return np.mean((runs.mean(axis=0) - window_measure()) ** 2 / variance)


@pytest.mark.many_points
def test_the_mean_of_many_seeds_converges_and_a_planted_bias_shows(monkeypatch):
    shot = frame(scene_of(OVERLAPPING, **WINDOW), (4, 4))
    assert not planner.Planner(shot).plan(np.random.default_rng(0)).resampled
    assert chi_square_of_the_mean() < 3

    monkeypatch.setattr(planner, "DEFAULT_PIECES", 16)
    assert planner.Planner(shot).plan(np.random.default_rng(0), 64).resampled
    assert chi_square_of_the_mean() < 3

    # Survivors are drawn with chances that their new weights do not quite make up for.
    sample = frontier.systematic_sample
    monkeypatch.setattr(frontier, "systematic_sample", lambda chances, random: sample(chances**1.05, random))
    assert chi_square_of_the_mean() > 6


def test_a_picture_that_depends_on_the_seed_says_so():
    with pytest.warns(GpuifsWarning, match="would change with the seed"):
        raw(gpuifs.load("self-affine").with_view(address="(123)", zoom=1e40), 512, 4e6)


def test_slivers_that_miss_the_view_do_not_crowd_out_the_pieces_in_it():
    rows = [
        [0.35, 0.35, 0.35, 0.35, -0.6, 0.8, 0.15],
        [*turn(0.33, 60), -0.9, 0.1, 0.1],
        [*turn(0.33, 0), 0.7, 0, 0.1],
    ]
    rows.append([0.8660254, 0.5, -0.5, 0.8660254, 0, 0, 0.65])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*would change with the seed")
        assert raw(scene_of(rows, address="(2)", zoom=1e12), 64, 1e6).any()


def test_an_address_through_a_map_that_is_never_picked_is_explained():
    with pytest.warns(GpuifsWarning, match="uses map 3, which the game never picks"):
        raw(
            scene_of(
                [[0.5, 0, 0, 0.5, e, f, p] for e, f, p in ((0, 0, 1), (0.5, 0, 1), (0, 0.5, 0))], address="3"
            ),
            16,
            1e4,
        )

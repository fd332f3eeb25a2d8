import numpy as np
import pytest

import gpuifs
from gpuifs import Affine, InputError, Scene
from gpuifs.camera.framing import frame
from gpuifs.sampling import allocation
from gpuifs.sampling.packets import MAX_BATCH, PACKET_POINTS
from gpuifs.sampling.pieces import planner
from gpuifs.sampling.pieces.planner import Planner
from gpuifs.sampling.pieces.resampling import survival_chances, systematic_sample
from tests.oracles import scene_of, turn

FERN = gpuifs.load("fern")


def plan(scene, seed=0, **options):
    return Planner(frame(scene, (512, 512)), **options).plan(np.random.default_rng(seed))


def test_the_whole_view_keeps_the_whole_measure():
    pieces = plan(FERN)
    assert pieces.log2_mass == pytest.approx(0, abs=1e-9)
    assert not pieces.resampled


def test_the_mass_of_a_deep_view_is_known():
    # The view is one level-400 piece of the gasket. Its neighbours touch it only at corners.
    scene = gpuifs.load("sierpinski-right").with_view(center=("2^-401", "2^-401"), width="2^-400")
    pieces = plan(scene)
    assert pieces.log2_mass + np.log2(pieces.weights @ pieces.in_view) == pytest.approx(
        -400 * np.log2(3), abs=0.01
    )


@pytest.mark.parametrize(
    "scene",
    [
        FERN.with_view(center=(0, 0.8), width=1e-11),
        gpuifs.load("self-affine").with_view(address="(123)", zoom=1e12, rotate=17),
        scene_of([[*turn(0.9, 40 * n), np.cos(n), np.sin(n), 1] for n in range(5)], center=(0, 0), zoom=1e12),
    ],
    ids=["singular", "thin", "overlapping"],
)
def test_a_plan_has_no_more_pieces_than_asked_for(scene):
    first, second = plan(scene), plan(scene, seed=1)
    assert first.resampled
    assert 0 < len(first) <= planner.DEFAULT_PIECES + 2
    assert first.log2_mass != second.log2_mass
    assert first.log2_mass == pytest.approx(second.log2_mass, abs=2)


def test_a_finite_group_of_symmetries_needs_no_resampling():
    maps = [Affine(rotate=72, probability=6), Affine(scale=0.25, offset=(1, 0), probability=4)]
    pieces = plan(Scene(maps).with_view(address="(2112)", zoom="1e100"))
    assert len(pieces)
    assert not pieces.resampled


def test_repeated_maps_are_merged():
    gasket = gpuifs.load("sierpinski")
    assert not plan(Scene(gasket.maps * 2).with_view(address="(12)", zoom="1e30")).resampled


@pytest.mark.parametrize(("center", "digits"), [(("2^-41", "2^-41"), {0, 1, 2, 3}), ((0.5, 0.8), {2, 3})])
def test_colour_comes_from_the_first_digit_that_varies(center, digits):
    pieces = plan(gpuifs.load("square").with_view(center=center, width="2^-41"), colored=True)
    assert set(pieces.digits) == digits


def test_a_zoom_that_takes_too_many_steps_is_refused(monkeypatch):
    monkeypatch.setattr(planner, "MAX_STEPS", 20)
    with pytest.raises(InputError, match="out of reach"):
        plan(gpuifs.load("spiral").with_view(address="(1)", zoom=1e30))


def test_survivors_have_their_chances():
    chances = survival_chances(np.array([100, 1, 2, 3, 4.0]), 3)
    assert chances == pytest.approx([1, 0.2, 0.4, 0.6, 0.8])
    random = np.random.default_rng(0)
    draws = np.concatenate([systematic_sample(chances, random) for _ in range(5000)])
    assert np.bincount(draws) / 5000 == pytest.approx(chances, abs=0.02)


@pytest.mark.parametrize("samples", [10**5, 5 * 10**7, MAX_BATCH])
def test_an_allocation_keeps_the_weight_and_cannot_wrap_a_counter(samples):
    shot, random = frame(FERN, (512, 512)), np.random.default_rng(0)
    allocated = allocation.allocate(Planner(shot, colored=True).plan(random), shot, samples, 1024, random)
    assert samples <= allocated.points < 1.03 * samples
    by_map = []
    for layer in allocated.layers:
        hits = np.concatenate(
            [
                allocated.pieces[first : first + count, -1]
                for first, count, *_ in allocated.packets[layer.packets]
            ]
        )
        assert np.ceil(hits.astype(float)).sum() * PACKET_POINTS < 2**32
        by_map.append(hits.sum(dtype=float) * PACKET_POINTS * layer.share_per_count)
    assert by_map == pytest.approx([0.01, 0.85, 0.07, 0.07], abs=1e-4)

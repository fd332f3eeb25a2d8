"""Aggregation, against its geometry and its known dimensions."""

import json

import numpy as np
import pytest
from PIL import Image

import gpuifs
from gpuifs.measures.aggregation.growth import grow


@pytest.mark.parametrize(
    ("space", "particles", "known", "within"), [(2, 30_000, 1.71, 0.04), (3, 20_000, 2.5, 0.1)]
)
def test_the_dimension_over_several_seeds(space, particles, known, within):
    found = [gpuifs.dla(particles, space=space, seed=seed).dimension for seed in range(5)]
    assert np.mean(found) == pytest.approx(known, abs=within)


@pytest.mark.parametrize("sticking", [1, 0.1])
@pytest.mark.parametrize("space", [2, 3])
def test_each_particle_touches_an_earlier_one_and_overlaps_none(space, sticking):
    points = gpuifs.dla(1200, space=space, sticking=sticking).points
    distances = np.linalg.norm(points[:, None] - points, axis=2) + 9 * np.tri(len(points))
    assert distances.min(axis=0)[1:] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("space", [2, 3])
def test_walkers_arrive_as_a_plain_random_walk_does(space):
    """Where the third particle lands on a pair, with none of the jumps, pyramids or closed forms."""
    random = np.random.default_rng(1)
    pair = np.array([[0.5, 0, 0], [-0.5, 0, 0]])[:, :space]

    def directions(count):
        ways = random.normal(size=(count, space))
        return ways / np.linalg.norm(ways, axis=1, keepdims=True)

    walkers, plain = 12 * directions(8000 * (space**2 - 3)), []
    while len(walkers):
        gaps = np.linalg.norm(walkers[:, None] - pair, axis=2).min(axis=1) - 1
        plain += np.abs(walkers[gaps < 0.01, 0]).tolist()
        going = (gaps >= 0.01) & (gaps < 1e4)
        walkers = walkers[going] + gaps[going, None] * directions(going.sum())
    first, second, third = np.array(
        [gpuifs.dla(10, space=space, seed=seed).points[:3] for seed in range(1500)]
    ).swapaxes(0, 1)
    ours = np.abs(((third - (first + second) / 2) * (second - first)).sum(axis=1))
    assert ours.mean() == pytest.approx(np.mean(plain), abs=0.035)


def test_less_sticking_packs_tighter():
    assert gpuifs.dla(3000, sticking=0.02).radii[-1] < 0.7 * gpuifs.dla(3000).radii[-1]


def test_a_seed_gives_one_cluster_with_or_without_numba():
    assert np.array_equal(gpuifs.dla(500, seed=3).points, gpuifs.dla(500, seed=3).points)
    assert not np.allclose(gpuifs.dla(500, seed=3).points, gpuifs.dla(500, seed=4).points)
    plain = grow(10, 2, 1.0, 1.3 * 10 ** (1 / 1.71) + 20, np.random.default_rng(3))
    assert plain[:4, :2] == pytest.approx(gpuifs.dla(10, seed=3).points[:4], abs=1e-5)


@pytest.mark.parametrize("space", [2, 3])
def test_the_command_draws_by_arrival_and_saves_the_points(cli, space):
    status, output, _ = cli(
        "dla", "--particles=2k", f"--space={space}", "--size=200", "--points=a.csv", "--json"
    )
    assert (status, json.loads(output)["masses"][-1]) == (0, 2000)
    assert np.loadtxt("a.csv", delimiter=",", skiprows=1) == pytest.approx(
        gpuifs.dla(2000, space=space).points, abs=1e-6
    )
    with Image.open("dla.png") as image:
        picture = np.asarray(image).astype(float)
    rows, columns = np.nonzero(picture.any(axis=2))
    inner, greenness = (
        np.hypot(rows - 100, columns - 100) < 40,
        picture[rows, columns, 1] - picture[rows, columns, 2],
    )
    assert greenness[inner].mean() < greenness[~inner].mean()


@pytest.mark.parametrize(
    "arguments", ["--particles 3", "--space 4", "--sticking 0", "--points a.doc", "-o a.npy"]
)
def test_bad_options_are_refused(cli, arguments):
    assert cli("dla", *arguments.split())[0] == 2

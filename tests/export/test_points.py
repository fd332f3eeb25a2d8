"""Points of an attractor, as an array and as files."""

from pathlib import Path

import numpy as np
import pytest

import gpuifs
from tests.oracles import FERN, scene_of


def test_the_mean_of_the_fern_is_the_closed_form():
    a, b, c, d, e, f, p = np.array(FERN, dtype=float).T
    mean = np.linalg.solve(np.eye(2) - [[p @ a, p @ b], [p @ c, p @ d]], [p @ e, p @ f])
    points = gpuifs.points(scene_of(FERN))
    assert points.shape == (100_000, 2)
    assert points.mean(axis=0) == pytest.approx(mean, abs=0.06)


def test_points_of_a_julia_set_lie_on_it():
    points = gpuifs.points(gpuifs.load("julia").with_parameters(c=0), 500)
    assert np.hypot(*points.T) == pytest.approx(np.ones(500))


def test_points_follow_the_seed_and_the_copies():
    halves = [gpuifs.Affine(matrix=[[0.5]], offset=[offset]) for offset in (0, 0.5)]
    scene = gpuifs.Scene(halves, copies=[gpuifs.Affine(matrix=[[1]], offset=[offset]) for offset in (0, 10)])
    points = gpuifs.points(scene, 5000, seed=3)
    assert np.histogram(points, [0, 1, 10, 11])[0] == pytest.approx([2500, 0, 2500], rel=0.1)
    assert np.array_equal(points, gpuifs.points(scene, 5000, seed=3))
    assert not np.array_equal(points, gpuifs.points(scene, 5000, seed=4))


def test_a_table_gives_each_point_with_its_map_and_colour(cli):
    maps = [
        gpuifs.Affine([0.3, 0, 0, 0.3, 0, 0], color="red", probability=1),
        gpuifs.Affine([0.3, 0, 0, 0.3, 5, 0], probability=0),
        gpuifs.Affine([0.3, 0, 0, 0.3, 0.7, 0.7], color="#0080ff", probability=1),
    ]
    gpuifs.save(gpuifs.Scene(maps), "dust.toml")
    assert cli("render", "dust.toml", "--samples", "5k", "-o", "points.csv")[0] == 0
    assert Path("points.csv").read_text().startswith("x,y,map,red,green,blue\n")
    table = np.loadtxt("points.csv", delimiter=",", skiprows=1)
    assert np.array_equal(table[:, :2], gpuifs.points(gpuifs.Scene(maps), 5000))
    assert np.array_equal(table[:, 2:], np.where(table[:, :1] < 0.5, [1, 255, 0, 0], [3, 0, 128, 255]))


@pytest.mark.parametrize("name", ["cantor", "fern", "menger"])
def test_a_point_cloud_has_three_coordinates(name):
    scene = gpuifs.load(name)
    assert gpuifs.render_file(scene, "points.PLY", samples=300) == 300
    header, body = Path("points.PLY").read_text().split("end_header\n")
    assert header.startswith("ply\nformat ascii 1.0\nelement vertex 300\nproperty double x\n")
    rows = np.loadtxt(body.splitlines())
    assert rows.shape == (300, header.count("property"))
    assert np.array_equal(rows[:, :3], np.pad(gpuifs.points(scene, 300), ((0, 0), (0, 3 - scene.space))))


@pytest.mark.parametrize("option", ["--zoom=2", "--size=64", "--level=2", "--all", "--bits=16"])
def test_options_for_pictures_are_refused(cli, option):
    status, _, messages = cli("render", "fern", option, "-o", "points.csv")
    assert status == 2
    assert option.partition("=")[0] in messages


def test_points_never_replace_their_own_system(cli):
    Path("fern.csv").write_text("\n".join(map(",".join, FERN)))
    assert cli("render", "fern.csv", "-o", "fern.csv")[0] == 2
    assert len(gpuifs.load("fern.csv").maps) == 4


def test_a_bad_count_is_refused():
    with pytest.raises(gpuifs.InputError, match="count must be a whole number"):
        gpuifs.points(gpuifs.load("fern"), 0)

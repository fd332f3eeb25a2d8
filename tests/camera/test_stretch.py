"""Axes that are scaled apart, for graphs."""

from dataclasses import replace

import numpy as np
import pytest

import gpuifs
from gpuifs.camera.framing import frame
from gpuifs.camera.pose import Pose
from gpuifs.explorer.editing.handles import FrameOnCanvas, Handle
from tests.oracles import histogram, orbit, scene_of, total_variation

SIZE = (96, 64)


def graph(height):
    """Takagi's curve over [0, 1], whose top is at 2/3 of the height."""
    return [[0.5, 0, height / 2, 0.5, 0, 0, 1], [0.5, 0, -height / 2, 0.5, 0.5, height / 2, 1]]


def lit_share(raw):
    rows, columns = np.nonzero(raw)
    return (np.ptp(columns) + 1) / raw.shape[1], (np.ptp(rows) + 1) / raw.shape[0]


@pytest.mark.parametrize("height", [1e-7, 1e-2, 500, 1e9])
@pytest.mark.parametrize("options", [{}, {"sampler": "plain"}, {"backend": "cpu"}])
@pytest.mark.unportable
def test_a_graph_fills_the_picture_and_says_so(height, options):
    with pytest.warns(gpuifs.GpuifsWarning, match="would be a line"):
        result = gpuifs.render(scene_of(graph(height)), SIZE, samples=2e5, **options)
    assert lit_share(result.raw) == pytest.approx((1 / 1.1, 1 / 1.1), abs=0.04)


@pytest.mark.unportable
def test_a_graph_written_as_formulas_fills_the_picture():
    maps = [gpuifs.Formula(x="x/2", y="y/2 + 1e4*x"), gpuifs.Formula(x="x/2 + 1/2", y="y/2 + 1e4*(1 - x)")]
    result = gpuifs.render(gpuifs.Scene(maps, view=gpuifs.View(stretch="fit")), SIZE, samples=2e5)
    assert min(lit_share(result.raw)) > 0.85


@pytest.mark.parametrize(("method", "least"), [("levels", 0), ("escape", 0.8)])
@pytest.mark.unportable
def test_the_other_methods_stretch_too(method, least):
    scene = scene_of(graph(500), stretch="fit").with_method(method)
    raw = gpuifs.render(scene, SIZE).raw
    assert min(lit_share(raw > least * raw.max())) > 0.8


@pytest.mark.unportable
def test_a_stretched_view_shows_what_an_orbit_does():
    rows = graph(500)
    scene = scene_of(rows, center=(0.4, 250), width=0.5, height=200, stretch="fit")
    points = (((x - 0.4) / 0.5 + 0.5, (y - 250) / 200 + 0.5) for x, y in orbit(rows, 200))
    assert total_variation(gpuifs.render(scene, (32, 32), samples=1e6).raw, histogram(points, 32)) < 0.02


def test_a_number_scales_y_before_the_picture_is_turned():
    camera = frame(scene_of(graph(1), center=(0, 0), width=96, stretch=3, rotate=90), SIZE).camera
    assert camera.pixel_from_world.astype(float).tolist() == [[0, -3, 48], [1, 0, 32]]


@pytest.mark.parametrize(
    "scene",
    [
        scene_of(graph(20)),
        scene_of(graph(500), stretch=1),
        scene_of(graph(500), width=400),
        scene_of([[0.4, 0, 0, 0.4, 0, 0, 1], [-0.4, -1e-16, 1e-16, -0.4, 1, 0, 1]]),
    ],
    ids=["wide enough", "asked for", "a size is given", "a true line"],
)
def test_other_figures_are_drawn_to_scale(scene):
    assert frame(scene, SIZE).camera.stretch == 1


@pytest.mark.unportable
def test_a_deep_piece_of_a_graph_fills_the_picture():
    scene = scene_of(graph(500), address="12" * 20, stretch="fit")
    assert min(lit_share(gpuifs.render(scene, SIZE, samples=2e5).raw)) > 0.85


@pytest.mark.parametrize(("source", "value", "cause"), [("menger", "2", "3D"), ("fern", "-1", "above 0")])
def test_a_bad_stretch_is_refused(cli, source, value, cause):
    status, _, messages = cli("render", source, f"--stretch={value}", "--size", "32")
    assert status == 2
    assert "--stretch" in messages
    assert cause in messages


def test_the_key_is_saved_and_read():
    scene = scene_of(graph(500), stretch="fit")
    gpuifs.save(scene, "graph.toml")
    assert gpuifs.load("graph.toml").view == scene.view


@pytest.mark.parametrize("height", [1e-5, 500])
def test_a_pose_keeps_the_stretch(height):
    scene = scene_of(graph(height), rotate=20)
    camera = frame(scene, SIZE).camera
    pose = Pose.of(camera, 20)
    again = frame(replace(scene, view=pose.view()), SIZE).camera
    assert again.pixel_from_world.astype(float) == pytest.approx(
        camera.pixel_from_world.astype(float), rel=1e-4
    )
    point = pose.point_at((10, -20), SIZE).astype(float)
    assert again.pixel_from_world.astype(float) @ [*point, 1] == pytest.approx([58, 12])
    assert pose.offsets(point, SIZE)[0] == pytest.approx([10, -20])


def test_a_handle_follows_the_cursor_in_a_stretched_view():
    pose = Pose.of(frame(scene_of(graph(500)), SIZE).camera, 0)
    image = np.array([[0.25, 0, 0.5], [0, 80, 160], [0, 0, 1]])
    canvas, corner = FrameOnCanvas(pose, SIZE, image), Handle("move", (0, 0))
    start = canvas.handle_offsets(image)[corner]
    moved = canvas.dragged(image, corner, start, start + np.array([7, 9]), None)
    assert canvas.handle_offsets(moved)[corner] == pytest.approx(start + np.array([7, 9]))

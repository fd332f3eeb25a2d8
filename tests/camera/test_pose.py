"""A view that is panned and zoomed without knowing the attractor."""

from dataclasses import replace

import numpy as np
import pytest

import gpuifs
from gpuifs.camera.framing import frame
from gpuifs.camera.pose import Pose
from tests.oracles import total_variation

SIZE = (400, 300)
GASKET = gpuifs.load("sierpinski-right")


def pose_of(scene, rotate=0):
    return Pose.of(frame(scene, SIZE).camera, rotate)


@pytest.mark.parametrize(
    ("name", "view"),
    [
        ("fern", {"rotate": 30}),
        ("cantor", {}),
        ("dragon", {"address": "1(122)", "zoom": "1e60"}),
        ("menger", {}),
        ("menger", {"elevation": 90, "fov": 0, "distance": 0.1, "rotate": 10}),
    ],
)
@pytest.mark.unportable
def test_a_pose_writes_the_view_that_it_came_from(name, view):
    scene = gpuifs.load(name).with_view(**view)
    posed = replace(scene, view=pose_of(scene, view.get("rotate", 0)).view())
    before = frame(scene, SIZE)
    after = frame(posed, SIZE)
    pictures = [gpuifs.render(s.with_look(style="glow"), (40, 30), samples=2e6).raw for s in (scene, posed)]
    assert total_variation(*pictures) < 0.02
    if before.camera.lens:
        assert after.camera.lens.focal == pytest.approx(before.camera.lens.focal, rel=1e-4)


@pytest.mark.parametrize("name", ["fern", "menger"])
def test_zooming_keeps_the_point_under_the_cursor_at_any_depth(name):
    pose, cursor = pose_of(gpuifs.load(name)).changed(rotate=25), np.array([70.0, -40.0])
    point, width = pose.point_at(cursor, SIZE), pose.width
    for _ in range(200):
        pose = pose.zoomed(10, point)
    assert float(pose.width / width * 10**200) == pytest.approx(1, rel=1e-3)
    assert abs(pose.point_at(cursor, SIZE) - point).max() * pose.scale(SIZE) < 0.1


def test_a_pan_takes_the_picture_along_with_the_mouse():
    pose = pose_of(GASKET).changed(rotate=40)
    moved = pose.panned((30, -10), SIZE)
    corner = np.array([1.0, 0.0])
    assert moved.offsets(corner, SIZE)[0] - pose.offsets(corner, SIZE)[0] == pytest.approx(
        [30, -10], abs=0.01
    )
    assert moved.placing(pose, SIZE).mean(axis=0) == pytest.approx([30, -10], abs=0.01)

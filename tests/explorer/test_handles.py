"""Dragging the handles of a map, and how the result is written."""

from dataclasses import replace

import numpy as np
import pytest

import gpuifs
from gpuifs import Affine
from gpuifs.camera.pose import Pose
from gpuifs.explorer.editing import edits
from gpuifs.explorer.editing.frames import axis_units, frame_of
from gpuifs.explorer.editing.handles import FrameOnCanvas, Handle, handles_of
from gpuifs.explorer.editing.transforms import transform_of, with_transform
from tests.camera.test_stretch import graph
from tests.oracles import scene_of

SIZE = (400, 300)
UNIT_BOX = ((0.0, 0.0), (1.0, 1.0))
GASKET = gpuifs.load("sierpinski-right")


def dragged(kind, spot, end, snaps=False):
    """Drag a handle of the gasket's map 1, and give its transform. A unit is 200 pixels, from the middle."""
    canvas = FrameOnCanvas(Pose((0, 0), 2, 1.5).changed(), SIZE, frame_of(UNIT_BOX))
    image = transform_of(GASKET, 0) @ canvas.frame
    handle = Handle(kind, spot)
    start = canvas.handle_offsets(image)[handle]
    image = canvas.dragged(image, handle, start, np.array(end), others=[] if snaps else None)
    return image @ np.linalg.inv(canvas.frame)


@pytest.mark.parametrize(
    ("kind", "spot", "end", "snaps", "rows"),
    [
        ("move", (0, 0), (70, 10), False, [[0.5, 0, 0.1], [0, 0.5, -0.2]]),
        ("move", (0, 0), (147, 152), True, [[0.5, 0, 0.5], [0, 0.5, 0.5]]),
        ("scale", (1, 1), (140, 140), False, [[0.7, 0, 0], [0, 0.7, 0]]),
        ("scale", (1, 1), (69, 69), True, [[1 / 3, 0, 0], [0, 1 / 3, 0]]),
        ("stretch", (1, 0), (160, 77), False, [[0.8, 0, 0], [0, 0.5, 0]]),
        ("shear", (0, -1), (30, 9), False, [[0.5, 0.1, -0.1], [0, 0.5, 0]]),
        ("shear", (0, -1), (48, 0), True, [[0.5, 0, 0], [0, 0.5, 0]]),
        ("turn", (0, 1), (-50, 52), True, [[0, -0.5, 0.5], [0.5, 0, 0]]),
    ],
)
def test_each_handle_changes_the_map_in_its_own_way(kind, spot, end, snaps, rows):
    assert dragged(kind, spot, end, snaps)[:2] == pytest.approx(np.array(rows), abs=1e-9)


def test_a_snapped_map_is_written_as_a_person_would():
    turned = dragged("turn", (0, 1), (-50, 52), True) @ np.diag([2 / 3, 2 / 3, 1])
    assert with_transform(GASKET, 0, turned, 1).maps[0] == Affine(scale="1/3", rotate=90, offset=(0.5, 0))


def test_a_moved_map_keeps_its_expressions():
    scene = gpuifs.load("polygon-gasket")
    transform = transform_of(scene, 0)
    transform[0, 2] += 0.25
    assert with_transform(scene, 0, transform, 1).maps[0] == replace(scene.maps[0], offset=(0.25, 0))


def stretched_graph(height):
    """Give a graph's scene, its box, and its frame on a canvas that it fills."""
    pose = Pose((0.5, height / 3), width=1.2, height=0.9 * height, stretch=1 / height)
    box = (0.0, 0.0), (1.0, height * 2 / 3)
    return scene_of(graph(height)), box, FrameOnCanvas(pose, SIZE, frame_of(box))


def shown_handles(canvas, scene, index):
    return np.array(list(canvas.handle_offsets(transform_of(scene, index) @ canvas.frame).values()))


@pytest.mark.parametrize("height", [1e-7, 500, 1e9])
def test_in_a_stretched_view_a_map_is_written_where_it_was_dragged(height):
    scene, box, canvas = stretched_graph(height)
    image = transform_of(scene, 0) @ canvas.frame
    for handle in handles_of(2):
        start = canvas.handle_offsets(image)[handle]
        moved = canvas.dragged(image, handle, start, start + np.array([7, 9]), others=None)
        transform = moved @ np.linalg.inv(canvas.frame)
        written = with_transform(scene, 0, transform, axis_units(box, canvas.pose.stretch))
        wanted = np.array(list(canvas.handle_offsets(moved).values()))
        assert shown_handles(canvas, written, 0) == pytest.approx(wanted, abs=0.05)


@pytest.mark.parametrize("height", [1e-7, 1e9])
def test_a_stretched_graph_is_edited_as_an_ordinary_one(height):
    def edited_handles(height):
        scene, box, canvas = stretched_graph(height)
        scene = edits.duplicated(scene, 0, box, canvas.pose.stretch)
        scene = edits.mirrored(scene, 1, box, canvas.pose.stretch)
        scene = edits.added(scene, box, canvas.pose.stretch)
        return np.array([shown_handles(canvas, scene, index) for index in range(4)])

    assert edited_handles(height) == pytest.approx(edited_handles(1), abs=0.05)

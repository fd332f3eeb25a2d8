"""The view, the handles, the edits and the history, with no window and no worker."""

import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gpuifs
from gpuifs import Affine, InputError, Scene
from gpuifs.camera.framing import frame
from gpuifs.camera.pose import Pose
from gpuifs.explorer.editing import edits, mutations
from gpuifs.explorer.editing.command import render_command
from gpuifs.explorer.editing.document import MAX_UNDO, Document
from gpuifs.explorer.editing.frames import frame_of
from gpuifs.explorer.editing.handles import FrameOnCanvas, Handle
from gpuifs.explorer.editing.parameter_range import parameter_range
from gpuifs.explorer.editing.transforms import transform_of, with_transform
from gpuifs.explorer.session import opened
from gpuifs.sampling.picking import piece_under
from tests.oracles import total_variation

SIZE, UNIT_BOX = (400, 300), ((0.0, 0.0), (1.0, 1.0))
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
def test_a_pose_writes_the_view_that_it_came_from(name, view):
    scene = gpuifs.load(name).with_view(**view)
    before = frame(scene, SIZE)
    after = frame(replace(scene, view=pose_of(scene, view.get("rotate", 0)).view()), SIZE)
    pictures = [
        gpuifs.render(s.with_look(style="glow"), (40, 30), samples=2e6).raw
        for s in (scene, replace(scene, view=pose_of(scene, view.get("rotate", 0)).view()))
    ]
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


def dragged(kind, spot, end, snaps=False):
    """Map 1 of the gasket, with 200 pixels to the unit and the origin in the middle."""
    canvas = FrameOnCanvas(Pose((0, 0), 2, 1.5).changed(), SIZE, frame_of(UNIT_BOX))
    image, handle = transform_of(GASKET, 0) @ canvas.frame, Handle(kind, spot)
    image = canvas.dragged(
        image, handle, canvas.handle_offsets(image)[handle], np.array(end), [] if snaps else None
    )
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
def test_handles(kind, spot, end, snaps, rows):
    assert dragged(kind, spot, end, snaps)[:2] == pytest.approx(np.array(rows), abs=1e-9)


def test_a_snapped_map_is_written_as_a_person_would():
    turned = dragged("turn", (0, 1), (-50, 52), True) @ np.diag([2 / 3, 2 / 3, 1])
    assert with_transform(GASKET, 0, turned, 1).maps[0] == Affine(scale="1/3", rotate=90, offset=(0.5, 0))


def test_a_moved_map_keeps_its_expressions():
    scene = gpuifs.load("polygon-gasket")
    transform = transform_of(scene, 0)
    transform[0, 2] += 0.25
    assert with_transform(scene, 0, transform, 1).maps[0] == replace(scene.maps[0], offset=(0.25, 0))


@pytest.mark.parametrize("name", gpuifs.presets())
def test_every_edit_of_every_preset_gives_a_scene_that_saves(name):
    scene = gpuifs.load(name)
    box, count = ((0.0,) * scene.space, (1.0,) * scene.space), len(scene.maps)
    scene = edits.duplicated(edits.added(scene, box), 0, box)
    scene = edits.deleted(edits.switched(edits.mirrored(scene, count, box), count + 1, False), 0)
    scene = edits.with_probabilities(mutations.mutated(scene, box, np.random.default_rng(0)), automatic=False)
    gpuifs.save(scene, "a.toml")
    assert gpuifs.load("a.toml") == scene
    assert (len(scene.maps), scene.space) == (count + 1, len(box[0]))


def test_a_map_that_is_off_is_kept_but_not_drawn():
    off = edits.switched(GASKET, 0, False)
    assert [part["offset"] for part in gpuifs.info(off)["maps"]] == [[0.5, 0], [0, 0.5]]
    assert gpuifs.info(edits.switched(off, 0, True))["maps"] == gpuifs.info(GASKET)["maps"]
    with pytest.raises(InputError, match="every map is switched off"):
        edits.switched(edits.switched(off, 1, False), 2, False)


def test_a_new_map_gets_a_colour_of_its_own():
    scene = edits.added(edits.deleted(gpuifs.load("fern"), 1), UNIT_BOX)
    assert len({part.color for part in scene.maps} - {None}) == 4


def test_mirroring_flips_a_map_within_its_frame():
    assert edits.mirrored(GASKET, 1, UNIT_BOX).maps[1]([(0, 0), (1, 1)]) == pytest.approx(
        np.array([(1, 0), (0.5, 0.5)])
    )


@pytest.mark.parametrize("name", ["cantor", "fern", "menger"])
def test_random_systems_contract_and_are_no_smear(name):
    for seed in range(5):
        facts = gpuifs.info(mutations.random_scene(gpuifs.load(name), np.random.default_rng(seed)))
        assert facts["contracts"] == "always"
        assert facts["space"] / 3 < facts["similarity_dimension"] < facts["space"]


def test_sliders_suit_their_parameters():
    assert parameter_range(gpuifs.load("polygon-gasket"), "n")[1:] == (12, True)
    assert parameter_range(gpuifs.load("cantor"), "r") == (0, 1, False)
    assert parameter_range(gpuifs.load("tree"), "theta1") == (-180, 180, False)


def test_a_gesture_is_one_step_of_the_history():
    document = Document(first := opened("fern"))
    states = [replace(first, scene=first.scene.with_look(gamma=n)) for n in (2, 3, 4, 5)]
    document.change(states[0], "slide")
    document.change(states[1], "slide")
    document.end_gesture()
    document.change(states[2], "slide")
    document.undo()
    assert document.state is states[1]
    document.undo()
    assert (document.state, document.can_undo) == (first, False)
    document.redo()
    document.change(states[3])
    assert not document.can_redo


def test_the_history_is_bounded():
    document = Document(first := opened("cantor"))
    for step in range(MAX_UNDO + 10):
        document.change(replace(first, scene=replace(first.scene, name=str(step))))
    for _ in range(MAX_UNDO):
        document.undo()
    assert (document.state.scene.name, document.can_undo) == ("9", False)


def test_only_the_system_counts_as_edited():
    document = Document(first := opened("fern"))
    document.change(replace(first, scene=first.scene.with_view(zoom=3)))
    assert not document.is_edited
    document.change(replace(first, scene=edits.deleted(first.scene, 0)))
    assert document.is_edited
    document.save(Path("mine.toml"))
    assert not document.is_edited
    document.undo()
    assert document.is_edited


def test_a_save_keeps_the_files_comments_and_a_failed_one_the_file(monkeypatch):
    text = "# Mine.\nversion = 1\n\n[[map]]  # left\nscale = 0.50  # a half\n"
    text += "\n[[map]]\nscale = 0.5\noffset = [1, 0]\n"
    Path("a.toml").write_text(text)
    document = Document(first := opened("a.toml"))
    document.change(
        replace(
            first, scene=edits.added(edits.with_field(first.scene, ("maps", 1, "scale"), "1/3"), UNIT_BOX)
        )
    )
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", lambda _: (_ for _ in ()).throw(OSError(28, "No space left")))
        with pytest.raises(gpuifs.RenderError):
            document.save(Path("a.toml"))
    assert (Path("a.toml").read_text(), document.is_edited) == (text, True)
    document.save(Path("a.toml"))
    assert gpuifs.load("a.toml") == document.state.scene
    assert all(comment in Path("a.toml").read_text() for comment in ("# Mine.", "# left", "0.50  # a half"))


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        (
            "polygon-gasket",
            lambda scene: scene.with_parameters(n="3 + 4").with_look(background="#ffeedd", gamma=2),
        ),
        ("koch", lambda scene: scene.with_method(level=2, base="triangle")),
        ("tetrahedron", lambda scene: scene.with_look(style="glow")),
    ],
)
def test_the_copied_command_draws_what_the_window_shows(cli, name, changed):
    state, size = opened(name), (48, 64)
    pose = pose_of(state.scene).panned((20, 5), SIZE).changed(rotate=-20)
    scene = replace(changed(state.scene), view=pose.view())
    words = shlex.split(render_command(replace(state, scene=scene), pose, size))
    assert cli(*words[1:], "--samples=4e6", "-o", "a.npy")[0] == 0
    assert total_variation(np.load("a.npy"), gpuifs.render(scene, size, samples=4e6).raw) < 0.02


def test_there_is_no_command_for_maps_that_are_in_no_file():
    state = opened("fern")
    with pytest.raises(InputError, match="save the scene first"):
        render_command(replace(state, scene=edits.deleted(state.scene, 0)), pose_of(state.scene), SIZE)


def test_the_piece_under_a_pixel():
    shot = frame(GASKET.with_view(center=(0.5, 0.5), width=1), (256, 256))
    assert piece_under(shot, 128 + 16 + 1, 64 + 1).address[:4] == (1, 2, 0, 1)
    assert piece_under(shot, 200, 200) is None
    cube = Scene([Affine(scale=0.5, about=corner) for corner in np.ndindex(2, 2, 2)])
    view = {"center": (0.5, 0.5, 0.5), "width": 1, "fov": 0, "azimuth": 0, "elevation": 0}
    nearest = piece_under(frame(cube.with_view(**view), (256, 256)), 200, 50)
    assert (nearest.address[0], nearest.behind) == (0b101, pytest.approx(-128, abs=6))

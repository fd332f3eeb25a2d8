"""The command that draws what the window shows."""

import shlex
from dataclasses import replace

import numpy as np
import pytest

import gpuifs
from gpuifs import InputError
from gpuifs.camera.framing import frame
from gpuifs.camera.pose import Pose
from gpuifs.explorer.editing import edits
from gpuifs.explorer.editing.command import render_command
from gpuifs.explorer.session import opened
from tests.oracles import total_variation

SIZE = (400, 300)


def pose_of(scene, rotate=0):
    return Pose.of(frame(scene, SIZE).camera, rotate)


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

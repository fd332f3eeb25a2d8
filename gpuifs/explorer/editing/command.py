"""The `gpuifs render` command that draws what the window shows."""

import os
import shlex
import subprocess
from dataclasses import replace

from gpuifs.camera.pose import Pose, Size
from gpuifs.errors import InputError
from gpuifs.explorer.editing.document import State
from gpuifs.model.method import METHOD_KEYS
from gpuifs.model.scene import Scene
from gpuifs.model.shapes import Shape

_UNSAVED = "the command needs a file that holds these {}; save the scene first"


def render_command(state: State, pose: Pose, size: Size) -> str:
    scene, origin = state.scene, state.origin
    stored = origin.stored
    if not origin.source or any(
        getattr(scene, key) != getattr(stored, key) for key in ("maps", "condensation", "copies")
    ):
        raise InputError(_UNSAVED.format("maps"))
    options: list[tuple[str, object]] = [
        option for option in (("name", origin.entry), ("columns", origin.columns)) if option[1] is not None
    ]
    options += [
        ("set", f"{key}={value}")
        for key, value in scene.parameters.items()
        if value != stored.parameters.get(key)
    ]
    options += _method_options(scene, stored)
    if scene.view != stored.view:
        view = vars(replace(pose.filling(size, by_width=True).view(), height=None))
        view |= {"center": ",".join(map(str, view["center"])), "zoom": None}
        if pose.stretch == 1 and stored.view.stretch is not None:
            view["stretch"] = 1
        if not pose.cut and not pose.fov and stored.view.distance is not None:
            raise InputError(_UNSAVED.format("camera settings"))
        options += [
            item
            for item in view.items()
            if item[1] is not None and (item[0] != "rotate" or item[1] != stored.view.rotate)
        ]
    for key, value in vars(scene.look).items():
        # A palette alone would change the colouring too.
        is_needed = key == "color" and scene.look.palette != stored.look.palette
        if (is_needed or value != getattr(stored.look, key)) and value is not None:
            options.append((key, ",".join([*value, ""]) if isinstance(value, tuple) else value))
    options.append(("size", f"{size[0]}x{size[1]}"))
    words = ["gpuifs", "render", origin.source, *(_word(*option) for option in options)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _method_options(scene: Scene, stored: Scene) -> list[tuple[str, object]]:
    method = scene.method
    options: list[tuple[str, object]] = []
    for key in METHOD_KEYS[method.name]:
        value = getattr(method, key)
        if value == getattr(stored.method, key):
            continue
        if value is None or (isinstance(value, Shape) and len(value._written()) > 1):
            raise InputError(_UNSAVED.format("settings"))
        options.append((key, value.shape if isinstance(value, Shape) else value))
    return [("method", method.name)] * (method.name != stored.method.name) + options


def _word(key: str, value: object) -> str:
    name = key.replace("_", "-")
    return f"--{name}" if value is True else f"--no-{name}" if value is False else f"--{name}={value}"

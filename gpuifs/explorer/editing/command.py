"""Writes the `gpuifs render` command that draws what the window shows.

The command names the file or preset that was opened, and has an option for each setting that now differs from
what is stored there. A change that no option can express is refused, with the advice to save first.
"""

import os
import shlex
import subprocess
from typing import Any

from gpuifs.camera.pose import Pose, Size
from gpuifs.errors import InputError
from gpuifs.explorer.editing.document import State
from gpuifs.model.declaration import Setting, settings_of
from gpuifs.model.look import Look
from gpuifs.model.method import METHOD_KEYS, Method
from gpuifs.model.scene import Scene
from gpuifs.model.shapes import Shape
from gpuifs.model.view import View

_UNSAVED = "the command needs a file that holds these {}; save the scene first"


def render_command(state: State, pose: Pose, size: Size) -> str:
    """Write the command that draws the window's scene from `pose` at `size`, quoted for the user's shell."""
    scene = state.scene
    origin = state.origin
    stored = origin.stored
    if not origin.source or not _has_same_maps(scene, stored):
        raise InputError(_UNSAVED.format("maps"))

    words = ["gpuifs", "render", origin.source]
    if origin.entry is not None:
        words.append(f"--name={origin.entry}")
    if origin.columns is not None:
        words.append(f"--columns={origin.columns}")
    for name, value in scene.parameters.items():
        if value != stored.parameters.get(name):
            words.append(f"--set={name}={value}")
    words += _method_options(scene.method, stored.method)
    if scene.view != stored.view:
        words += _view_options(pose, size, stored.view)
    words += _look_options(scene.look, stored.look)
    words.append(f"--size={size[0]}x{size[1]}")

    if os.name == "nt":
        return subprocess.list2cmdline(words)
    return shlex.join(words)


def _has_same_maps(scene: Scene, stored: Scene) -> bool:
    """Whether the scenes agree in all that no option can change."""
    return all(getattr(scene, key) == getattr(stored, key) for key in ("maps", "condensation", "copies"))


def _method_options(method: Method, stored: Method) -> list[str]:
    """The options for a changed method, and for the changed settings that this method reads."""
    options = []
    for key in ("name", *METHOD_KEYS[method.name]):
        value = getattr(method, key)
        if value == getattr(stored, key):
            continue
        # No option unsets a value, and of a shape only the kind is written.
        is_detailed_shape = isinstance(value, Shape) and len(value._written()) > 1
        if value is None or is_detailed_shape:
            raise InputError(_UNSAVED.format("settings"))
        if isinstance(value, Shape):
            value = value.shape
        options.append(_option(settings_of(Method)[key], value))
    return options


def _view_options(pose: Pose, size: Size, stored: View) -> list[str]:
    """The options that place the camera at `pose`, whatever the stored view says."""
    if not pose.cut and not pose.fov and stored.distance is not None:
        # With a field of view of 0, a distance cuts away what is nearer. No option takes that away again.
        raise InputError(_UNSAVED.format("camera settings"))
    view = pose.filling(size, by_width=True).view()
    # The width alone gives the size: --size implies the height, and --width drops the stored zoom.
    values = dict(vars(view))
    values["height"] = None
    values["zoom"] = None
    values["center"] = ",".join(map(str, values["center"]))
    if view.rotate == stored.rotate:
        values["rotate"] = None
    # A view leaves a stretch of 1 out, and that would let the stored one stand.
    if pose.stretch == 1 and stored.stretch is not None:
        values["stretch"] = 1
    settings = settings_of(View)
    return [_option(settings[key], value) for key, value in values.items() if value is not None]


def _look_options(look: Look, stored: Look) -> list[str]:
    """The options for the changed settings of the look."""
    options = []
    for key, setting in settings_of(Look).items():
        value = getattr(look, key)
        has_changed = value != getattr(stored, key)
        # --palette implies --color density, so with a new palette the colouring is always spelt out.
        is_needed = key == "color" and look.palette != stored.palette
        if value is None or not (has_changed or is_needed):
            continue
        if isinstance(value, tuple):
            # The last comma marks even a single colour as a list.
            value = ",".join(value) + ","
        options.append(_option(setting, value))
    return options


def _option(setting: Setting, value: Any) -> str:
    """Write one option as one word. With "=", a value that starts with a minus is not taken for an option."""
    if value is True:
        return setting.option
    if value is False:
        return setting.option.replace("--", "--no-", 1)
    return f"{setting.option}={value}"

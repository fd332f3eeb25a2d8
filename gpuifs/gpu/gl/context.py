"""Opens an OpenGL context with no window, on the best device.

On Linux, EGL numbers the devices, and each can be tried. Elsewhere the system offers just one, number 0.
"""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator
from typing import Any

import moderngl

from gpuifs.errors import InputError, RenderError, quoted

COMPUTE_VERSION = 430
"""The first version of OpenGL with compute shaders."""
LEAST_VERSION = 330
"""The oldest version that can run the other shaders."""
DEVICE_VARIABLE = "GPUIFS_DEVICE"
"""The environment variable that names a device by its number."""
TURN_VARIABLE = "GPUIFS_DEVICE_TURN"
"""The environment variable that holds a worker's number. Workers take the devices in turn."""

_SOFTWARE_RENDERERS = ("llvmpipe", "softpipe", "swiftshader", "basic render")
# Ends the search if EGL never says that the devices have run out.
_MAX_DEVICES = 16


class NoContext(RenderError):
    """This machine cannot run the shaders."""


def open_context() -> moderngl.Context:
    """Open a context on hardware if there is any, with compute shaders if it has them, and leave it current.

    The environment may ask for a certain device: see `DEVICE_VARIABLE` and `TURN_VARIABLE`.
    """
    number = _requested_device()
    if number is None:
        return _open_best()
    return _create(_device_settings()[number])


def devices() -> dict[int, str]:
    """List the names of the usable devices, by number. This leaves no context current on the thread."""
    names = {}
    for number, context in _open_each(failures=[]):
        names[number] = context.info["GL_RENDERER"]
        context.release()
    return names


def is_software(context: moderngl.Context) -> bool:
    """Tell whether a context draws with the CPU, and not with a GPU."""
    return _is_software_name(context.info["GL_RENDERER"])


def detach_from_thread() -> None:
    """Let other threads use a new context. Windows forbids that while it is current on its maker."""
    if sys.platform == "win32":
        ctypes.windll.opengl32.wglMakeCurrent(None, None)


def _is_software_name(renderer: str) -> bool:
    return any(name in renderer.lower() for name in _SOFTWARE_RENDERERS)


def _requested_device() -> int | None:
    """Give the number of the device that the environment asks for, or None if the best will do."""
    named = os.environ.get(DEVICE_VARIABLE)
    turn = os.environ.get(TURN_VARIABLE, "0")
    if named is None and turn == "0":
        return None
    found = devices()
    if named is not None:
        if named not in map(str, found):
            listed = "; ".join(f"{number} is {name}" for number, name in found.items()) or "there are none"
            raise InputError(f"there is no device {quoted(named)}: {listed}")
        return int(named)
    if not found:
        return None
    hardware = [number for number, name in found.items() if not _is_software_name(name)]
    shared = hardware or list(found)
    return shared[int(turn) % len(shared)]


def _open_best() -> moderngl.Context:
    """Open the first hardware device, or else the first software renderer."""
    failures: list[str] = []
    software = []
    for number, context in _open_each(failures):
        if not is_software(context):
            return context
        # Calls go to whichever context is current, so no two are kept alive.
        context.release()
        software.append(number)
    if not software:
        raise NoContext(f"no OpenGL 3.3 context ({failures[0]}); {_driver_advice()}")
    return _create(_device_settings()[software[0]])


def _open_each(failures: list[str]) -> Iterator[tuple[int, moderngl.Context]]:
    """Yield the number and a new context of each device that opens. The others add a reason to `failures`."""
    for number, settings in enumerate(_device_settings()):
        try:
            context = _create(settings)
        except Exception as error:  # glcontext raises nothing more specific.
            failures.append(" ".join(str(error).split()))
            if "device index" in str(error):
                # The number is past the last device.
                return
        else:
            yield number, context


def _driver_advice() -> str:
    """Say what a user can do to get OpenGL."""
    if sys.platform.startswith("linux"):
        return "install your GPU's driver, or Mesa with: sudo apt-get install libgl1 libegl1 libgl1-mesa-dri"
    return "update your graphics driver, or use --backend cpu"


def _device_settings() -> list[dict[str, Any]]:
    """List moderngl's settings for each device that there might be."""
    if not sys.platform.startswith("linux"):
        return [{}]
    # The default back end needs an X display, and EGL does not. Naming the libraries spares a search.
    return [
        {"backend": "egl", "device_index": index, "libgl": "libGL.so.1", "libegl": "libEGL.so.1"}
        for index in range(_MAX_DEVICES)
    ]


def _create(settings: dict[str, Any]) -> moderngl.Context:
    """Create a core-profile context. On macOS that is forward-compatible too, and nothing is past 4.1."""
    if sys.platform != "darwin":
        # Some drivers give no more than the version asked for.
        with contextlib.suppress(Exception):
            return moderngl.create_context(standalone=True, require=COMPUTE_VERSION, **settings)
    return moderngl.create_context(standalone=True, require=LEAST_VERSION, **settings)

"""Opens an OpenGL context with no window, on the best device.

On Linux, EGL numbers the devices, and each can be tried. Elsewhere the system offers just one, number 0.
"""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import moderngl

from gpuifs.errors import InputError, quoted
from gpuifs.gpu.gl.choices import Choices
from gpuifs.gpu.gl.faults import NoGpu
from gpuifs.gpu.gl.renderers import DeviceKind, kind_of

COMPUTE_VERSION = 430
"""The first version of OpenGL with compute shaders."""
LEAST_VERSION = 330
"""The oldest version that can run the other shaders."""

# Ends the search if EGL never says that the devices have run out.
_MAX_DEVICES = 16


def open_context(choices: Choices) -> moderngl.Context:
    """Open a context with compute shaders if there are any, and leave it current.

    It is on the device that the user has chosen, or else on one of the fastest kind.
    """
    failures: list[str] = []
    names = {}
    for number, context in _open_each(failures):
        names[number] = context.info["GL_RENDERER"]
        # Opening a GPU is slow, so the search ends at one that no other could beat.
        is_unbeaten = choices.turn == "0" and kind_of(names[number]) is DeviceKind.DISCRETE
        if choices.device == str(number) or (choices.device is None and is_unbeaten):
            return context
        # Calls go to whichever context is current, so no two are kept alive.
        context.release()

    if choices.device is not None:
        listed = "; ".join(f"{number} is {name}" for number, name in names.items()) or "there are none"
        raise InputError(f"there is no device {quoted(choices.device)}: {listed}")
    if not names:
        raise NoGpu(f"no OpenGL 3.3 context ({failures[0]}); {_driver_advice()}")
    number = _device_in_turn(choices.turn, names)
    try:
        return _create(_device_settings()[number])
    except Exception as error:  # glcontext raises nothing more specific.
        raise NoGpu(f"{names[number]} does not open again ({' '.join(str(error).split())})") from None


def devices() -> dict[int, str]:
    """List the names of the usable devices, by number. This leaves no context current on the thread."""
    names = {}
    for number, context in _open_each(failures=[]):
        names[number] = context.info["GL_RENDERER"]
        context.release()
    return names


def _device_in_turn(turn: str, names: dict[int, str]) -> int:
    """Share out the devices of the fastest kind. A slower one would hold up the last tiles."""
    best_kind = max(map(kind_of, names.values()))
    best = [number for number, name in names.items() if kind_of(name) is best_kind]
    return best[int(turn) % len(best)]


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
    return "update your graphics driver"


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

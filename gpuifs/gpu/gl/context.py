"""Opens an OpenGL context with no window, on the best device."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator
from typing import Any

import moderngl

from gpuifs.errors import InputError, RenderError, quoted

COMPUTE_VERSION, LEAST_VERSION = 430, 330
DEVICE_VARIABLE, TURN_VARIABLE = "GPUIFS_DEVICE", "GPUIFS_DEVICE_TURN"
_SOFTWARE = ("llvmpipe", "softpipe", "swiftshader", "basic render")
_MAX_DEVICES = 16


class NoContext(RenderError):
    """This machine cannot run the shaders."""


def is_software(context: moderngl.Context) -> bool:
    return _is_software(context.info["GL_RENDERER"])


def _is_software(renderer: str) -> bool:
    return any(name in renderer.lower() for name in _SOFTWARE)


def open_context() -> moderngl.Context:
    """A context on hardware if there is any, with compute shaders if it has them. It is left current.

    The environment may name a device by its number; or give a turn, by which workers share the devices out.
    """
    named, turn = os.environ.get(DEVICE_VARIABLE), os.environ.get(TURN_VARIABLE, "0")
    if named is not None or turn != "0":
        found = devices()
        if named is not None and named not in map(str, found):
            listed = "; ".join(f"{number} is {name}" for number, name in found.items()) or "there are none"
            raise InputError(f"there is no device {quoted(named)}: {listed}")
        best = [number for number, name in found.items() if not _is_software(name)] or list(found)
        if best:
            return _create(list(_candidates())[best[int(turn) % len(best)] if named is None else int(named)])
    failures: list[str] = []
    fallback = None
    for number, context in _contexts(failures):
        if not is_software(context):
            return context
        # Calls go to whichever context is current, so no two are kept alive.
        context.release()
        fallback = number if fallback is None else fallback
    if fallback is None:
        raise NoContext(f"no OpenGL 3.3 context ({failures[0]}); {cure()}")
    return _create(list(_candidates())[fallback])


def devices() -> dict[int, str]:
    """By their numbers. It leaves no context current on this thread."""
    names = {}
    for number, context in _contexts([]):
        names[number] = context.info["GL_RENDERER"]
        context.release()
    return names


def _contexts(failures: list[str]) -> Iterator[tuple[int, moderngl.Context]]:
    for number, settings in enumerate(_candidates()):
        try:
            context = _create(settings)
        except Exception as error:  # glcontext raises nothing more specific.
            failures.append(" ".join(str(error).split()))
            if "device index" in str(error):
                return
        else:
            yield number, context


def cure() -> str:
    if sys.platform.startswith("linux"):
        return "install your GPU's driver, or Mesa with: sudo apt-get install libgl1 libegl1 libgl1-mesa-dri"
    return "update your graphics driver, or use --backend cpu"


def _candidates() -> Iterator[dict[str, Any]]:
    if sys.platform.startswith("linux"):
        # The default back end needs an X display, and EGL does not. Naming the libraries spares a search.
        for index in range(_MAX_DEVICES):
            yield {"backend": "egl", "device_index": index, "libgl": "libGL.so.1", "libegl": "libEGL.so.1"}
    else:
        yield {}


def _create(settings: dict[str, Any]) -> moderngl.Context:
    """Always a core profile. On macOS that is forward-compatible too, and there is nothing past 4.1."""
    if sys.platform != "darwin":
        # Some drivers give no more than the version asked for.
        with contextlib.suppress(Exception):
            return moderngl.create_context(standalone=True, require=COMPUTE_VERSION, **settings)
    return moderngl.create_context(standalone=True, require=LEAST_VERSION, **settings)


def let_go() -> None:
    """Windows lets no other thread use a new context while it is current on the one that made it."""
    if sys.platform == "win32":
        ctypes.windll.opengl32.wglMakeCurrent(None, None)

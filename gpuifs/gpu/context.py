"""Opens an OpenGL context with no window, on the best device."""

import sys
from collections.abc import Iterator
from typing import Any

import moderngl

from gpuifs.errors import RenderError

COMPUTE_VERSION = 430
_SOFTWARE = ("llvmpipe", "softpipe", "swiftshader", "basic render")
_MAX_DEVICES = 16


class NoContext(RenderError):
    """This machine cannot run the shaders."""


def is_software(context: moderngl.Context) -> bool:
    return any(name in context.info["GL_RENDERER"].lower() for name in _SOFTWARE)


def open_context() -> moderngl.Context:
    """A context with compute shaders, on hardware if there is any. It is left current."""
    failures: list[str] = []
    fallback = None
    for settings in _candidates():
        try:
            context = _create(settings)
        except Exception as error:  # glcontext raises nothing more specific.
            failures.append(" ".join(str(error).split()))
            if "device index" in str(error):
                break
            continue
        if not is_software(context):
            return context
        # Calls go to whichever context is current, so no two are kept alive.
        context.release()
        fallback = settings if fallback is None else fallback
    if fallback is None:
        raise NoContext(f"no OpenGL 4.3 context ({failures[0]}); {cure()}")
    return _create(fallback)


def cure() -> str:
    if sys.platform == "darwin":
        return "macOS stops at OpenGL 4.1, which has no compute shaders, so use --backend cpu"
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
    return moderngl.create_context(standalone=True, require=COMPUTE_VERSION, **settings)

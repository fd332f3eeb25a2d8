"""The process's one OpenGL context, its compiled shaders, and the lifetime of what is allocated on it."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import moderngl
from numpy.typing import NDArray

from gpuifs.errors import RenderError
from gpuifs.gpu.context import NoContext, is_software, open_context
from gpuifs.gpu.source import shader_source
from gpuifs.model.effort import MAX_SIDE
from gpuifs.sampling.allocation import JOB_POINTS

GROUP_SIZE = 64
GUIDE_BITS = 12
SHADER_CONSTANTS = {"GROUP_SIZE": GROUP_SIZE, "GUIDE_BITS": GUIDE_BITS, "JOB_POINTS": JOB_POINTS}

Box = tuple[int, int, int, int]
"""Left, bottom, right and top, in pixels."""
_Resource = TypeVar("_Resource", moderngl.Buffer, moderngl.Texture, moderngl.Framebuffer)


class Device:
    """Reach it through `current_device`. Shaders compile once, whatever the system."""

    def __init__(self) -> None:
        self.context = open_context()
        self.process = os.getpid()
        info = self.context.info
        self.name: str = info["GL_RENDERER"]
        self.is_software = is_software(self.context)
        self.max_side: int = min(MAX_SIDE, info["GL_MAX_TEXTURE_SIZE"], *info["GL_MAX_VIEWPORT_DIMS"])
        self._kernels: dict[str, moderngl.ComputeShader] = {}
        self._passes: dict[str, moderngl.VertexArray] = {}
        # moderngl binds the last target again after many calls, so that one must never have been freed.
        self._idle_target = self.context.simple_framebuffer((1, 1))
        self._idle_target.use()

    def describe(self) -> dict[str, Any]:
        info = self.context.info
        return {
            "device": self.name,
            "vendor": info["GL_VENDOR"],
            "version": info["GL_VERSION"],
            "software": self.is_software,
            "limits": {
                "picture_side": self.max_side,
                "storage_block_bytes": info["GL_MAX_SHADER_STORAGE_BLOCK_SIZE"],
                "work_groups": info["GL_MAX_COMPUTE_WORK_GROUP_COUNT"][0],
            },
        }

    def dispatch(self, name: str, groups: int, **uniforms: Any) -> None:
        """Run a compute shader, and wait for it.

        Waiting keeps the queue short, so that progress is true and Ctrl+C is heard at once.
        """
        if name not in self._kernels:
            self._kernels[name] = self.context.compute_shader(shader_source(name, SHADER_CONSTANTS))
        kernel = self._kernels[name]
        for key, value in uniforms.items():
            kernel[key] = value
        kernel.run(groups)
        self.context.memory_barrier()
        self.context.finish()

    def draw(
        self, name: str, target: moderngl.Framebuffer, box: Box, add: bool = False, **uniforms: Any
    ) -> None:
        """Run a fragment shader over a box of the target. With `add`, it adds to what is there."""
        if name not in self._passes:
            program = self.context.program(shader_source("cover.vert", {}), shader_source(name, {}))
            self._passes[name] = self.context.vertex_array(program, [])
        cover = self._passes[name]
        for key, value in uniforms.items():
            cover.program[key] = value
        left, bottom, right, top = box
        target.viewport = (left, bottom, right - left, top - bottom)
        target.use()
        self.context.enable_only(moderngl.BLEND if add else moderngl.NOTHING)
        self.context.blend_func = moderngl.ONE, moderngl.ONE
        cover.render(moderngl.TRIANGLES, vertices=3)
        self._idle_target.use()

    def check(self, doing: str) -> None:
        """OpenGL reports failure only when asked."""
        if (error := self.context.error) != "GL_NO_ERROR":
            way_out = "; try a smaller --size, or --supersample 1" if "MEMORY" in error else ""
            raise RenderError(f"{self.name} reported {error} while {doing}{way_out}")


class Resources:
    """Buffers and textures that are freed together, since moderngl frees nothing by itself."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._owned: list[moderngl.Buffer | moderngl.Texture | moderngl.Framebuffer] = []

    def __enter__(self) -> "Resources":
        return self

    def __exit__(self, *_: object) -> None:
        while self._owned:
            self._owned.pop().release()

    def buffer(self, data: NDArray[Any]) -> moderngl.Buffer:
        return self._own(self._device.context.buffer(data.tobytes()))

    def zeroed_buffer(self, size: int) -> moderngl.Buffer:
        buffer = self._own(self._device.context.buffer(reserve=size))
        buffer.clear()
        return buffer

    def texture(
        self, size: tuple[int, int], channels: int, dtype: str, data: bytes | None = None
    ) -> moderngl.Texture:
        texture = self._own(self._device.context.texture(size, channels, data, dtype=dtype))
        texture.filter = moderngl.NEAREST, moderngl.NEAREST
        return texture

    def target(self, texture: moderngl.Texture) -> moderngl.Framebuffer:
        return self._own(self._device.context.framebuffer([texture]))

    def _own(self, resource: _Resource) -> _Resource:
        self._owned.append(resource)
        self._device.check("allocating memory")
        return resource


_lock = threading.RLock()
_device: Device | None = None
_depth = 0


@contextmanager
def current_device() -> Iterator[Device]:
    """The device, with its context current on this thread. Other threads wait their turn."""
    global _device, _depth
    if _device is not None and _device.process != os.getpid():
        # The driver's threads did not survive the fork, and any call would wait for them for ever.
        raise NoContext(
            "OpenGL does not survive a fork; start processes with multiprocessing's 'spawn' method"
        )
    with _lock:
        _device = _device or Device()
        context: Any = _device.context
        context.__enter__()
        _depth += 1
        try:
            yield _device
        finally:
            _depth -= 1
            if not _depth:
                context.__exit__(None, None, None)

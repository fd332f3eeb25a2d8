"""The process's one OpenGL context, its compiled shaders, and the lifetime of what is allocated on it."""

import os
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.errors import InputError, RenderError
from gpuifs.gpu.gl.context import COMPUTE_VERSION, NoContext, is_software, let_go, open_context
from gpuifs.gpu.gl.shaders import Shader, shader_source
from gpuifs.sampling.packets import JOB_POINTS

GROUP_SIZE = 64
GUIDE_BITS = 12
ROW_LENGTH = 1024
SHADER_CONSTANTS = {
    "GROUP_SIZE": GROUP_SIZE,
    "GUIDE_BITS": GUIDE_BITS,
    "JOB_POINTS": JOB_POINTS,
    "ROW_LENGTH": ROW_LENGTH,
}

_Resource = TypeVar(
    "_Resource", moderngl.Buffer, moderngl.Texture, moderngl.Framebuffer, moderngl.VertexArray
)
_KEPT_PROGRAMS = 64
_MAX_SIDE = 16384
_PIXELS_PER_DRAW = 1 << 23
_GL_DITHER = 0x0BD0


class Device:
    """Reach it through `current_device`. Shaders compile once, whatever the numbers in the system."""

    def __init__(self) -> None:
        self.context = open_context()
        self.process = os.getpid()
        info = self.context.info
        self.name: str = info["GL_RENDERER"]
        self.is_software = is_software(self.context)
        self.path = "compute" if self.context.version_code >= COMPUTE_VERSION else "blending"
        """How the chaos game runs: see `engines`."""
        self.max_side: int = min(_MAX_SIDE, info["GL_MAX_TEXTURE_SIZE"], *info["GL_MAX_VIEWPORT_DIMS"])
        self._programs: dict[Hashable, Any] = {}
        # moderngl binds the last target again after many calls, so that one must never have been freed.
        self._idle_target = self.context.simple_framebuffer((1, 1))
        self._idle_target.use()
        # It is on by default, and lets a driver change the last bit of a pixel.
        self.context.disable_direct(_GL_DITHER)
        # moderngl asks for limits that old versions lack, which leaves errors waiting.
        for _ in range(8):
            if self.context.error == "GL_NO_ERROR":
                break

    def describe(self) -> dict[str, Any]:
        info, limits = self.context.info, {"picture_side": self.max_side}
        if self.path == "compute":
            limits["storage_block_bytes"] = info["GL_MAX_SHADER_STORAGE_BLOCK_SIZE"]
            limits["work_groups"] = info["GL_MAX_COMPUTE_WORK_GROUP_COUNT"][0]
        return {
            "device": self.name,
            "vendor": info["GL_VENDOR"],
            "version": info["GL_VERSION"],
            "software": self.is_software,
            "path": self.path,
            "limits": limits,
        }

    def dispatch(self, shader: Shader, groups: int, **uniforms: Any) -> None:
        """Run a compute shader, and wait for it.

        Waiting keeps the queue short, so that progress is true and Ctrl+C is heard at once.
        """
        kernel = self._compiled(
            shader, lambda: self.context.compute_shader(shader_source(shader, SHADER_CONSTANTS))
        )
        set_uniforms(kernel, uniforms)
        kernel.run(groups)
        self.context.memory_barrier()
        self.context.finish()

    def program(self, vertex: Shader, fragment: Shader | None) -> moderngl.Program:
        """Without a fragment shader, transform feedback captures the output `result`."""
        program: moderngl.Program = self._compiled(
            (vertex, fragment),
            lambda: self.context.program(
                shader_source(vertex, SHADER_CONSTANTS),
                fragment and shader_source(fragment, SHADER_CONSTANTS),
                varyings=() if fragment else ("result",),
            ),
        )
        return program

    def draw(
        self, shader: Shader, target: moderngl.Framebuffer, box: Box, add: bool = False, **uniforms: Any
    ) -> None:
        """Run a fragment shader over a box of the target."""
        program = self.program(Shader("cover.vert"), shader)
        set_uniforms(program, uniforms)
        left, bottom, right, top = box
        rows = max(_PIXELS_PER_DRAW // max(right - left, 1), 1)
        for low in range(bottom, top, rows):
            with (
                Resources(self) as resources,
                self.drawing(target, (left, low, right, min(low + rows, top)), add),
            ):
                resources.vertex_array(program, []).render(moderngl.TRIANGLES, vertices=3)
            if low + rows < top:
                self.context.finish()

    @contextmanager
    def drawing(self, target: moderngl.Framebuffer, box: Box, add: bool) -> Iterator[None]:
        """With `add`, what is drawn adds to what is there."""
        left, bottom, right, top = box
        target.viewport = (left, bottom, right - left, top - bottom)
        target.use()
        self.context.enable_only(moderngl.BLEND if add else moderngl.NOTHING)
        self.context.blend_func = moderngl.ONE, moderngl.ONE
        try:
            yield
        finally:
            self._idle_target.use()

    def _compiled(self, key: Hashable, build: Callable[[], Any]) -> Any:
        """The most recently used are kept. A script may go through formulas without end."""
        try:
            self._programs[key] = self._programs.pop(key, None) or build()
        except moderngl.Error as error:
            raise RenderError(
                f"{self.name} cannot compile a shader ({' '.join(str(error).split())[:300]}); update its "
                f"driver, or use --backend cpu"
            ) from None
        if len(self._programs) > _KEPT_PROGRAMS:
            self._programs.pop(next(iter(self._programs))).release()
        return self._programs[key]

    def check(self, doing: str) -> None:
        """OpenGL reports failure only when asked."""
        if (error := self.context.error) != "GL_NO_ERROR":
            way_out = "; try a smaller --tile" if "MEMORY" in error else ""
            raise RenderError(f"{self.name} reported {error} while {doing}{way_out}")


def set_uniforms(program: Any, uniforms: dict[str, Any]) -> None:
    """A variant may have no use for some of them, and then the compiler has removed those."""
    for key, value in uniforms.items():
        if (uniform := program.get(key, None)) is None:
            continue
        if isinstance(value, bytes):
            # The unused end of an array may be gone too.
            uniform.write(value[: uniform.array_length * uniform.element_size])
        else:
            uniform.value = value


def read_floats(target: moderngl.Framebuffer, channels: int, attachment: int = 0) -> NDArray[np.float32]:
    """With row 0 at the bottom."""
    width, height = target.size
    values = np.empty((height, width, channels), dtype=np.float32)
    target.read_into(values, (0, 0, width, height), channels, attachment, dtype="f4")
    return values


def read_integers(
    target: moderngl.Framebuffer, size: tuple[int, int], attachment: int = 0, dtype: str = "u4"
) -> NDArray[Any]:
    """The bottom left corner of one channel."""
    values = np.empty(size[::-1], dtype=dtype)
    target.read_into(values, (0, 0, *size), 1, attachment, dtype=dtype)
    return values


class Resources:
    """Buffers and textures that are freed together, since moderngl frees nothing by itself."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._owned: list[Any] = []

    def __enter__(self) -> "Resources":
        return self

    def __exit__(self, *_: object) -> None:
        while self._owned:
            self._owned.pop().release()

    def buffer(self, data: NDArray[Any]) -> moderngl.Buffer:
        return self._own(self._device.context.buffer(data.tobytes()))

    def blank_buffer(self, size: int) -> moderngl.Buffer:
        """Its content is undefined."""
        return self._own(self._device.context.buffer(reserve=size))

    def texture(self, size: tuple[int, int], channels: int, dtype: str, data: Any = None) -> moderngl.Texture:
        if max(size) > self._device.max_side:
            raise InputError(
                f"{size[0]}x{size[1]} pixels, with supersampling, is more than the "
                f"{self._device.max_side} a side "
                f"that {self._device.name} can hold; lower --tile"
            )
        texture = self._own(self._device.context.texture(size, channels, data, dtype=dtype))
        texture.filter = moderngl.NEAREST, moderngl.NEAREST
        return texture

    def rows(self, values: NDArray[Any], channels: int = 4) -> moderngl.Texture:
        """A list of 32-bit numbers, as `rows.glsl` reads it."""
        padded = np.pad(values.ravel(), (0, -values.size % (channels * ROW_LENGTH)))
        size = (ROW_LENGTH, len(padded) // (channels * ROW_LENGTH))
        return self.texture(size, channels, f"{values.dtype.kind}4", padded)

    def target(self, *textures: moderngl.Texture, depth: bool = False) -> moderngl.Framebuffer:
        context = self._device.context
        tested = self._own(context.depth_texture(textures[0].size)) if depth else None
        return self._own(context.framebuffer(list(textures), tested))

    def vertex_array(self, program: moderngl.Program, content: list[Any]) -> moderngl.VertexArray:
        return self._own(self._device.context.vertex_array(program, content))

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
        if _device is None:
            _device = Device()
            let_go()
        context: Any = _device.context
        if not _depth:
            context.__enter__()
        _depth += 1
        try:
            yield _device
        finally:
            _depth -= 1
            if not _depth:
                context.__exit__(None, None, None)

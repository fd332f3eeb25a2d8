"""The process's one OpenGL context, its compiled shaders, and the lifetime of what is allocated on it.

Every pass begins in the same way:

    with current_device() as device, Resources(device) as resources:
        target = resources.target(resources.texture(size, 1, "f4"))
        device.draw(Shader("folder/name.frag"), target, box, some_uniform=1)

A *target* is a framebuffer to draw into. A *box* is its left, bottom, right and top, in pixels.
"""

import os
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.errors import InputError, RenderError
from gpuifs.gpu.gl.context import COMPUTE_VERSION, NoContext, detach_from_thread, is_software, open_context
from gpuifs.gpu.gl.shaders import Shader, shader_source
from gpuifs.sampling.packets import PACKET_POINTS

GROUP_SIZE = 64
"""The threads in a work group of a compute shader."""
GUIDE_BITS = 12
"""The top bits of a random number that index the guide to the words: see `walker.glsl`."""
ROW_LENGTH = 1024
"""The texels in a row of a texture that holds a list. Every driver allows this width."""
SHADER_CONSTANTS = {
    "GROUP_SIZE": GROUP_SIZE,
    "GUIDE_BITS": GUIDE_BITS,
    "PACKET_POINTS": PACKET_POINTS,
    "ROW_LENGTH": ROW_LENGTH,
}
"""These are defined in every shader."""

# A script may go through formulas without end, and each needs new programs.
_KEPT_PROGRAMS = 64
# Keeps a pixel's column and row well within the 16 bits that `projection.glsl` gives each.
_MAX_SIDE = 16384
# Keeps one draw short, since a watchdog resets a driver that stays busy.
_PIXELS_PER_DRAW = 1 << 23
# OpenGL keeps one flag for each kind of error, and has no more kinds than this.
_ERROR_FLAGS = 8
# The most characters of a compiler's log that a message quotes.
_LOG_LENGTH = 300
_GL_DITHER = 0x0BD0

_Resource = TypeVar(
    "_Resource", moderngl.Buffer, moderngl.Texture, moderngl.Framebuffer, moderngl.VertexArray
)


class Device:
    """An OpenGL context that compiles and runs shaders. Reach it through `current_device`.

    Each shader compiles once, whatever the numbers in the system.
    """

    def __init__(self) -> None:
        self.context = open_context()
        self.process = os.getpid()
        info = self.context.info
        self.name: str = info["GL_RENDERER"]
        self.is_software = is_software(self.context)
        self.path = "compute" if self.context.version_code >= COMPUTE_VERSION else "blending"
        """The name of the engine that plays the chaos game here."""
        self.max_side: int = min(_MAX_SIDE, info["GL_MAX_TEXTURE_SIZE"], *info["GL_MAX_VIEWPORT_DIMS"])
        """The most pixels along a side of a texture."""
        self._programs: dict[Hashable, Any] = {}
        # moderngl binds the last target again after many calls, so that one must never have been freed.
        self._idle_target = self.context.simple_framebuffer((1, 1))
        self._idle_target.use()
        # Dithering is on by default, and lets a driver change the last bit of a pixel.
        self.context.disable_direct(_GL_DITHER)
        # moderngl asks for limits that old versions lack, which leaves errors waiting. Reading clears them.
        for _ in range(_ERROR_FLAGS):
            if self.context.error == "GL_NO_ERROR":
                break

    def describe(self) -> dict[str, Any]:
        """Give the facts and limits that `gpuifs doctor` shows."""
        info = self.context.info
        limits = {"picture_side": self.max_side}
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
        """Run a compute shader in a number of work groups, and wait for it.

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
        """Give the compiled program of two shaders.

        Without a fragment shader, transform feedback captures the vertex shader's output `result`.
        """

        def build() -> moderngl.Program:
            vertex_source = shader_source(vertex, SHADER_CONSTANTS)
            if fragment is None:
                return self.context.program(vertex_source, varyings=("result",))
            return self.context.program(vertex_source, shader_source(fragment, SHADER_CONSTANTS))

        program: moderngl.Program = self._compiled((vertex, fragment), build)
        return program

    def draw(
        self, shader: Shader, target: moderngl.Framebuffer, box: Box, add: bool = False, **uniforms: Any
    ) -> None:
        """Run a fragment shader over a box of the target. With `add`, its output adds to what is there."""
        program = self.program(Shader("cover.vert"), shader)
        set_uniforms(program, uniforms)
        left, bottom, right, top = box
        rows_per_draw = max(_PIXELS_PER_DRAW // max(right - left, 1), 1)
        for low in range(bottom, top, rows_per_draw):
            high = min(low + rows_per_draw, top)
            with Resources(self) as resources, self.drawing(target, (left, low, right, high), add):
                resources.vertex_array(program, []).render(moderngl.TRIANGLES, vertices=3)
            if high < top:
                self.context.finish()

    @contextmanager
    def drawing(self, target: moderngl.Framebuffer, box: Box, add: bool) -> Iterator[None]:
        """Send the draws of a `with` block to a box of the target. With `add`, they add to what is there."""
        left, bottom, right, top = box
        target.viewport = (left, bottom, right - left, top - bottom)
        target.use()
        self.context.enable_only(moderngl.BLEND if add else moderngl.NOTHING)
        self.context.blend_func = moderngl.ONE, moderngl.ONE
        try:
            yield
        finally:
            self._idle_target.use()

    def check(self, doing: str) -> None:
        """Raise any error that OpenGL holds, since it reports failure only when asked.

        `doing` completes the message, as in "while plotting".
        """
        error = self.context.error
        if error == "GL_NO_ERROR":
            return
        message = f"{self.name} reported {error} while {doing}"
        if "MEMORY" in error:
            message += "; try a smaller --tile"
        raise RenderError(message)

    def _compiled(self, key: Hashable, build: Callable[[], Any]) -> Any:
        """Give the program that is kept under a key, or build it. The most recently used are kept."""
        program = self._programs.pop(key, None)
        if program is None:
            try:
                program = build()
            except moderngl.Error as error:
                log = " ".join(str(error).split())[:_LOG_LENGTH]
                raise RenderError(
                    f"{self.name} cannot compile a shader ({log}); update its driver, or use --backend cpu"
                ) from None
        self._programs[key] = program
        if len(self._programs) > _KEPT_PROGRAMS:
            stalest = next(iter(self._programs))
            self._programs.pop(stalest).release()
        return program


def set_uniforms(program: Any, uniforms: Mapping[str, Any]) -> None:
    """Set a program's uniforms by their names. An array is given as bytes.

    Names that the program lacks are passed over, since the compiler removes what a variant does not use.
    """
    for name, value in uniforms.items():
        uniform = program.get(name, None)
        if uniform is None:
            continue
        if isinstance(value, bytes):
            # The unused end of an array may be gone too.
            uniform.write(value[: uniform.array_length * uniform.element_size])
        else:
            uniform.value = value


def bind_textures(textures: Mapping[str, moderngl.Texture]) -> dict[str, Any]:
    """Bind textures to the units from 0 up, and give the uniforms that point each named sampler at its own.

    Making a texture disturbs the bindings, so call this last before drawing.
    """
    units = {}
    for unit, (name, texture) in enumerate(textures.items()):
        texture.use(unit)
        units[name] = unit
    return units


def read_floats(target: moderngl.Framebuffer, channels: int, attachment: int = 0) -> NDArray[np.float32]:
    """Read a float texture of a target, as (height, width, channels) with row 0 at the bottom."""
    width, height = target.size
    values = np.empty((height, width, channels), dtype=np.float32)
    target.read_into(values, (0, 0, width, height), channels, attachment, dtype="f4")
    return values


def read_integers(
    target: moderngl.Framebuffer, size: tuple[int, int], attachment: int = 0, dtype: str = "u4"
) -> NDArray[Any]:
    """Read the bottom left corner of an integer texture of a target, as (height, width)."""
    width, height = size
    values = np.empty((height, width), dtype=dtype)
    target.read_into(values, (0, 0, width, height), 1, attachment, dtype=dtype)
    return values


class Resources:
    """Makes buffers and textures, and frees them all when its `with` block ends.

    moderngl frees nothing by itself.
    """

    def __init__(self, device: Device) -> None:
        self._device = device
        self._owned: list[Any] = []

    def __enter__(self) -> "Resources":
        return self

    def __exit__(self, *_: object) -> None:
        while self._owned:
            self._owned.pop().release()

    def buffer(self, data: NDArray[Any]) -> moderngl.Buffer:
        """Make a buffer that holds an array's bytes."""
        return self._own(self._device.context.buffer(data.tobytes()))

    def blank_buffer(self, size: int) -> moderngl.Buffer:
        """Make a buffer of `size` bytes, whose content is undefined."""
        return self._own(self._device.context.buffer(reserve=size))

    def texture(self, size: tuple[int, int], channels: int, dtype: str, data: Any = None) -> moderngl.Texture:
        """Make an unfiltered texture of a width and height. `dtype` is moderngl's name, such as "f4"."""
        if max(size) > self._device.max_side:
            raise InputError(
                f"{size[0]}x{size[1]} pixels, with supersampling, is more than the "
                f"{self._device.max_side} a side that {self._device.name} can hold; lower --tile"
            )
        texture = self._own(self._device.context.texture(size, channels, data, dtype=dtype))
        texture.filter = moderngl.NEAREST, moderngl.NEAREST
        return texture

    def list_texture(self, values: NDArray[Any], channels: int = 4) -> moderngl.Texture:
        """Make a texture that holds a list of 32-bit numbers, row after row, as `rows.glsl` reads it."""
        values_per_row = channels * ROW_LENGTH
        padded = np.pad(values.ravel(), (0, -values.size % values_per_row))
        size = (ROW_LENGTH, len(padded) // values_per_row)
        return self.texture(size, channels, f"{values.dtype.kind}4", padded)

    def target(self, *textures: moderngl.Texture, depth: bool = False) -> moderngl.Framebuffer:
        """Make a framebuffer that draws into the textures, with a depth buffer if one is asked for."""
        context = self._device.context
        depth_buffer = None
        if depth:
            depth_buffer = self._own(context.depth_texture(textures[0].size))
        return self._own(context.framebuffer(list(textures), depth_buffer))

    def vertex_array(self, program: moderngl.Program, content: list[Any]) -> moderngl.VertexArray:
        """Join a program to its inputs. Each item of `content` is a buffer, its layout, and their names."""
        return self._own(self._device.context.vertex_array(program, content))

    def _own(self, resource: _Resource) -> _Resource:
        """Note a new resource to be freed later, and check that the device had room for it."""
        self._owned.append(resource)
        self._device.check("allocating memory")
        return resource


_lock = threading.RLock()
_device: Device | None = None
# How many `current_device` blocks are open, one inside another, on the thread that holds the lock.
_nesting = 0


@contextmanager
def current_device() -> Iterator[Device]:
    """Give the device for a `with` block, with its context current on this thread.

    The first call opens it. Blocks may nest, and other threads wait their turn.
    """
    global _device, _nesting
    if _device is not None and _device.process != os.getpid():
        # The driver's threads did not survive the fork, and any call would wait for them for ever.
        raise NoContext(
            "OpenGL does not survive a fork; start processes with multiprocessing's 'spawn' method"
        )
    with _lock:
        if _device is None:
            _device = Device()
            detach_from_thread()
        context: Any = _device.context
        if _nesting == 0:
            context.__enter__()
        _nesting += 1
        try:
            yield _device
        finally:
            _nesting -= 1
            if _nesting == 0:
                context.__exit__(None, None, None)

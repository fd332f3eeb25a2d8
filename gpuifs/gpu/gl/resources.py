"""Makes buffers and textures and frees them again, and hands them and other values to programs."""

from collections.abc import Mapping
from typing import Any, Protocol, TypeVar

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.errors import InputError

ROW_LENGTH = 1024
"""The texels in a row of a texture that holds a list. Every driver allows this width."""

_Resource = TypeVar(
    "_Resource", moderngl.Buffer, moderngl.Texture, moderngl.Framebuffer, moderngl.VertexArray
)


class Allocator(Protocol):
    """What `Resources` needs of a `Device`."""

    context: moderngl.Context
    name: str
    max_side: int

    def check(self, doing: str) -> None:
        """Raise any error that OpenGL holds."""


class Resources:
    """Makes buffers and textures, and frees them all when its `with` block ends.

    moderngl frees nothing by itself.
    """

    def __init__(self, device: Allocator) -> None:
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
        """Join a program to its inputs. Each item of `content` is a buffer, its layout, and their names.

        An input that the compiler has removed is passed over.
        """
        return self._own(self._device.context.vertex_array(program, content, skip_errors=True))

    def _own(self, resource: _Resource) -> _Resource:
        """Note a new resource to be freed later, and check that the device had room for it."""
        self._owned.append(resource)
        self._device.check("allocating memory")
        return resource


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

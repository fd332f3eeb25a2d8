"""Paints the marks of a level in the plane.

A mark is a *primitive* of the base shape, a triangle or a stroke, seen through one piece. The primitives are
the vertices of a draw, and the pieces are its instances. `shaders/levels/mark.vert` covers each mark with a
rectangle, `mark.frag` finds how much of each subpixel it covers, and blending adds those shares up.
"""

from collections.abc import Iterable

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import Tone
from gpuifs.geometry.marks import Marks, Painted
from gpuifs.gpu.gl.current import current_device
from gpuifs.gpu.gl.device import Device
from gpuifs.gpu.gl.resources import Resources, set_uniforms
from gpuifs.gpu.gl.shaders import Shader
from gpuifs.gpu.tone import tone_map

# The operations that it takes to set up a primitive's rectangle, and to find its share of one subpixel.
_PRIMITIVE_COST = 4096
_SUBPIXEL_COST = 128
# The corners of the two triangles that make a rectangle.
_RECTANGLE = np.array([[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]])


def paint(
    all_marks: Iterable[Marks], size: tuple[int, int], factor: int, colors: Floats, tone: Tone
) -> Painted:
    """Paint marks on a picture of `size` pixels, each `factor` subpixels wide. `colors` are linear."""
    subpixel_size = (size[0] * factor, size[1] * factor)
    with current_device() as device, Resources(device) as resources:
        # The histogram's density is the share of each subpixel that is inked.
        histogram = resources.texture(subpixel_size, 4, "f4")
        area_texture = resources.texture(subpixel_size, 1, "f4")
        target = resources.target(histogram, area_texture)
        device.clear(target)
        for marks in all_marks:
            _draw_marks(device, target, marks, factor, colors)
        area = device.read(target, "f4", attachment=1)[:, :, 0]
        ink = device.read(target, "f4", attachment=0)[:, :, 0]
        return Painted(area, ink, tone_map(device, histogram, tone, factor))


def _draw_marks(
    device: Device, target: moderngl.Framebuffer, marks: Marks, factor: int, colors: Floats
) -> None:
    """Add every primitive, through every piece, to the target."""
    vertices = _rectangle_vertices(marks.primitives)
    # Each piece's matrix and offset, by columns, to subpixels.
    columns = marks.projections.swapaxes(1, 2).reshape(-1, 6) * factor
    instances = np.column_stack([columns, colors[marks.digits], marks.area_gains]).astype(np.float32)

    program = device.program(Shader("levels/mark.vert"), Shader("levels/mark.frag"))
    set_uniforms(
        program, {"size": target.size, "half_width": marks.width * factor / 2, "is_speck": marks.is_speck}
    )

    def issue(pieces: range) -> None:
        with Resources(device) as resources, device.drawing(target, (0, 0, *target.size), add=True):
            own_instances = resources.buffer(instances[pieces.start : pieces.stop])
            content = [
                (resources.buffer(vertices), "2f 2f 2f 2f", "first", "second", "third", "corner"),
                (own_instances, "4f 2f 4f/i", "matrix", "offset", "paint"),
            ]
            rectangles = resources.vertex_array(program, content)
            device.render(rectangles, moderngl.TRIANGLES, len(vertices), instances=len(pieces))

    device.pacer.run(program, _piece_costs(marks.primitives, columns, target.size), issue)


def _rectangle_vertices(primitives: Floats) -> NDArray[np.float32]:
    """Give six vertices for each primitive. Each holds its three corners, and one corner of a rectangle."""
    count = len(primitives)
    # A stroke has two corners, so its last is taken twice.
    corners = primitives[:, [0, 1, -1]].reshape(count, 6)
    vertices = np.hstack([np.repeat(corners, len(_RECTANGLE), axis=0), np.tile(_RECTANGLE, (count, 1))])
    return vertices.astype(np.float32)


def _piece_costs(primitives: Floats, columns: Floats, size: tuple[int, int]) -> Floats:
    """Estimate what each piece costs to draw, from its primitives and the subpixels that it may cover."""
    shape_width = np.ptp(primitives.reshape(-1, 2), axis=0).max()
    piece_widths = np.abs(columns[:, :4]).max(axis=1) * shape_width
    subpixels = np.minimum(np.square(piece_widths), np.prod(size))
    return np.asarray(len(primitives) * _PRIMITIVE_COST + subpixels * _SUBPIXEL_COST)

"""Paints the marks of a level, each piece as one instance."""

from collections.abc import Iterable

import moderngl
import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import Tone
from gpuifs.geometry.marks import Marks, Painted
from gpuifs.gpu.gl.device import Device, Resources, current_device, read_floats, set_uniforms
from gpuifs.gpu.gl.shaders import Shader
from gpuifs.gpu.tone import tone_map

# These keep one draw to tens of milliseconds.
_PRIMITIVES_PER_DRAW = 1 << 16
_SUBPIXELS_PER_DRAW = 1 << 26
_RECTANGLE = np.array([[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]])


def paint(
    all_marks: Iterable[Marks], size: tuple[int, int], factor: int, colors: Floats, tone: Tone
) -> Painted:
    fine = (size[0] * factor, size[1] * factor)
    with current_device() as device, Resources(device) as resources:
        sums = resources.texture(fine, 4, "f4")
        target = resources.target(sums, resources.texture(fine, 1, "f4"))
        target.clear()
        for marks in all_marks:
            _draw(device, target, marks, factor, colors)
        area, ink = (read_floats(target, 1, attachment)[:, :, 0] for attachment in (1, 0))
        return Painted(area, ink, tone_map(device, sums, tone, factor))


def _draw(device: Device, target: moderngl.Framebuffer, marks: Marks, factor: int, colors: Floats) -> None:
    count = len(marks.primitives)
    corners = marks.primitives[:, [0, 1, -1]].reshape(count, 6)
    vertices = np.hstack([np.repeat(corners, 6, axis=0), np.tile(_RECTANGLE, (count, 1))])
    columns = marks.projections.swapaxes(1, 2).reshape(-1, 6) * factor
    instances = np.column_stack([columns, colors[marks.digits], marks.area_gains]).astype(np.float32)

    spread = np.ptp(marks.primitives.reshape(-1, 2), axis=0).max()
    subpixels = np.minimum(np.square(np.abs(columns[:, :4]).max(axis=1) * spread), np.prod(target.size))
    costs = np.cumsum(count / _PRIMITIVES_PER_DRAW + subpixels / _SUBPIXELS_PER_DRAW).astype(int)
    program = device.program(Shader("levels/mark.vert"), Shader("levels/mark.frag"))
    set_uniforms(
        program, {"size": target.size, "half_width": marks.width * factor / 2, "is_speck": marks.is_speck}
    )
    for lot in np.split(instances, np.flatnonzero(np.diff(costs)) + 1):
        with Resources(device) as resources, device.drawing(target, (0, 0, *target.size), add=True):
            content = [
                (
                    resources.buffer(vertices.astype(np.float32)),
                    "2f 2f 2f 2f",
                    "first",
                    "second",
                    "third",
                    "corner",
                ),
                (resources.buffer(lot), "4f 2f 4f/i", "matrix", "offset", "paint"),
            ]
            resources.vertex_array(program, content).render(moderngl.TRIANGLES, 6 * count, instances=len(lot))
            device.context.finish()

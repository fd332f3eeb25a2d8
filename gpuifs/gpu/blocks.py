"""Finds the surface of a 3D level, by drawing its blocks with a depth test.

A block is one image of the base shape. The base's triangles are uploaded once, and each block is an instance
of them. The shaders are `shaders/levels/block.*`.
"""

import functools

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.lens import Lens
from gpuifs.expressions.exact import Floats
from gpuifs.film.surface import Surface
from gpuifs.geometry.blocks import Blocks, base_triangles, level_depths
from gpuifs.geometry.construction import Construction
from gpuifs.gpu.gl.current import current_device
from gpuifs.gpu.gl.device import NEARER, Device
from gpuifs.gpu.gl.resources import Resources, set_uniforms
from gpuifs.gpu.gl.shaders import Shader
from gpuifs.sampling.blocks import level_blocks
from gpuifs.sampling.packets import piece_table, space_rows

# The operations for one corner of a triangle, and for one subpixel of a block's front and back. A hidden
# block costs as much as any, since a shader that writes its own depth runs before the depth test.
_CORNER_COST = 256
_SUBPIXEL_COST = 32
_GL_CLIP_DISTANCE0 = 0x3000


def level_surface(construction: Construction) -> Surface:
    """Find the depth of the nearest block in each subpixel, and the map whose colour it has."""
    size = construction.shot.camera.size
    lens = construction.shot.camera.lens
    scale = level_depths(construction)
    assert lens
    corners = base_triangles(construction).reshape(-1, 3).astype(np.float32)
    with current_device() as device, Resources(device) as resources:
        depth_texture = resources.texture(size, 1, "f4")
        digit_texture = resources.texture(size, 1, "u2")
        target = resources.target(depth_texture, digit_texture, depth=True)
        base = resources.buffer(corners)
        device.clear(target)
        program = device.program(Shader("levels/block.vert"), Shader("levels/block.frag"))
        set_uniforms(program, {"size": size, "farthest": scale.farthest})
        for blocks in level_blocks(construction):
            instances = piece_table(space_rows(blocks.projections, lens, scale), blocks.digits)
            issue = functools.partial(_draw_blocks, device, program, target, base, len(corners), instances)
            costs = len(corners) * _CORNER_COST + _covered_subpixels(blocks, lens, size) * _SUBPIXEL_COST
            device.pacer.run(program, costs, issue)
        depths = device.read(target, "f4")[:, :, 0]
        digits = device.read(target, "u2", attachment=1)[:, :, 0]
    # Clearing leaves an integer texture undefined, so a digit counts only where a block was drawn.
    return Surface(depths, np.where(depths > 0, digits, 0), scale)


def _covered_subpixels(blocks: Blocks, lens: Lens, size: tuple[int, int]) -> Floats:
    """Estimate each block's area in the picture: that of its box in lens space, seen at its nearest depth."""
    sides = np.abs(blocks.projections[:, :, :3]).sum(axis=2)
    nearest_depths = blocks.projections[:, 2, 3] - sides[:, 2] / 2
    sides_in_subpixels = sides[:, :2] / lens.pixel_size(nearest_depths)[:, None]
    return np.asarray(np.minimum(sides_in_subpixels, size).prod(axis=1))


def _draw_blocks(
    device: Device,
    program: moderngl.Program,
    target: moderngl.Framebuffer,
    base: moderngl.Buffer,
    corner_count: int,
    instances: NDArray[np.float32],
    numbers: range,
) -> None:
    """Draw the base's triangles once for each of the numbered instances."""
    instances = instances[numbers.start : numbers.stop]
    with (
        Resources(device) as resources,
        device.drawing(target, (0, 0, *target.size), add=False, depth_test=NEARER),
    ):
        content = [
            (base, "3f", "corner"),
            (resources.buffer(instances), "4f 4f 4f 4f/i", "across", "up", "away", "rest"),
        ]
        device.context.enable_direct(_GL_CLIP_DISTANCE0)
        triangles = resources.vertex_array(program, content)
        device.render(triangles, moderngl.TRIANGLES, corner_count, instances=len(instances))
        device.context.disable_direct(_GL_CLIP_DISTANCE0)

"""Finds the surface of a 3D level, by drawing its blocks with a depth test.

A block is one image of the base shape. The base's triangles are uploaded once, and each block is an instance
of them. The shaders are `shaders/levels/block.*`.
"""

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.film.surface import Surface
from gpuifs.geometry.blocks import base_triangles, level_depths
from gpuifs.geometry.construction import Construction
from gpuifs.gpu.gl.device import Device, Resources, current_device, read_floats, read_integers, set_uniforms
from gpuifs.gpu.gl.shaders import Shader
from gpuifs.sampling.blocks import level_blocks
from gpuifs.sampling.packets import piece_table, space_rows

# Keeps one draw short, since a watchdog resets a driver that stays busy.
_BLOCKS_PER_DRAW = 1 << 13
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
        target.clear()
        program = device.program(Shader("levels/block.vert"), Shader("levels/block.frag"))
        set_uniforms(program, {"size": size, "farthest": scale.farthest})
        for blocks in level_blocks(construction):
            instances = piece_table(space_rows(blocks.projections, lens, scale), blocks.digits)
            for first in range(0, len(instances), _BLOCKS_PER_DRAW):
                chunk = instances[first : first + _BLOCKS_PER_DRAW]
                _draw_blocks(device, program, target, base, len(corners), chunk)
        depths = read_floats(target, 1)[:, :, 0]
        digits = read_integers(target, size, attachment=1, dtype="u2")
        device.check("drawing blocks")
    # Clearing leaves an integer texture undefined, so a digit counts only where a block was drawn.
    return Surface(depths, np.where(depths > 0, digits, 0), scale)


def _draw_blocks(
    device: Device,
    program: moderngl.Program,
    target: moderngl.Framebuffer,
    base: moderngl.Buffer,
    corner_count: int,
    instances: NDArray[np.float32],
) -> None:
    """Draw the base's triangles once for each instance, and wait for them."""
    with Resources(device) as resources, device.drawing(target, (0, 0, *target.size), add=False):
        content = [
            (base, "3f", "corner"),
            (resources.buffer(instances), "4f 4f 4f 4f/i", "across", "up", "away", "rest"),
        ]
        device.context.enable(moderngl.DEPTH_TEST)
        device.context.enable_direct(_GL_CLIP_DISTANCE0)
        triangles = resources.vertex_array(program, content)
        triangles.render(moderngl.TRIANGLES, corner_count, instances=len(instances))
        device.context.disable_direct(_GL_CLIP_DISTANCE0)
        device.context.finish()

"""Draws the blocks of a 3D level, each as one instance, and keeps the nearest."""

import moderngl
import numpy as np

from gpuifs.film.surface import Surface
from gpuifs.geometry.blocks import base_triangles, level_depths
from gpuifs.geometry.construction import Construction
from gpuifs.gpu.gl.device import Resources, current_device, read_floats, read_integers, set_uniforms
from gpuifs.gpu.gl.shaders import Shader
from gpuifs.sampling.blocks import level_blocks
from gpuifs.sampling.packets import piece_table, space_rows

_BLOCKS_PER_DRAW = 1 << 13
_GL_CLIP_DISTANCE0 = 0x3000


def level_surface(construction: Construction) -> Surface:
    size, lens, scale = (
        construction.shot.camera.size,
        construction.shot.camera.lens,
        level_depths(construction),
    )
    assert lens
    corners = base_triangles(construction).reshape(-1, 3).astype(np.float32)
    with current_device() as device, Resources(device) as resources:
        textures = resources.texture(size, 1, "f4"), resources.texture(size, 1, "u2")
        target, base = resources.target(*textures, depth=True), resources.buffer(corners)
        target.clear()
        program = device.program(Shader("levels/block.vert"), Shader("levels/block.frag"))
        set_uniforms(program, {"size": size, "farthest": scale.farthest})
        for blocks in level_blocks(construction):
            instances = piece_table(space_rows(blocks.projections, lens, scale), blocks.digits)
            for first in range(0, len(instances), _BLOCKS_PER_DRAW):
                lot = instances[first : first + _BLOCKS_PER_DRAW]
                with Resources(device) as own, device.drawing(target, (0, 0, *size), add=False):
                    content = [
                        (base, "3f", "corner"),
                        (own.buffer(lot), "4f 4f 4f 4f/i", "across", "up", "away", "rest"),
                    ]
                    device.context.enable(moderngl.DEPTH_TEST)
                    device.context.enable_direct(_GL_CLIP_DISTANCE0)
                    own.vertex_array(program, content).render(
                        moderngl.TRIANGLES, len(corners), instances=len(lot)
                    )
                    device.context.disable_direct(_GL_CLIP_DISTANCE0)
                    device.context.finish()
        depths = read_floats(target, 1)[:, :, 0]
        # Clearing leaves an integer texture undefined.
        digits = read_integers(target, size, 1, "u2") * (depths > 0)
        device.check("drawing blocks")
    return Surface(depths, digits, scale)

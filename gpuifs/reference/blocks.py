"""A 3D level in numpy: the ray through each pixel's centre is tried against every triangle near it."""

import numpy as np

from gpuifs.film.surface import Surface
from gpuifs.geometry.blocks import base_triangles, blocks_of
from gpuifs.geometry.construction import Construction
from gpuifs.reference.levels import level_pieces
from gpuifs.reference.painting import points_near
from gpuifs.reference.solid import DepthBuffer


def level_surface(construction: Construction) -> Surface:
    camera, lens = construction.shot.camera, construction.shot.camera.lens
    assert lens
    buffer = DepthBuffer(camera)
    for pieces in level_pieces(construction):
        blocks = blocks_of(construction, pieces.projections, pieces.digits)
        for triangle in base_triangles(construction) if len(blocks.digits) else []:
            corners = (blocks.projections @ np.vstack([triangle.T, np.ones(3)])).swapaxes(1, 2)
            outline = corners[:, :, :2] / lens.pixel_size(corners[:, :, 2:]) + lens.center
            # One that the near cut passes through may reach anywhere.
            outline[(corners[:, :, 2] < lens.nearest).any(axis=1), :2] = (0, 0), camera.size
            for owners, x, y in points_near(outline, 0, *camera.size):
                # Slightly off centre, so that no ray runs along a shared edge.
                aims = np.column_stack([x + 0.500123 - lens.center[0], y + 0.500457 - lens.center[1]])
                own = corners[owners]
                sizes = 1 if lens.is_orthographic else own[:, :, 2:] / lens.focal
                # Seen from the ray, the corners' weights are the areas of the triangles opposite them.
                p, q = (np.roll(own[:, :, :2] - aims[:, None] * sizes, -turn, axis=1) for turn in (1, 2))
                weights = p[:, :, 0] * q[:, :, 1] - p[:, :, 1] * q[:, :, 0]
                hit = np.flatnonzero((weights > 0).all(axis=1) | (weights < 0).all(axis=1))
                depths = (weights[hit] * own[hit, :, 2]).sum(axis=1) / weights[hit].sum(axis=1)
                hit, depths = hit[depths >= lens.nearest], depths[depths >= lens.nearest]
                buffer.add(x[hit], y[hit], depths, blocks.digits[owners[hit]])
    return buffer.surface(closed=False)

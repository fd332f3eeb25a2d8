"""Finds the surface of a 3D level: the ray through each pixel is tried against every triangle near it."""

import numpy as np

from gpuifs.camera.lens import Lens
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.film.surface import Surface
from gpuifs.geometry.blocks import base_triangles, blocks_of
from gpuifs.geometry.construction import Construction
from gpuifs.reference.levels import level_pieces
from gpuifs.reference.painting import OFF_CENTER, edge_areas, is_inside, points_near
from gpuifs.reference.screen import projected_corners
from gpuifs.reference.solid import DepthBuffer


def level_surface(construction: Construction) -> Surface:
    """Find the nearest face of the level's blocks in each pixel of the camera."""
    camera = construction.shot.camera
    lens = camera.lens
    assert lens
    buffer = DepthBuffer(camera)
    for pieces in level_pieces(construction):
        blocks = blocks_of(construction, pieces.projections, pieces.digits)
        if not len(blocks.digits):
            continue
        for triangle in base_triangles(construction):
            corners = projected_corners(blocks.projections, triangle)
            for owners, x, y in points_near(_on_screen(corners, lens, camera.size), 0, *camera.size):
                hits, depths = _cast_rays(corners[owners], x, y, lens)
                buffer.add(x[hits], y[hits], depths, blocks.digits[owners[hits]])
    return buffer.surface(closed=False)


def _on_screen(corners: Floats, lens: Lens, size: tuple[int, int]) -> Floats:
    """Give points, in pixels, whose bounding box holds each triangle of lens space."""
    outline = corners[:, :, :2] / lens.pixel_size(corners[:, :, 2:]) + lens.center
    # A triangle that the near cut passes through may reach anywhere.
    is_cut = (corners[:, :, 2] < lens.nearest).any(axis=1)
    outline[is_cut, :2] = [(0, 0), size]
    return outline


def _cast_rays(corners: Floats, x: Integers, y: Integers, lens: Lens) -> tuple[Integers, Floats]:
    """Try the ray through pixel i against triangle i. Give the indices that hit, and the hits' depths."""
    pixels = np.column_stack([x + OFF_CENTER[0] - lens.center[0], y + OFF_CENTER[1] - lens.center[1]])
    # The ray's x and y at the depth of each corner.
    rays = pixels[:, None]
    if not lens.is_orthographic:
        rays = rays * (corners[:, :, 2:] / lens.focal)

    # Seen along the ray, a corner's barycentric weight is the area of the triangle opposite it.
    weights = np.roll(edge_areas(corners[:, :, :2] - rays), -1, axis=1)
    hits = np.flatnonzero(is_inside(weights))
    depths = (weights[hits] * corners[hits, :, 2]).sum(axis=1) / weights[hits].sum(axis=1)
    is_shown = depths >= lens.nearest
    return hits[is_shown], depths[is_shown]

"""The pieces of a 3D level: copies of a cube or a tetrahedron."""

import math
from typing import NamedTuple

import numpy as np

from gpuifs.attractor.words import norms
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.film.surface import DepthScale, depth_scale
from gpuifs.geometry.construction import Construction

_LEAST_SIDE = 0.9
"""In pixels. A thinner block, such as a singular map makes, would slip between the pixels' centres."""


class Blocks(NamedTuple):
    projections: Floats
    """From the box [−½, ½]³ round the base to lens space."""
    digits: Integers


def base_triangles(construction: Construction) -> Floats:
    """In the box round the base."""
    assert construction.base
    box = construction.boxes[0]
    return np.asarray((construction.base.corners.astype(float) - box[:3, 3]) / (np.diag(box)[:3] + 1e-300))


def blocks_of(construction: Construction, projections: Floats, digits: Integers) -> Blocks:
    lens = construction.shot.camera.lens
    assert lens
    boxes = projections @ construction.boxes[0]
    least, linear = _LEAST_SIDE * lens.pixel_size(boxes[:, 2, 3]), boxes[:, :, :3]
    # The volume over the area of the faces is a lower bound on the least side, and far cheaper.
    faces = np.cross(linear, np.roll(linear, 1, axis=1))
    volumes = np.abs(np.einsum("nc,nc->n", faces[:, 0], linear[:, 1]))
    thin = np.flatnonzero(volumes <= least * np.sqrt(np.einsum("nrc,nrc->n", faces, faces)))
    left, sides, right = np.linalg.svd(linear[thin])
    boxes[thin, :, :3] = left * np.maximum(sides, least[thin, None])[:, None] @ right
    return Blocks(boxes, digits)


def level_depths(construction: Construction) -> DepthScale:
    lens, rows = construction.shot.camera.lens, construction.shot.roots.astype(float)[:, 2]
    assert lens
    reach = construction.radius * np.hypot.reduce(rows[:, :3], axis=1) + 2
    return depth_scale(lens, max((rows[:, 3] - reach).min(), lens.nearest), (rows[:, 3] + reach).max())


def is_below_a_pixel(construction: Construction) -> bool:
    """Whether every piece is so small that the level looks like the attractor."""
    shot, scale = construction.shot, level_depths(construction)
    assert shot.camera.lens
    pixel = float(shot.camera.lens.pixel_size(np.array(scale.origin + scale.unit)))
    size = (
        float(np.linalg.norm(shot.roots.astype(float)[:, :, :3], ord=2, axis=(1, 2)).max())
        * construction.radius
    )
    shrink = float(norms(shot.attractor.unit_letters(shot.system).astype(float)).max())
    return math.log(size / pixel + 1e-300) + construction.level * math.log(shrink + 1e-300) < 0

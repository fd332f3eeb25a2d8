"""Turns the pieces of a 3D level into blocks: copies of a cube or a tetrahedron, thick enough to be seen."""

import math
from typing import NamedTuple

import numpy as np

from gpuifs.attractor.words import norms
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.film.surface import DepthScale, depth_scale
from gpuifs.geometry.construction import Construction

_LEAST_SIDE = 0.9
"""In pixels. A thinner block, such as a singular map makes, would slip between the pixels' centres."""
_DEPTH_MARGIN = 2
"""In pixels. It leaves room for blocks that were thickened."""
_TINY = 1e-300
"""Stands for a size of 0, in a division or a logarithm."""


class Blocks(NamedTuple):
    """Copies of the base, ready to be drawn."""

    projections: Floats
    """Of shape (n, 3, 4): from the box [−½, ½]³ round the base to lens space."""
    digits: Integers
    """The index of the map that colours each."""


def base_triangles(construction: Construction) -> Floats:
    """Give the base's faces, scaled to fill the box [−½, ½]³, as (triangle, corner, coordinate)."""
    assert construction.base
    box = construction.boxes[0]
    middle = box[:3, 3]
    sides = np.diag(box)[:3]
    return np.asarray((construction.base.corners.astype(float) - middle) / (sides + _TINY))


def blocks_of(construction: Construction, projections: Floats, digits: Integers) -> Blocks:
    """Make a block of each piece, and thicken those that are thinner than a pixel."""
    lens = construction.shot.camera.lens
    assert lens
    boxes = projections @ construction.boxes[0]
    matrices = boxes[:, :, :3]
    least_sides = _LEAST_SIDE * lens.pixel_size(boxes[:, 2, 3])

    # The volume over the area of the faces is a lower bound on the least side, and far cheaper than an SVD.
    faces = np.cross(matrices, np.roll(matrices, 1, axis=1))
    volumes = np.abs(np.einsum("nc,nc->n", faces[:, 0], matrices[:, 1]))
    face_areas = np.sqrt(np.einsum("nrc,nrc->n", faces, faces))
    thin = np.flatnonzero(volumes <= least_sides * face_areas)

    # A block's sides are its singular values. Raise the short ones, and keep their directions.
    left, sides, right = np.linalg.svd(matrices[thin])
    sides = np.maximum(sides, least_sides[thin, None])
    boxes[thin, :, :3] = (left * sides[:, None]) @ right
    return Blocks(boxes, digits)


def level_depths(construction: Construction) -> DepthScale:
    """Choose a depth scale that holds every copy of the level."""
    lens = construction.shot.camera.lens
    assert lens
    depth_rows = construction.shot.roots.astype(float)[:, 2]
    middles = depth_rows[:, 3]
    reach = construction.radius * np.hypot.reduce(depth_rows[:, :3], axis=1) + _DEPTH_MARGIN
    nearest = max((middles - reach).min(), lens.nearest)
    return depth_scale(lens, nearest, farthest=(middles + reach).max())


def is_below_a_pixel(construction: Construction) -> bool:
    """Whether every piece is so small that the level looks like the attractor."""
    shot = construction.shot
    assert shot.camera.lens
    scale = level_depths(construction)
    front = scale.origin + scale.unit
    pixel = float(shot.camera.lens.pixel_size(np.array(front)))
    magnification = float(np.linalg.norm(shot.roots.astype(float)[:, :, :3], ord=2, axis=(1, 2)).max())
    size = magnification * construction.radius
    shrink = float(norms(shot.attractor.unit_letters(shot.system).astype(float)).max())
    # Is size · shrink^level below a pixel? In logarithms, since the power may overflow or underflow.
    return math.log(size / pixel + _TINY) + construction.level * math.log(shrink + _TINY) < 0

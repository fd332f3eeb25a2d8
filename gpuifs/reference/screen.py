"""Where on the picture a point or a piece lies.

A *projection* is an affine map through the camera. In the plane it has two rows, and gives pixels. In space
it has three and gives lens space, from which the lens divides by the size of a pixel at that depth.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Camera
from gpuifs.camera.lens import Lens
from gpuifs.expressions.exact import Floats

_EDGE_SLACK = 2**-20
"""In pixels. A pixel owns its left and bottom edges, also when rounding leaves a point just outside."""
_FRUSTUM_SLACK = 1.001
"""Widens a piece a little, so that rounding cannot drop one that touches the frustum."""
_PROBES = 256
"""The points of the attractor that are tried, to see whether a piece shows."""


def pixels_of(projected: Sequence[Floats], camera: Camera) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Give the column and row of projected points, and which of them show.

    `projected` has one array for each row of the projection.
    """
    x, y = projected[:2]
    lens = camera.lens
    if lens:
        depths = projected[2]
        pixel_sizes = lens.pixel_size(depths)
        x = x / pixel_sizes + lens.center[0]
        y = y / pixel_sizes + lens.center[1]
        # What is cut away in front goes off the picture.
        x = np.where(depths >= lens.nearest, x, -1)
    columns = np.floor(x + _EDGE_SLACK)
    rows = np.floor(y + _EDGE_SLACK)
    width, height = camera.grid
    return columns, rows, (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)


def shown_pieces(projections: Floats, points: Floats, camera: Camera) -> NDArray[np.bool_]:
    """Mark the pieces through which some of the first points, one row a coordinate, land on the picture."""
    probes = points[:, :_PROBES]
    projected = projections @ np.vstack([probes, np.ones(probes.shape[1])])
    _, _, seen = pixels_of(list(projected.swapaxes(0, 1)), camera)
    return np.asarray(seen.any(axis=1))


def projected_corners(projections: Floats, corners: Floats) -> Floats:
    """Take a shape's corners, one a row, through every projection. Give (projection, corner, coordinate)."""
    homogeneous = np.vstack([corners.T, np.ones(len(corners))])
    return (projections @ homogeneous).swapaxes(1, 2)


def screen_boxes(projections: Floats, radii: Floats | float, camera: Camera) -> tuple[Floats, Floats]:
    """Give the middle and the half sides, in pixels, of a box round each piece.

    A piece is the image of a cube about the origin, whose half side is its radius. In 3D, one that is out of
    view gets a box of no size, off the picture.
    """
    middles = projections[:, :, -1]
    half_sides = radii * np.abs(projections[:, :, :-1]).sum(axis=2)
    lens = camera.lens
    if lens is None:
        return middles, half_sides

    # Project the least and the greatest x and y, each at the least and at the greatest depth.
    ends = np.array([middles - half_sides, middles + half_sides])
    corners = ends[:, None, :, :2] / lens.pixel_size(ends[None, :, :, 2:])
    low = corners.min(axis=(0, 1))
    high = corners.max(axis=(0, 1))
    unseen = ends[1, :, 2:] < lens.nearest
    if not lens.is_orthographic:
        # Such a box is loose round a distant piece, so the frustum's sides are tried too.
        unseen |= _outside_frustum(projections, radii, lens, camera.grid)[:, None]
    return np.where(unseen, -1, (low + high) / 2 + lens.center), np.where(unseen, 0, (high - low) / 2)


def _outside_frustum(
    projections: Floats, radii: Floats | float, lens: Lens, size: tuple[int, int]
) -> NDArray[np.bool_]:
    """Mark the pieces that lie wholly beyond one side of the frustum, with a pixel to spare."""
    # Along a side, x / depth or y / depth is constant: first the left and bottom, then the right and top.
    slopes = (np.array([(-1, -1), np.add(size, 1)]) - lens.center) / lens.focal
    outside = np.zeros(len(projections), dtype=bool)
    for outward, slope in zip((-1, 1), slopes, strict=True):
        # Each row is an affine function on the piece, which is positive beyond its side.
        rows = outward * (projections[:, :2] - slope[:, None] * projections[:, 2:])
        variation = _FRUSTUM_SLACK * radii * np.abs(rows[:, :, :-1]).sum(axis=2)
        outside |= (rows[:, :, -1] > variation).any(axis=1)
    return outside

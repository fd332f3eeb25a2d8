"""The geometry of the frame and of its images, which is how the window shows affine maps.

The *frame* is a box about the attractor, and each map is shown as its *image* of that box. Both are kept as
matrices from the cube [−1, 1]ⁿ to the world, whose columns are half the box's sides and then its middle.
A *spot* is a point of the cube, and so names the same place in every image.
"""

import itertools

import numpy as np

from gpuifs.camera.camera import axis_scales
from gpuifs.explorer.editing.document import Box
from gpuifs.expressions.exact import Exact, Floats


def frame_of(box: Box) -> Floats:
    """Give the matrix that takes the cube to a box."""
    low, high = np.array(box)
    frame = np.eye(len(low) + 1)
    frame[:-1, :-1] = np.diag(high - low) / 2
    frame[:-1, -1] = (low + high) / 2
    return frame


def longest_side(box: Box) -> float:
    """Give the length of a box's longest side, which stands for the attractor's size."""
    return float(np.ptp(box, axis=0).max())


def axis_units(box: Box, stretch: Exact = 1) -> Floats:
    """Give, for each axis, the length along it that is drawn as long as the box's longest side is.

    They are all the same unless the view is stretched, as for a graph whose y is in millions.
    """
    low, high = np.array(box)
    scales = axis_scales(stretch, len(low)).astype(float)
    return np.asarray(((high - low) * scales).max() / scales)


def world_points(image: Floats, spots: Floats) -> Floats:
    """Give the points of the world at some spots of an image, or at one."""
    return np.asarray(spots @ image[:-1, :-1].T + image[:-1, -1])


def cube_corners(space: int) -> Floats:
    """Give the corners of the cube. The bits of a corner's index say which of its coordinates are +1."""
    return np.array(list(itertools.product((-1.0, 1.0), repeat=space)))


def cube_edges(space: int) -> list[tuple[int, int]]:
    """Give the edges of the cube, as pairs of indices into `cube_corners`. They differ in one bit."""
    bits = [1 << axis for axis in range(space)]
    return [(corner, corner | bit) for corner in range(2**space) for bit in bits if not corner & bit]

"""What a descent asks about pieces as a camera sees them, whatever the dimension.

A piece is given by its *projection*: the camera's matrix times that of the piece's word. It acts on a point
of the attractor's unit frame, with a 1 appended. Every method here takes an array of projections, of shape
(pieces, 2, space + 1) or in 3D (pieces, 3, 4), and answers for each. A pixel here is one cell of the camera's
grid, which may be a subpixel of the picture.
"""

from typing import Protocol

import numpy as np

from gpuifs.camera.camera import Camera
from gpuifs.expressions.exact import Floats
from gpuifs.sampling.pieces.footprint import Rectangle
from gpuifs.sampling.pieces.frustum import Frustum

# In pixels. A line along the left or bottom edge belongs to the picture, even if rounding puts it outside.
_EDGE_TOLERANCE = 2.0**-16


class Screen(Protocol):
    """Measures pieces in a camera's pixels. It is a `Rectangle` in 1D and 2D, and a `Frustum` in 3D."""

    grid: tuple[int, int]
    """The width and height of the array in which points are counted."""

    def half_axes(self, projections: Floats) -> tuple[Floats, Floats]:
        """Give the long and the short half axis, in pixels, of each piece's image of the unit ball."""

    def child_gaps(self, parents: Floats, words: Floats, error: Floats | float = 0) -> Floats:
        """Give, for each parent and word, a radius up to which the child's ball is surely out of view.

        `words` are matrices, and a child is a parent's projection times a word. The ball lies about the
        origin of the unit frame, before the child maps it. `error` is how many pixels off the parents may be
        already.
        """

    def pixels(self, projections: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Give the x and the y at which points of the unit frame fall, with a row for each piece.

        A point that is nearer than the camera shows is put off screen.
        """

    def corners(self, projections: Floats, radius: float) -> tuple[Floats, Floats]:
        """Give the bottom left and the top right of a box round each piece's image of a ball about 0."""

    def log2_emphasis(self, projections: Floats, log2_weights: Floats) -> Floats:
        """Give log2 of how many times more points each piece deserves than its weight says.

        In perspective a near piece covers more pixels than a far one of the same weight.
        """


def screen_of(camera: Camera) -> Screen:
    """Make the screen that suits a camera's dimension."""
    if camera.lens:
        return Frustum(camera.lens, camera.grid)
    return Rectangle(camera.grid)


def share_in_view(screen: Screen, projections: Floats, probes: Floats) -> Floats:
    """Estimate the share of each piece that is in view, from `probes`: a few points of the attractor."""
    x, y = screen.pixels(projections, probes)
    width, height = screen.grid
    is_inside = (x >= -_EDGE_TOLERANCE) & (x < width) & (y >= -_EDGE_TOLERANCE) & (y < height)
    return np.asarray(is_inside.mean(axis=1))

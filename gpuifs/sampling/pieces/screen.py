"""What the planner asks of a camera, whatever the dimension. Arrays hold one projection a piece."""

from typing import Protocol

import numpy as np

from gpuifs.camera.camera import Camera
from gpuifs.expressions.exact import Floats
from gpuifs.sampling.pieces.footprint import Rectangle
from gpuifs.sampling.pieces.frustum import Frustum


class Screen(Protocol):
    grid: tuple[int, int]

    def half_axes(self, projections: Floats) -> tuple[Floats, Floats]:
        """The long and the short one, in pixels, of the image of the unit ball."""

    def child_gaps(self, parents: Floats, words: Floats, error: Floats | float = 0) -> Floats:
        """For each parent and word, a radius up to which the child's ball is surely out of view."""

    def pixels(self, projections: Floats, points: Floats) -> tuple[Floats, Floats]:
        """The x and y of each point through each piece."""

    def corners(self, projections: Floats, radius: float) -> tuple[Floats, Floats]:
        """The bottom left and top right of a box round the image of a ball."""

    def log2_emphasis(self, projections: Floats, log2_weights: Floats) -> Floats:
        """How much more of the effort each piece deserves than its weight says."""


def screen_of(camera: Camera) -> Screen:
    return Frustum(camera.lens, camera.grid) if camera.lens else Rectangle(camera.grid)


def share_in_view(screen: Screen, projections: Floats, probes: Floats) -> Floats:
    """A rough estimate, from a few points of the attractor."""
    (x, y), (width, height) = screen.pixels(projections, probes), screen.grid
    # A line along the left or bottom edge belongs to the picture, whatever rounding says.
    edge = -(2.0**-16)
    return np.asarray(((x >= edge) & (x < width) & (y >= edge) & (y < height)).mean(axis=1))

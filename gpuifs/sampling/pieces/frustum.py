"""What a piece covers on the screen of a 3D camera, and whether it can be seen there.

A piece's *projection* is three rows, from the attractor's unit frame to lens space: x, y and depth. A ball
becomes an ellipsoid. A point falls at (x / w, y / w) from the lens's centre, where w is the size of a pixel
at its depth. Arrays hold one projection a piece.

A piece's *gap* is a radius up to which its ellipsoid surely misses the frustum. Take a plane that has the
whole frustum on its inner side. The distance outside it is one row (r, t) on the unit frame, so a ball of
radius ρ stays outside while ρ < t / |r|. The best plane counts. `footprint` does the same in two dimensions.
"""

import numpy as np

from gpuifs.camera.lens import Lens
from gpuifs.expressions.exact import Floats
from gpuifs.sampling.pieces.footprint import EDGE_MARGIN, LEAST_SQUARE, ROUNDING, SQUARABLE

# No octave of depth is favoured by more than this many powers of two. It is a rule of thumb.
_LOG2_MOST_EMPHASIS = 16
# Fainter weights are raised to this, beside the heaviest, so that no density is 0 in float64.
_LOG2_LEAST_WEIGHT = -900


class Frustum:
    """The `Screen` of a 3D camera."""

    def __init__(self, lens: Lens, grid: tuple[int, int]) -> None:
        self.grid = grid
        self.lens = lens
        # The view's corners, in pixels from the lens's centre.
        self._bottom_left = -np.array(lens.center) - EDGE_MARGIN
        self._top_right = np.array(grid) - lens.center + EDGE_MARGIN

    def depths(self, projections: Floats, radius: float = 1.0) -> tuple[Floats, Floats]:
        """Give the least and the greatest depth of each piece's image of a ball, behind the near cut."""
        middle = projections[:, 2, -1]
        reach = radius * _lengths(projections[:, 2, :-1])
        return np.maximum(middle - reach, self.lens.nearest), np.maximum(middle + reach, self.lens.nearest)

    def stretches(self, projections: Floats) -> Floats:
        """Give all three half axes of each piece, longest first, in the pixels of its nearest part."""
        linear = projections[:, :, :-1] / self._nearest_pixel_sizes(projections)[:, None, None]
        # The singular values of A are the roots of the eigenvalues of A·Aᵀ. Scaling first avoids overflow.
        scales = np.abs(linear).max(axis=(1, 2), initial=1e-300)
        scaled = linear / scales[:, None, None]
        eigenvalues = np.linalg.eigvalsh(scaled @ scaled.swapaxes(1, 2))
        return np.asarray(np.sqrt(np.abs(eigenvalues))[:, ::-1] * scales[:, None])

    def half_axes(self, projections: Floats) -> tuple[Floats, Floats]:
        """Give the long and the short half axis of each piece on screen, in its nearest part's pixels."""
        linear = projections[:, :2, :-1]
        if not self.lens.is_orthographic:
            # Off the axis, a step in depth moves a point across the screen too.
            centers = projections[:, :2, -1] / self.lens.pixel_size(projections[:, 2, -1])[:, None]
            slopes = np.clip(centers, self._bottom_left, self._top_right) / self.lens.focal
            linear = linear - slopes[:, :, None] * projections[:, 2:, :-1]

        # The squared half axes are the eigenvalues of the second moments [[xx, xy], [xy, yy]].
        x, y = (linear * SQUARABLE).transpose(1, 0, 2)
        xx = np.einsum("nc,nc->n", x, x)
        yy = np.einsum("nc,nc->n", y, y)
        xy = np.einsum("nc,nc->n", x, y)
        mean = (xx + yy) / 2
        deviation = np.hypot((xx - yy) / 2, xy)

        pixel_sizes = self._nearest_pixel_sizes(projections)
        long_axes = np.sqrt(mean + deviation) / SQUARABLE / pixel_sizes
        short_axes = np.sqrt(np.abs(mean - deviation)) / SQUARABLE / pixel_sizes
        return long_axes, short_axes

    def child_gaps(self, parents: Floats, words: Floats, error: Floats | float = 0) -> Floats:
        """Give, for each parent and word, a radius up to which the child's ellipsoid is surely out of view.

        `error` is how many pixels off the parents may be already.
        """
        gaps = np.full((len(parents), len(words)), -np.inf)
        for terms in self._separating_planes(parents):
            rows = np.asarray(sum(terms))
            slack = ROUNDING * np.asarray(sum(map(np.abs, terms))).sum(axis=1) + error * SQUARABLE
            # One matrix product for each column gives that column of every child.
            squares = LEAST_SQUARE + sum(np.square(rows @ words[:, :, column].T) for column in range(3))
            distances = rows @ words[:, :, -1].T - slack[:, None]
            np.maximum(gaps, distances / np.sqrt(squares), out=gaps)
        return gaps

    def pixels(self, projections: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Give the x and the y at which points of the unit frame fall, with a row for each piece.

        A point in front of the near cut is put off screen.
        """
        homogeneous = np.vstack([points.T, np.ones(len(points))])
        x, y, depths = projections.transpose(1, 0, 2) @ homogeneous
        pixel_sizes = self.lens.pixel_size(depths)
        center_x, center_y = self.lens.center
        shows = depths >= self.lens.nearest
        return np.where(shows, x / pixel_sizes + center_x, -1), y / pixel_sizes + center_y

    def corners(self, projections: Floats, radius: float) -> tuple[Floats, Floats]:
        """Give the bottom left and the top right of a box round each piece's image of a ball about 0."""
        middle = projections[:, :2, -1]
        reach = radius * _lengths(projections[:, :2, :-1])
        # A side of the box lies farthest out either at the piece's front or at its back.
        front_and_back = np.array(self.depths(projections, radius))
        pixel_sizes = self.lens.pixel_size(front_and_back)[:, :, None]
        low = ((middle - reach) / pixel_sizes).min(axis=0)
        high = ((middle + reach) / pixel_sizes).max(axis=0)
        return low + self.lens.center, high + self.lens.center

    def log2_emphasis(self, projections: Floats, log2_weights: Floats) -> Floats:
        """Give log2 of the factor that would make each piece's octave of depth as dense as the densest.

        Near pieces spread little weight over many pixels, so by weight alone they would get too few points.
        """
        if self.lens.is_orthographic or not len(projections):
            return np.zeros(len(projections))
        _, back = self.depths(projections)
        log2_pixel_sizes = np.log2(self.lens.pixel_size(back))
        _, octaves = np.unique(np.round(log2_pixel_sizes), return_inverse=True)

        areas = np.prod(np.minimum(self.half_axes(projections), max(self.grid)) + 1, axis=0)
        weights = np.exp2(np.maximum(log2_weights - log2_weights.max(), _LOG2_LEAST_WEIGHT))
        log2_densities = np.log2(np.bincount(octaves, weights) / np.bincount(octaves, areas))
        shortfalls = np.minimum(log2_densities.max() - log2_densities, _LOG2_MOST_EMPHASIS)
        return np.asarray(shortfalls[octaves])

    def _nearest_pixel_sizes(self, projections: Floats) -> Floats:
        front, _ = self.depths(projections)
        return self.lens.pixel_size(front)

    def _separating_planes(self, parents: Floats) -> list[list[Floats]]:
        """List the planes that may lie between a piece and the frustum.

        They are the frustum's four sides, two that run along the piece in case it is a slanted sliver, and
        the near cut. Each is a list of terms, whose sum is each parent's row for the distance outside the
        plane, scaled by SQUARABLE. The terms are kept apart, since their sizes bound the rounding.
        """
        x, y, depth = (parents * SQUARABLE).transpose(1, 0, 2)
        constant = np.array([0, 0, 0, SQUARABLE])
        w = np.broadcast_to(constant, x.shape) if self.lens.is_orthographic else depth / self.lens.focal

        right = np.array([[1.0, 0.0]])
        up = np.array([[0.0, 1.0]])
        across = _direction_across(np.stack([x, y, w], axis=1))
        planes = []
        for outward in (right, -right, up, -up, across, -across):
            # On screen the view ends at outward · (x, y) / w = edge, which is a plane in lens space.
            farthest_corner = np.maximum(outward * self._bottom_left, outward * self._top_right)
            edge = farthest_corner.sum(axis=1, keepdims=True)
            planes.append([outward[:, :1] * x, outward[:, 1:] * y, -edge * w])
        if np.isfinite(self.lens.nearest):
            planes.append([self.lens.nearest * constant, -depth])
        return planes


def _lengths(rows: Floats) -> Floats:
    """Give the length of each row, even if its square would overflow."""
    return np.asarray(np.sqrt(np.square(rows * SQUARABLE).sum(axis=-1)) / SQUARABLE)


def _direction_across(rows: Floats) -> Floats:
    """Give the direction on screen that is square to each piece's longest side. The rows give (x, y, w)."""
    longest_column = np.abs(rows[:, :2, :-1]).max(axis=1).argmax(axis=1)
    centers = rows[:, :, -1]
    longest_sides = rows[np.arange(len(rows)), :, longest_column]
    # In homogeneous coordinates the line through two points is their cross product, and begins with its
    # normal.
    lines = np.cross(_scaled_to_one(centers), _scaled_to_one(longest_sides))
    angles = np.arctan2(lines[:, 1], lines[:, 0])
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _scaled_to_one(vectors: Floats) -> Floats:
    """Divide each vector by the size of its largest entry."""
    return np.asarray(vectors / np.abs(vectors).max(axis=1, keepdims=True, initial=1e-300))

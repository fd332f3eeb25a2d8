"""What a piece covers on a flat screen, and whether it can be seen there.

A piece is given by its *projection*: two rows that take (z, 1), with z in the attractor's unit frame, to
pixels. A ball about z = 0 becomes an ellipse. Arrays hold one projection a piece.

A piece's *gap* is a radius up to which that ellipse surely misses the view. If the ball that holds the
attractor is smaller than the gap, the piece can be dropped.

Gaps come from separating axes. Along an axis, a piece is one row (r, t), and a ball of radius ρ covers
t ± ρ·|r|. If the view covers ±h there, the two are apart while ρ < (|t| − h) / |r|. The best axis counts.
"""

import numpy as np

from gpuifs.expressions.exact import Floats

SQUARABLE = 2.0**-430
"""Lengths reach 2^850 pixels. They are scaled by this before they are squared, so as not to overflow."""
ROUNDING = 2.0**-44
"""An ample bound on rounding in float64, relative to the terms added. It must never cull a piece in view."""
EDGE_MARGIN = 2.0**-10
"""The view is widened by this many pixels, so that a piece that only touches its edge is kept."""
LEAST_SQUARE = 2.0**-1000
"""It is added to a squared length, so that a piece that has shrunk to a point divides by no 0."""

# Nearness falls no further beyond this gap, so that no piece that may be in view is starved of points.
_FARTHEST_GAP = 4


class Rectangle:
    """The `Screen` of a 1D or 2D camera."""

    def __init__(self, grid: tuple[int, int]) -> None:
        self.grid = grid

    def half_axes(self, projections: Floats) -> tuple[Floats, Floats]:
        """Give the long and the short half axis, in pixels, of each piece's image of the unit ball."""
        is_1d = projections.shape[-1] == 2
        if is_1d:
            return np.abs(projections[:, 0, 0]), np.zeros(len(projections))
        (a, b), (c, d) = projections[:, :2, :2].transpose(1, 2, 0) * SQUARABLE
        # A 2×2 matrix is a scaled turn plus a scaled mirror. Its singular values are the sum and the
        # difference of the two scales, which are found here doubled.
        turning = np.sqrt((a + d) ** 2 + (b - c) ** 2)
        mirroring = np.sqrt((a - d) ** 2 + (b + c) ** 2)
        return (turning + mirroring) / (2 * SQUARABLE), np.abs(turning - mirroring) / (2 * SQUARABLE)

    def child_gaps(self, parents: Floats, words: Floats, error: Floats | float = 0) -> Floats:
        """Give the gap of each parent's child under each word. See the function `child_gaps`."""
        return child_gaps(parents, words, self.grid, error)

    def pixels(self, projections: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Give the x and the y at which points of the unit frame fall, with a row for each piece."""
        homogeneous = np.vstack([points.T, np.ones(len(points))])
        return projections[:, 0] @ homogeneous, projections[:, 1] @ homogeneous

    def corners(self, projections: Floats, radius: float) -> tuple[Floats, Floats]:
        """Give the bottom left and the top right of a box round each piece's image of a ball about 0."""
        centers = projections[:, :, -1]
        reach = radius * np.linalg.norm(projections[:, :, :-1], axis=2)
        return centers - reach, centers + reach

    def log2_emphasis(self, projections: Floats, log2_weights: Floats) -> Floats:
        """Give 0 for each piece: without perspective, none deserves more points than its weight says."""
        return np.zeros(len(projections))


def child_gaps(parents: Floats, words: Floats, grid: tuple[int, int], error: Floats | float = 0) -> Floats:
    """Give, for each parent and word, a radius up to which the child's ellipse surely misses the grid.

    The children's projections are never formed, since most children are dropped. `error` is how many pixels
    off the parents may be already.
    """
    rows, view_reach = _along_separating_axes(parents, grid, error)
    # One matrix product for each column gives that column of every child, along every axis.
    space = parents.shape[-1] - 1
    squared_lengths = LEAST_SQUARE + sum(np.square(rows @ words[:, :, column].T) for column in range(space))
    distances = np.abs(rows @ words[:, :, -1].T) - view_reach[:, None]
    gaps = distances / np.sqrt(squared_lengths)
    return np.asarray(gaps.reshape(3, len(parents), len(words)).max(axis=0))


def _along_separating_axes(
    parents: Floats, grid: tuple[int, int], error: Floats | float
) -> tuple[Floats, Floats]:
    """Give each parent's row along three axes, and how far the view reaches from its middle along them.

    The axes are x, y, and the one across the parent, which matters when it is a long slanted sliver. Both
    results list every parent for one axis and then for the next, and are scaled by SQUARABLE.
    """
    half_sides = np.array(grid) / 2
    rows = parents.transpose(1, 0, 2) * SQUARABLE
    slack = ROUNDING * (np.abs(rows) @ np.ones(parents.shape[-1])) + error * SQUARABLE
    reach = slack + ((half_sides + EDGE_MARGIN) * SQUARABLE)[:, None]
    # Measure from the middle of the view.
    rows[:, :, -1] -= (half_sides * SQUARABLE)[:, None]

    # The ellipse's long axis is the principal axis of its second moments.
    moments = np.einsum("inc,jnc->ijn", rows[:, :, :-1], rows[:, :, :-1])
    long_axis_angle = np.arctan2(2 * moments[0, 1], moments[0, 0] - moments[1, 1]) / 2
    across = np.array([-np.sin(long_axis_angle), np.cos(long_axis_angle)])
    rows_across = np.einsum("in,inc->nc", across, rows)
    reach_across = (np.abs(across) * reach).sum(axis=0)
    return np.concatenate([*rows, rows_across]), np.concatenate([*reach, reach_across])


def nearness(gaps: Floats) -> Floats:
    """Rate pieces by their gaps: 1 if the bulk may be in view, and ever less if only a tail reaches it.

    The bulk lies within the unit ball. Beyond it the rating falls as gap⁻⁸, which is a rule of thumb.
    """
    squares = np.square(np.clip(gaps, 1, _FARTHEST_GAP))
    return np.asarray(1 / np.square(np.square(squares)))

"""What a piece covers on screen.

A piece is given by its projection: two rows that take (z, 1), with z in the attractor's unit frame, to
pixels. A ball about z = 0 becomes an ellipse. Arrays hold one projection a piece.
"""

import numpy as np

from gpuifs.expressions.exact import Floats

# Lengths reach 2^850 pixels. They are scaled by this before they are squared.
SQUARABLE = 2.0**-430
# Rounding in float64, relative to the terms that were added, must never cull a piece that is in view.
ROUNDING = 2.0**-44


def half_axes(projections: Floats) -> tuple[Floats, Floats]:
    """The long and the short half axis, in pixels, of the image of the unit ball."""
    if projections.shape[-1] == 2:
        return np.abs(projections[:, 0, 0]), np.zeros(len(projections))
    a, b, c, d = (projections[:, row, column] * SQUARABLE for row in (0, 1) for column in (0, 1))
    turning, mirroring = np.sqrt((a + d) ** 2 + (b - c) ** 2), np.sqrt((a - d) ** 2 + (b + c) ** 2)
    return (turning + mirroring) / (2 * SQUARABLE), np.abs(turning - mirroring) / (2 * SQUARABLE)


def child_gaps(parents: Floats, words: Floats, grid: tuple[int, int], error: Floats | float = 0) -> Floats:
    """For each parent and word, a radius up to which the child's ellipse surely misses the grid.

    Three axes can separate them: x, y, and the one across the parent, which matters when it is a long
    slanted sliver. `error` is how many pixels off the parents may be already.
    """
    half, columns = np.array(grid) / 2, parents.shape[-1]
    rows = parents.transpose(1, 0, 2) * SQUARABLE
    slack = ROUNDING * (np.abs(rows) @ np.ones(columns)) + error * SQUARABLE
    reach = slack + ((half + 2.0**-10) * SQUARABLE)[:, None]
    rows[:, :, -1] -= (half * SQUARABLE)[:, None]
    moments = np.einsum("inc,jnc->ijn", rows[:, :, :-1], rows[:, :, :-1])
    angle = np.arctan2(2 * moments[0, 1], moments[0, 0] - moments[1, 1]) / 2
    across = np.array([-np.sin(angle), np.cos(angle)])
    rows = np.concatenate([*rows, np.einsum("in,inc->nc", across, rows)])
    reach = np.concatenate([*reach, (np.abs(across) * reach).sum(axis=0)])

    # One matrix product for each column gives that column of every child, along every axis.
    squared_lengths = 2.0**-1000 + sum(
        np.square(rows @ words[:, :, column].T) for column in range(columns - 1)
    )
    gaps = (np.abs(rows @ words[:, :, -1].T) - reach[:, None]) / np.sqrt(squared_lengths)
    return np.asarray(gaps.reshape(3, len(parents), len(words)).max(axis=0))


def nearness(gaps: Floats) -> Floats:
    """1 for a piece whose bulk may be in view, and ever less for one that reaches it only with a tail."""
    return np.asarray(1 / np.square(np.square(np.square(np.clip(gaps, 1, 4)))))


class Rectangle:
    """The screen of a 1D or 2D camera."""

    def __init__(self, grid: tuple[int, int]) -> None:
        self.grid = grid

    def half_axes(self, projections: Floats) -> tuple[Floats, Floats]:
        return half_axes(projections)

    def child_gaps(self, parents: Floats, words: Floats, error: Floats | float = 0) -> Floats:
        return child_gaps(parents, words, self.grid, error)

    def pixels(self, projections: Floats, points: Floats) -> tuple[Floats, Floats]:
        lifted = np.vstack([points.T, np.ones(len(points))])
        return projections[:, 0] @ lifted, projections[:, 1] @ lifted

    def corners(self, projections: Floats, radius: float) -> tuple[Floats, Floats]:
        reach = radius * np.linalg.norm(projections[:, :, :-1], axis=2)
        return projections[:, :, -1] - reach, projections[:, :, -1] + reach

    def log2_emphasis(self, projections: Floats, log2_weights: Floats) -> Floats:
        return np.zeros(len(projections))

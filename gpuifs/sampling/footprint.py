"""What a piece covers on screen.

A piece is given by its projection: two rows that take (z, 1), with z in the attractor's unit frame, to
pixels. A ball about z = 0 becomes an ellipse. Arrays hold one projection a piece.
"""

import numpy as np
from numpy.typing import NDArray

from gpuifs.model.exact import Floats

# Lengths reach 2^850 pixels. They are scaled by this before they are squared.
_SQUARABLE = 2.0**-430
# Rounding in float64, relative to the terms that were added, must never cull a piece that is in view.
_ROUNDING = 2.0**-46


def _lengths(vectors: Floats) -> Floats:
    scaled = vectors * _SQUARABLE
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", scaled, scaled)) / _SQUARABLE)


def half_axes(projections: Floats) -> tuple[Floats, Floats]:
    """The long and the short half axis, in pixels, of the image of the unit ball."""
    if projections.shape[-1] == 2:
        return np.abs(projections[:, 0, 0]), np.zeros(len(projections))
    a, b, c, d = (projections[:, row, column] * _SQUARABLE for row in (0, 1) for column in (0, 1))
    turning, mirroring = np.sqrt((a + d) ** 2 + (b - c) ** 2), np.sqrt((a - d) ** 2 + (b + c) ** 2)
    return (turning + mirroring) / (2 * _SQUARABLE), np.abs(turning - mirroring) / (2 * _SQUARABLE)


def may_touch(
    projections: Floats, parents: Floats, radius: float, grid: tuple[int, int]
) -> NDArray[np.bool_]:
    """Which ellipses may meet the grid. `projections` has a row of children for each of the `parents`.

    Three axes can separate them: x, y, and the one across the parent, which matters when it is a long
    slanted sliver.
    """
    half = np.array(grid) / 2
    slack = (
        _ROUNDING * (np.abs(parents) @ np.append(np.full(parents.shape[-1] - 1, radius + 1), 1)) + 2.0**-10
    )
    rows = parents[:, :, :-1] * _SQUARABLE
    x, y = rows[:, 0], rows[:, 1]
    angle = np.arctan2(2 * (x * y).sum(axis=1), (x * x - y * y).sum(axis=1)) / 2
    across = np.column_stack([-np.sin(angle), np.cos(angle)])

    touching = np.ones(projections.shape[:2], dtype=bool)
    for row, middle, reach in (
        (projections[:, :, 0], half[0], half[0] + slack[:, :1]),
        (projections[:, :, 1], half[1], half[1] + slack[:, 1:]),
        (
            np.einsum("ni,nkij->nkj", across, projections),
            (across @ half)[:, None],
            (np.abs(across) * (half + slack)).sum(axis=1)[:, None],
        ),
    ):
        touching &= np.abs(row[..., -1] - middle) <= reach + radius * _lengths(row[..., :-1])
    return touching


def share_in_view(projections: Floats, probes: Floats, grid: tuple[int, int]) -> Floats:
    """A rough estimate, from a few points of the attractor."""
    points = np.vstack([probes.T, np.ones(len(probes))])
    x, y = projections[:, 0] @ points, projections[:, 1] @ points
    # A line along the left or bottom edge belongs to the picture, whatever rounding says.
    edge = -(2.0**-16)
    return np.asarray(((x >= edge) & (x < grid[0]) & (y >= edge) & (y < grid[1])).mean(axis=1))

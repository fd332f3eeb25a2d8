"""Puts a list of points on a grid, and finds the least box that so few points can be trusted to fill."""

import numpy as np

from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.measures.boxes.subject import Subject

_MOST_CELLS_A_SIDE = {1: 1 << 16, 2: 4096, 3: 384}
_CELLS_IN_LEAST_BOX = 6
"""Enough for the grids' offsets to differ."""
_MOST_LONELY = 0.12
"""The share of boxes that may hold just one point. With more, many boxes of the set hold none."""
_FEWEST_BOXES_A_SIDE = 8
_THIN, _FLAT = 1 / 16, 1e-9
"""An axis is stretched if the points span this little of their greatest span, unless it is only rounding."""


def subject_of_points(points: Floats, reading: str) -> Subject:
    """Mark the cells of a grid that hold a point."""
    if not (np.abs(points) < 1e300).all():
        raise InputError("a coordinate is NaN or infinite; leave that point out")
    choices = {"read as": reading}
    spans = np.ptp(points, axis=0)
    if not spans.any():
        raise InputError("all the points are the same, so there is no figure to measure")
    is_thin = (spans < _THIN * spans.max()) & (spans > _FLAT * spans.max())
    scaled = (points - points.min(axis=0)) / np.where(is_thin, spans, spans.max())
    # Points that share a coordinate are measured without it, on a finer grid.
    scaled = scaled[:, spans > 0]
    if is_thin.any():
        choices["axes"] = "scaled apart, since the points would otherwise lie along a line"

    boxes_a_side = _finest_filled_grid(scaled)
    side = min(_CELLS_IN_LEAST_BOX * boxes_a_side, _MOST_CELLS_A_SIDE[scaled.shape[1]])
    cells = _cells(scaled, side)
    mask = np.zeros(cells.max(axis=0) + 1, dtype=bool)
    mask[tuple(cells.T)] = True
    if mask.ndim == 2:
        mask = mask.T[::-1]  # As a picture, with y up.
    choices["cells"] = f"{side} across, each {spans.max() / side:.4g} wide"
    return Subject(mask, choices, least_size=side // boxes_a_side, is_sparse=True)


def _cells(scaled: Floats, side: int) -> Integers:
    """The cell of each point of the unit cube."""
    return np.minimum((scaled * side).astype(np.int64), side - 1)


def _finest_filled_grid(scaled: Floats) -> int:
    """The most boxes a side at which few boxes hold just one point."""
    space = scaled.shape[1]
    # A point that is listed twice says no more about the set.
    _, firsts = np.unique(_keys(scaled, 1 << 20), return_index=True)
    distinct = scaled[firsts]
    side = _FEWEST_BOXES_A_SIDE
    if _lonely_share(distinct, side) > 2 * _MOST_LONELY:
        warn(f"{len(distinct):,} points are too few to fill even large boxes, so the slope is too low")
    while (finer := round(side * 1.25)) <= _MOST_CELLS_A_SIDE[space]:
        if _lonely_share(distinct, finer) > _MOST_LONELY:
            break
        side = finer
    return side


def _keys(scaled: Floats, side: int) -> Integers:
    return np.asarray(_cells(scaled, side) @ side ** np.arange(scaled.shape[1]))


def _lonely_share(scaled: Floats, side: int) -> float:
    """The share of the occupied boxes that hold just one point."""
    _, populations = np.unique(_keys(scaled, side), return_counts=True)
    return float(np.mean(populations == 1))

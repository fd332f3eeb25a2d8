"""Counts the pieces of each level, and sums their length, area or volume. Overlaps count twice."""

from typing import Any

import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.model.figure import Figure
from gpuifs.model.probabilities import similarity_ratios
from gpuifs.model.system import System

_MEASURE_NAMES = {1: "length", 2: "area", 3: "volume"}
# A simplex has this fraction, 1/n!, of the volume of the box that its edges span.
_SIMPLICES_IN_A_BOX = {1: 1, 2: 2, 3: 6}
# Segments are followed one by one only while they fit in memory, and their lengths in a float.
_MAX_SEGMENTS = 1 << 20
_MAX_SEGMENT_LENGTH = 1e100
_MAX_TOTAL = 1e300


def level_totals(system: System, base: Figure, last: int) -> list[dict[str, Any]]:
    """Give the `level`, the `count` of pieces and their total size, for each level from 0 to `last`.

    Copies of a condensation set count too, and add to the total if their size is of the base's kind. A total
    that cannot be worked out is None, and a base of points has none.
    """
    matrices = system.matrices[system.moving]
    dimension = _dimension_of(base)
    of_base = _totals(matrices, base, last)
    of_condensation: list[float | None] = [0.0] * (last + 1)
    if system.condensation and _dimension_of(system.condensation) == dimension:
        of_condensation = _totals(matrices, system.condensation, last)

    rows = []
    for level in range(last + 1):
        # A level holds the base under words of its own length, and the condensation set under shorter ones.
        count = len(matrices) ** level
        if system.condensation:
            count += sum(len(matrices) ** shorter for shorter in range(level))
        row: dict[str, Any] = {"level": level, "count": count}
        if dimension:
            row[_MEASURE_NAMES[dimension]] = _sum_if_known([of_base[level], *of_condensation[:level]])
        rows.append(row)
    return rows


def _sum_if_known(parts: list[float | None]) -> float | None:
    if None in parts:
        return None
    total = sum(part or 0 for part in parts)
    return total if total < _MAX_TOTAL else None


def _dimension_of(figure: Figure) -> int:
    """A figure in space is a solid, though it is kept as its faces."""
    return 3 if figure.corners.shape[2] == 3 else figure.dimension


def _totals(matrices: Floats, figure: Figure, last: int) -> list[float | None]:
    """Sum the sizes of a figure's images under all words of each length."""
    corners = figure.corners.astype(float)
    edges = corners[:, 1:] - corners[:, :1]
    dimension = _dimension_of(figure)
    if dimension == corners.shape[2]:
        if dimension == 3:
            # A solid is convex, so its faces and any point inside cut it into tetrahedra.
            edges = corners - corners.mean(axis=(0, 1))
        size = np.abs(np.linalg.det(edges)).sum() / _SIMPLICES_IN_A_BOX[dimension]
        growth = np.abs(np.linalg.det(matrices)).sum()
    elif dimension == 0:
        return [0.0] * (last + 1)
    elif (ratios := similarity_ratios(matrices)) is not None:
        size = np.linalg.norm(edges, axis=2).sum()
        growth = ratios.sum()
    else:
        return _followed_lengths(matrices, edges[:, 0], last)
    with np.errstate(over="ignore"):
        return list((size * growth ** np.arange(last + 1.0)).tolist())


def _followed_lengths(matrices: Floats, segments: Floats, last: int) -> list[float | None]:
    """Sum lengths segment by segment, since how much a map stretches one depends on its direction."""
    totals: list[float | None] = []
    while len(totals) <= last:
        if len(segments) > _MAX_SEGMENTS or np.abs(segments).max() >= _MAX_SEGMENT_LENGTH:
            break
        totals.append(float(np.linalg.norm(segments, axis=1).sum()))
        if len(segments) * len(matrices) > _MAX_SEGMENTS:
            break
        segments = (segments @ matrices.swapaxes(1, 2)).reshape(-1, segments.shape[1])
    return totals + [None] * (last + 1 - len(totals))

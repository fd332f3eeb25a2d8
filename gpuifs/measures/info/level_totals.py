"""How many pieces each level has, and their total length, area or volume."""

from typing import Any

import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.model.figure import Figure
from gpuifs.model.probabilities import similarity_ratios
from gpuifs.model.system import System

_MAX_SEGMENTS = 1 << 20
_MEASURES = (None, "length", "area", "volume")


def level_totals(system: System, base: Figure, last: int) -> list[dict[str, Any]]:
    """Overlaps count twice. A condensation set's copies count too, and add a measure of the same kind."""
    matrices, added = system.matrices[system.moving], system.condensation
    kind = _kind(base)
    own = _totals(matrices, base, last)
    extra = _totals(matrices, added, last) if added and _kind(added) == kind else [0.0] * (last + 1)
    rows = []
    for level in range(last + 1):
        count = len(matrices) ** level + sum(len(matrices) ** n for n in range(level)) * bool(added)
        parts = [own[level], *extra[:level]]
        total = None if None in parts else sum(part or 0 for part in parts)
        measure = {_MEASURES[kind]: total if total is None or total < 1e300 else None} if kind else {}
        rows.append({"level": level, "count": count, **{str(key): value for key, value in measure.items()}})
    return rows


def _kind(figure: Figure) -> int:
    return 3 if figure.corners.shape[2] == 3 else figure.dimension


def _totals(matrices: Floats, figure: Figure, last: int) -> list[float | None]:
    corners, kind = figure.corners.astype(float), _kind(figure)
    edges = corners[:, 1:] - corners[:, :1]
    if kind == corners.shape[2]:
        # A solid is convex, so its faces and any point inside cut it into tetrahedra.
        cells = corners - corners.mean(axis=(0, 1)) if kind == 3 else edges
        size, factor = (
            np.abs(np.linalg.det(cells)).sum() / (1, 1, 2, 6)[kind],
            np.abs(np.linalg.det(matrices)).sum(),
        )
    elif (ratios := similarity_ratios(matrices)) is not None or not kind:
        size, factor = np.linalg.norm(edges, axis=2).sum(), 0.0 if ratios is None else ratios.sum()
    else:
        # How much a map stretches a line depends on its direction, so each is followed while they are few.
        totals: list[float | None] = []
        segments = edges[:, 0]
        while len(totals) <= last and len(segments) <= _MAX_SEGMENTS and np.abs(segments).max() < 1e100:
            totals.append(float(np.linalg.norm(segments, axis=1).sum()))
            if len(segments) * len(matrices) > _MAX_SEGMENTS:
                break
            segments = (segments @ matrices.swapaxes(1, 2)).reshape(-1, segments.shape[1])
        return totals + [None] * (last + 1 - len(totals))
    with np.errstate(over="ignore"):
        return list((size * factor ** np.arange(last + 1.0)).tolist())

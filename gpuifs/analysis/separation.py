"""Whether a system's pieces are known not to overlap, which makes its similarity dimension the true one."""

import itertools

import numpy as np

from gpuifs.analysis.attractor import Attractor
from gpuifs.model import exact
from gpuifs.model.exact import Floats
from gpuifs.model.system import System

_MAX_MAPS = 32
_TOUCHING = 1e-7


def are_separated(system: System, attractor: Attractor) -> bool:
    """True if a plane parts each two pieces, so that the attractor's hull gives the open set condition.

    False says only that none was found: the dragon's pieces interlock, and yet do not overlap.
    """
    if len(attractor.picked) > _MAX_MAPS or system.condensation or not attractor.is_framed_whole:
        return False
    letters, hull = attractor.unit_letters(system), attractor.hull
    pieces = hull @ letters[:, :-1, :-1].astype(float).swapaxes(1, 2) + letters[:, None, :-1, -1].astype(
        float
    )
    normals = [_normals(piece) for piece in pieces]
    reaches: dict[tuple[float, ...], tuple[float, float]] = {}

    def span(index: int, way: Floats) -> Floats:
        """Of a piece, by the attractor's own reach: the hull's points may miss some."""
        row = way @ letters[index, :-1].astype(float)
        length = np.linalg.norm(row[:-1])
        key = tuple(np.round(row[:-1] / length, 12).tolist())
        if key not in reaches:
            low, high = attractor.extent(exact.rationals([[*key, 0]]) @ attractor.unit_from_world)
            reaches[key] = float(low[0]), float(high[0])
        return np.asarray(np.array(reaches[key]) * length + row[-1])

    for a, b in itertools.combinations(range(len(pieces)), 2):
        ways = np.vstack([normals[a], normals[b], pieces[b].mean(axis=0) - pieces[a].mean(axis=0)])
        ways = np.vstack([ways, -ways]) / (
            np.linalg.norm(np.vstack([ways, ways]), axis=1, keepdims=True) + 1e-300
        )
        first, second = ways @ pieces[a].T, ways @ pieces[b].T
        # Along a direction in which a piece has no width, touching would be overlapping.
        gaps = np.where(
            np.ptp(first, axis=1) + np.ptp(second, axis=1) > 1e3 * _TOUCHING,
            second.min(axis=1) - first.max(axis=1),
            -np.inf,
        )
        if (
            gaps.max() < -_TOUCHING
            or span(b, ways[gaps.argmax()])[0] - span(a, ways[gaps.argmax()])[1] < -_TOUCHING
        ):
            return False
    return True


def _normals(points: Floats) -> Floats:
    """Directions that may part this piece from another: the axes, and in the plane its edges' normals."""
    space = points.shape[1]
    if space != 2:
        return np.array([way for way in itertools.product((-1.0, 0.0, 1.0), repeat=space) if any(way)])
    spokes = points - points.mean(axis=0)
    ring = points[np.argsort(np.arctan2(spokes[:, 1], spokes[:, 0]))]
    return np.vstack([np.eye(2), (np.roll(ring, 1, axis=0) - ring)[:, ::-1] * (1, -1)])

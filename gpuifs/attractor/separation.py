"""Whether a system's pieces are known not to overlap, which makes its similarity dimension the true one."""

import itertools

import numpy as np

from gpuifs.attractor.analysis import Attractor
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats
from gpuifs.model.system import System

_MAX_MAPS = 32
_MAX_NEIGHBOURS = 5000
_TOUCHING = 1e-7
_JOINED = 1e-4
"""Points and maps this close are the same but for the rounding of typed coefficients."""


def are_separated(system: System, attractor: Attractor) -> bool:
    """Whether contracting similarities are shown to meet the open set condition.

    False says only that no proof was found.
    """
    if len(attractor.picked) > _MAX_MAPS or system.condensation:
        return False
    if attractor.is_framed_whole and _are_parted_by_planes(system, attractor):
        return True
    return _have_few_neighbours(system.transforms[attractor.picked])


def is_function_graph(transforms: Floats) -> bool:
    """Whether maps of the plane draw a fractal interpolation function, and one that is no straight line.

    Their pieces then stand side by side and join end to end, and the affinity dimension is the true one.
    """
    if transforms.shape[1:] != (3, 3) or len(transforms) < 2 or transforms[:, 0, 1].any():
        return False
    widths, heights = transforms[:, 0, 0], np.abs(transforms[:, 1, 1])
    if widths.min() <= 0 or max(widths.max(), heights.max()) >= 1:
        return False
    fixed = np.linalg.solve(np.eye(2) - transforms[:, :2, :2], transforms[:, :2, 2:])[:, :, 0]
    first, last = fixed[fixed[:, 0].argmin()], fixed[fixed[:, 0].argmax()]
    starts, ends = (transforms[:, :2] @ np.append(point, 1) for point in (first, last))
    order = starts[:, 0].argsort()
    knots = np.vstack([starts[order], last])
    spans = np.ptp(knots, axis=0)
    if not spans.all() or (np.abs(ends[order] - knots[1:]) > _JOINED * spans).any():
        return False
    return bool(np.linalg.matrix_rank((knots - first) / spans, tol=_JOINED) == 2)


def _have_few_neighbours(transforms: ExactArray) -> bool:
    """Whether small pieces lie beside each other in only finitely many ways, and never coincide.

    That gives the open set condition (Bandt and Graf) even where pieces interlock, as the dragon's do. A
    *neighbour* is the map f⁻¹g for two pieces f and g of about one size that may touch.
    """
    maps = about_unit_ball(transforms)
    if maps is None:
        return False
    inverses, identity = np.linalg.inv(maps), np.eye(maps.shape[-1])
    neighbours = (inverses[:, None] @ maps)[~np.eye(len(maps), dtype=bool)]
    seen: set[bytes] = set()
    while len(neighbours):
        is_near = np.linalg.norm(neighbours[:, :-1, -1], axis=1) <= 1 + _ratios(neighbours) + _TOUCHING
        neighbours = neighbours[is_near]
        if (np.abs(neighbours - identity).max(axis=(1, 2)) < _JOINED).any():
            return False
        keys = np.round(neighbours / _TOUCHING).astype(np.int64)
        fresh = {key.tobytes(): index for index, key in enumerate(keys) if key.tobytes() not in seen}
        seen.update(fresh)
        if len(seen) > _MAX_NEIGHBOURS:
            return False
        # The larger piece of each pair is split.
        neighbours = neighbours[list(fresh.values())]
        is_larger = _ratios(neighbours) > 1 + _TOUCHING
        children = [neighbours[is_larger][:, None] @ maps, inverses @ neighbours[~is_larger][:, None]]
        neighbours = np.concatenate(children).reshape(-1, *identity.shape)
    return True


def about_unit_ball(transforms: ExactArray) -> Floats | None:
    """Similarities in coordinates where the unit ball holds their attractor. None if they are degenerate."""
    points = [exact.fixed_point(transform) for transform in transforms]
    fixed = np.array([point for point in points if point is not None])
    ratios = _ratios(transforms.astype(float))
    if len(fixed) < len(transforms) or ratios.min() < _JOINED:
        return None
    centre = fixed.sum(axis=0) / len(fixed)
    offsets = transforms[:, :-1, :-1] @ centre + transforms[:, :-1, -1] - centre
    if not offsets.any():
        return None
    moves = (offsets / abs(offsets).max()).astype(float)
    maps = transforms.astype(float)
    maps[:, :-1, -1] = moves / (np.linalg.norm(moves, axis=1) / (1 - ratios)).max()
    return maps


def _ratios(similarities: Floats) -> Floats:
    return np.asarray(np.linalg.norm(similarities[:, :-1, 0], axis=1))


def _are_parted_by_planes(system: System, attractor: Attractor) -> bool:
    """Whether a plane parts each two pieces, so that the attractor's hull is the open set."""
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

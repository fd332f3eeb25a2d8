"""Tells when a system's pieces are known not to overlap, so that the maps give its true dimension.

Similarities meet the *open set condition* if some open set holds its own images under the maps, and those
do not meet each other. Pieces may then touch, but not overlap. Two proofs are tried:

- A plane parts each two pieces. The inside of the attractor's convex hull is then the open set.
- Small pieces lie beside each other in only finitely many ways, and never coincide (Bandt and Graf). This
  also holds where pieces interlock, as the dragon's do.

Of other affine maps, one family is recognised: those that draw the graph of a function.
"""

import itertools

import numpy as np

from gpuifs.attractor.attractor import Attractor
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats
from gpuifs.model.system import System

# Both proofs look at every pair of pieces, so beyond these they are given up.
_MAX_MAPS = 32
_MAX_NEIGHBOURS = 5000
# Pieces that overlap by less than this share of the attractor's size only touch.
_TOUCHING = 1e-7
# Points and maps this close are the same but for the rounding of typed coefficients.
_JOINED = 1e-4
# Two pieces that are no wider than this, together, are flat in that direction.
_LEAST_WIDTH = 1e3 * _TOUCHING
# Directions that agree to this many decimals share one search for the attractor's reach.
_DIRECTION_DECIMALS = 12
# This keeps a direction of no length from dividing by zero.
_TINY = 1e-300


def are_separated(system: System, attractor: Attractor) -> bool:
    """Whether contracting similarities are shown to meet the open set condition.

    False says only that no proof was found.
    """
    if len(attractor.picked) > _MAX_MAPS or system.condensation:
        return False
    if attractor.is_framed_whole and _are_parted_by_planes(system, attractor):
        return True
    return _have_few_neighbours(system.transforms[attractor.picked])


def about_unit_ball(transforms: ExactArray) -> Floats | None:
    """Express similarities in coordinates in which the unit ball holds their attractor.

    Give None if a map has no single fixed point or is nearly constant, or if the attractor is one point.
    """
    maps = transforms.astype(float)
    ratios = _ratios(maps)
    fixed_points = [exact.fixed_point(transform) for transform in transforms]
    if any(point is None for point in fixed_points) or ratios.min() < _JOINED:
        return None
    center = np.array(fixed_points).sum(axis=0) / len(fixed_points)
    exact_offsets = transforms[:, :-1, :-1] @ center + transforms[:, :-1, -1] - center
    if not exact_offsets.any():
        return None
    # Scaled to about 1, the offsets fit in floats.
    offsets = (exact_offsets / abs(exact_offsets).max()).astype(float)
    # A map of ratio r that moves the centre by β takes any ball of radius β / (1 − r) or more into itself.
    radius = (np.linalg.norm(offsets, axis=1) / (1 - ratios)).max()
    maps[:, :-1, -1] = offsets / radius
    return maps


def _ratios(similarities: Floats) -> Floats:
    """Give each similarity's ratio, which is the length of any column of its linear part."""
    return np.asarray(np.linalg.norm(similarities[:, :-1, 0], axis=1))


# The first proof: planes between the pieces.


def _are_parted_by_planes(system: System, attractor: Attractor) -> bool:
    """Whether a plane parts each two pieces of the first level.

    The plane is chosen from the pieces' hulls. Those are a little too small, so the gap is then measured
    again by the attractor's exact reach.
    """
    letters = attractor.unit_letters(system).astype(float)
    hulls = attractor.hull @ letters[:, :-1, :-1].swapaxes(1, 2) + letters[:, None, :-1, -1]
    normals = [_normals(hull) for hull in hulls]
    spans = _Spans(attractor)
    for first, second in itertools.combinations(range(len(letters)), 2):
        candidates = np.vstack([normals[first], normals[second]])
        direction = _parting_direction(hulls[first], hulls[second], candidates)
        if direction is None:
            return False
        _, first_end = spans.of_piece(letters[first], direction)
        second_start, _ = spans.of_piece(letters[second], direction)
        if second_start - first_end < -_TOUCHING:
            return False
    return True


def _normals(hull: Floats) -> Floats:
    """List directions that may part a piece from another.

    In the plane those are the axes and the normals of its hull's edges; elsewhere, the axes and diagonals.
    """
    space = hull.shape[1]
    if space != 2:
        steps = itertools.product((-1.0, 0.0, 1.0), repeat=space)
        return np.array([step for step in steps if any(step)])
    spokes = hull - hull.mean(axis=0)
    ring = hull[np.argsort(np.arctan2(spokes[:, 1], spokes[:, 0]))]
    edges = np.roll(ring, 1, axis=0) - ring
    turned_edges = edges[:, ::-1] * (1, -1)
    return np.vstack([np.eye(2), turned_edges])


def _parting_direction(first: Floats, second: Floats, normals: Floats) -> Floats | None:
    """Find the unit vector along which the second hull lies farthest beyond the first; None if they overlap.

    It is one of the normals or the line between the hulls' centres, either way round.
    """
    directions = np.vstack([normals, second.mean(axis=0) - first.mean(axis=0)])
    directions = np.vstack([directions, -directions])
    directions = directions / (np.linalg.norm(directions, axis=1, keepdims=True) + _TINY)
    first_shadows = directions @ first.T
    second_shadows = directions @ second.T
    gaps = second_shadows.min(axis=1) - first_shadows.max(axis=1)
    # Along a direction in which the pieces have no width, touching would be overlapping.
    has_width = np.ptp(first_shadows, axis=1) + np.ptp(second_shadows, axis=1) > _LEAST_WIDTH
    gaps = np.where(has_width, gaps, -np.inf)
    if gaps.max() < -_TOUCHING:
        return None
    return np.asarray(directions[gaps.argmax()])


class _Spans:
    """Measures pieces along directions by the attractor's exact reach, and keeps what each search found."""

    def __init__(self, attractor: Attractor) -> None:
        self._attractor = attractor
        self._extents: dict[tuple[float, ...], tuple[float, float]] = {}

    def of_piece(self, letter: Floats, direction: Floats) -> tuple[float, float]:
        """Give the least and greatest direction · x on the piece of one map, all in the unit frame."""
        # On the piece Mx + t, direction · x is (Mᵀ direction) · x + direction · t.
        row = direction @ letter[:-1]
        length = np.linalg.norm(row[:-1])
        low, high = self._of_attractor(row[:-1] / length)
        return low * length + row[-1], high * length + row[-1]

    def _of_attractor(self, direction: Floats) -> tuple[float, float]:
        key = tuple(np.round(direction, _DIRECTION_DECIMALS).tolist())
        if key not in self._extents:
            projection = exact.rationals([[*key, 0]]) @ self._attractor.unit_from_world
            low, high = self._attractor.extent(projection)
            self._extents[key] = (float(low[0]), float(high[0]))
        return self._extents[key]


# The second proof: finitely many neighbours.


def _have_few_neighbours(transforms: ExactArray) -> bool:
    """Whether small pieces lie beside each other in only finitely many ways, and never coincide.

    A *neighbour* is the map f⁻¹g for two pieces f and g of about one size that may touch: it is g as seen
    from f. The search begins with the pieces of the first level, and splits them until nothing new turns up.
    """
    maps = about_unit_ball(transforms)
    if maps is None:
        return False
    inverses = np.linalg.inv(maps)
    identity = np.eye(maps.shape[-1])
    are_different = ~np.eye(len(maps), dtype=bool)
    neighbours = (inverses[:, None] @ maps)[are_different]
    seen: set[bytes] = set()
    while len(neighbours):
        # Two pieces may touch only if their balls do.
        distances = np.linalg.norm(neighbours[:, :-1, -1], axis=1)
        neighbours = neighbours[distances <= 1 + _ratios(neighbours) + _TOUCHING]
        do_coincide = np.abs(neighbours - identity).max(axis=(1, 2)) < _JOINED
        if do_coincide.any():
            return False
        neighbours = _take_unseen(neighbours, seen)
        if len(seen) > _MAX_NEIGHBOURS:
            return False
        # Split the larger piece of each pair: g into the pieces gh, or else f into the pieces fh.
        is_g_larger = _ratios(neighbours) > 1 + _TOUCHING
        with_g_split = neighbours[is_g_larger][:, None] @ maps
        with_f_split = inverses @ neighbours[~is_g_larger][:, None]
        neighbours = np.concatenate([with_g_split, with_f_split]).reshape(-1, *identity.shape)
    return True


def _take_unseen(neighbours: Floats, seen: set[bytes]) -> Floats:
    """Give one of each neighbour that is new, but for rounding, and add those to `seen`."""
    keys = [rounded.tobytes() for rounded in np.round(neighbours / _TOUCHING).astype(np.int64)]
    unseen = {key: index for index, key in enumerate(keys) if key not in seen}
    seen.update(unseen)
    return neighbours[list(unseen.values())]


# Graphs of functions.


def is_function_graph(transforms: Floats) -> bool:
    """Whether maps of the plane draw a fractal interpolation function, and one that is no straight line.

    Their pieces then stand side by side and join end to end, at the *knots*. The affinity dimension of such
    a graph is its true box dimension.
    """
    if not _shrink_into_columns(transforms):
        return False
    # The graph's two ends are the leftmost and the rightmost fixed point.
    fixed_points = np.linalg.solve(np.eye(2) - transforms[:, :2, :2], transforms[:, :2, 2:])[:, :, 0]
    left_end = fixed_points[fixed_points[:, 0].argmin()]
    right_end = fixed_points[fixed_points[:, 0].argmax()]
    piece_starts = transforms[:, :2] @ np.append(left_end, 1)
    piece_ends = transforms[:, :2] @ np.append(right_end, 1)

    left_to_right = piece_starts[:, 0].argsort()
    knots = np.vstack([piece_starts[left_to_right], right_end])
    sides = np.ptp(knots, axis=0)
    if not sides.all():
        return False
    breaks = np.abs(piece_ends[left_to_right] - knots[1:])
    if (breaks > _JOINED * sides).any():
        return False
    # Knots in a straight line have rank 1.
    return bool(np.linalg.matrix_rank((knots - left_end) / sides, tol=_JOINED) == 2)


def _shrink_into_columns(transforms: Floats) -> bool:
    """Whether two or more maps of the plane keep upright lines upright and in order, and shrink both ways."""
    if transforms.shape[1:] != (3, 3) or len(transforms) < 2:
        return False
    x_depends_on_y = transforms[:, 0, 1].any()
    widths = transforms[:, 0, 0]
    heights = np.abs(transforms[:, 1, 1])
    return bool(not x_depends_on_y and widths.min() > 0 and widths.max() < 1 and heights.max() < 1)

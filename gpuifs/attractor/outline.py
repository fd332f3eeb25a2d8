"""Finds how far the attractor reaches in a direction: exactly, or for the bulk of its points.

The *reach* along a direction d is the largest d · x over the points x. A *cloud* is a random sample of the
invariant measure, and the *bulk* is the cloud without its few farthest points. The *extremes* are points of
the attractor that nearly span its convex hull. Points and directions are rows.
"""

import numpy as np

from gpuifs.attractor.words import Words, norms
from gpuifs.expressions.exact import Floats, Integers

# Coordinates are clipped to this, so that maps which expand cannot overflow.
_MAX_COORDINATE = 1e100

# A cloud's walkers take about this many steps in all to warm up, so a slow system gets fewer walkers.
_WARM_UP_BUDGET = 1 << 19
_MIN_WALKERS = 128
_MAX_WALKERS = 1024
# Each walker gives several points. Between them it takes a 64th of its warm-up, to move on a little.
_MIN_POINTS_PER_WALKER = 4
_SNAPSHOTS_PER_WARM_UP = 64

# The bulk ends at the last of these quantiles. In a long tail it ends sooner: past the second, by this share
# of the distance between the first two. They were tuned by eye.
_BULK_QUANTILES = (0.5, 0.98, 0.9995)
_TAIL_ALLOWANCE = 0.6

# A hull is probed in so many directions in the plane, and elsewhere in so many times the dimension squared.
_PLANE_DIRECTIONS = 48
_DIRECTIONS_PER_SQUARE = 16
# The extremes begin as every eighth point of the cloud, and are pushed outward by the maps three times.
_CLOUD_STRIDE = 8
_HULL_ROUNDS = 3
# A word that shrinks less than this has no fixed point that can be trusted.
_SURELY_SHRINKING = 1 - 1e-6

# The search for the exact reach follows this many pieces, for at most this many levels.
_BEAM_WIDTH = 24
_MAX_LEVELS = 48
# The extremes may miss this share of a piece's size. A piece is dropped when even then it would gain less
# than the tolerance, as a share of the attractor's size.
_HULL_ERROR = 0.02
_REACH_TOLERANCE = 1e-11
# A search among pieces that have grown this large will not converge.
_DIVERGED = 1e50


def sample_cloud(words: Words, warm_up: int, count: int) -> Floats:
    """Draw about `count` points of the invariant measure. The seed is fixed, so framing never varies."""
    random = np.random.default_rng(0)
    most_walkers = min(count // _MIN_POINTS_PER_WALKER, _MAX_WALKERS)
    walkers = int(np.clip(_WARM_UP_BUDGET // warm_up, _MIN_WALKERS, most_walkers))
    # Walkers start at 0, in homogeneous coordinates.
    points = np.zeros((walkers, words.transforms.shape[-1]))
    points[:, -1] = 1
    snapshots = []
    steps = warm_up
    for _ in range(count // walkers):
        for _ in range(steps):
            points = np.einsum("nij,nj->ni", words.draw(random, walkers), points)
            points = np.clip(points, -_MAX_COORDINATE, _MAX_COORDINATE)
        snapshots.append(points[:, :-1])
        steps = 1 + warm_up // _SNAPSHOTS_PER_WARM_UP
    return np.concatenate(snapshots)


def axis_directions(space: int) -> Floats:
    """List the directions that measure a box: along each axis, and then against each."""
    return np.concatenate([np.eye(space), -np.eye(space)])


def bulk_reach(cloud: Floats, directions: Floats) -> Floats:
    """Give the reach of all but the last few points in each direction, never far into a long thin tail."""
    median, most, nearly_all = np.quantile(directions @ cloud.T, _BULK_QUANTILES, axis=1)
    return np.asarray(np.minimum(nearly_all, most + _TAIL_ALLOWANCE * (most - median)))


def farthest_reach(points: Floats, directions: Floats) -> Floats:
    """Give the reach of the very farthest point in each direction."""
    return np.asarray((directions @ points.T).max(axis=1))


def hull_indices(points: Floats) -> Integers:
    """Find the points that are outermost in one of a fixed set of directions.

    In the plane those are evenly spaced, and include the axes. Elsewhere they are random, with a fixed seed.
    """
    space = points.shape[1]
    if space == 2:
        angles = np.linspace(0, 2 * np.pi, _PLANE_DIRECTIONS, endpoint=False)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        directions = np.random.default_rng(0).normal(size=(_DIRECTIONS_PER_SQUARE * space**2, space))
    return np.unique(np.argmax(directions @ points.T, axis=1))


def hull_of_images(transforms: Floats, points: Floats, also: Floats) -> Floats:
    """Give the outermost among the points' images under every map and the points in `also`."""
    images = transforms[:, :-1, :-1] @ points.T + transforms[:, :-1, -1:]
    candidates = np.concatenate([also, *images.transpose(0, 2, 1)])
    candidates = np.clip(candidates, -_MAX_COORDINATE, _MAX_COORDINATE)
    return np.asarray(candidates[hull_indices(candidates)])


def extreme_points(words: Words, cloud: Floats) -> Floats:
    """Find points of the attractor that nearly span its convex hull."""
    # Fixed points reach the corners that are too improbable for the cloud. Each solves (I - M) x = t.
    shrinking = words.transforms[norms(words.transforms) < _SURELY_SHRINKING]
    fixed = np.linalg.solve(np.eye(cloud.shape[1]) - shrinking[:, :-1, :-1], shrinking[:, :-1, -1:])[..., 0]
    points = np.concatenate([cloud[::_CLOUD_STRIDE], fixed])
    points = points[hull_indices(points)]
    # Images of the attractor's points are its points too, and some lie farther out.
    for _ in range(_HULL_ROUNDS):
        points = hull_of_images(words.transforms, points, points)
    return points


def exact_reach(words: Words, extremes: Floats, directions: Floats) -> Floats:
    """Give the reach of the attractor itself in each direction, faint tails included."""
    return np.array([_search_reach(words, extremes, direction) for direction in directions])


def _search_reach(words: Words, extremes: Floats, direction: Floats) -> float:
    """Find the largest direction · x on the attractor, by a beam search over its pieces.

    On the piece Mx + t, direction · x is (Mᵀ direction) · x + direction · t: one row vector describes the
    piece, and times a word's matrix it describes a smaller one.
    """
    size = float(np.ptp(extremes, axis=0).max())
    homogeneous_extremes = np.vstack([extremes.T, np.ones(len(extremes))])
    beam = np.append(direction, 0)[None]
    best = -np.inf
    for _ in range(_MAX_LEVELS):
        # Split every piece of the beam, and see how far each part is known to reach.
        beam = (beam @ words.transforms).reshape(-1, beam.shape[1])
        reached = (beam @ homogeneous_extremes).max(axis=1)
        best = max(best, float(reached.max()))
        # Keep those that might reach farthest. The extremes miss most on a large piece.
        might_reach = reached + _HULL_ERROR * size * np.abs(beam[:, :-1]).sum(axis=1)
        kept = np.argsort(-might_reach)[:_BEAM_WIDTH]
        could_improve = might_reach[kept] > best + _REACH_TOLERANCE * size
        beam = beam[kept[could_improve]]
        if not len(beam) or np.abs(beam).max() > _DIVERGED:
            break
    return best

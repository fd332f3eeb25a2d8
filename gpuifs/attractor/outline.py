"""How far the attractor reaches in a direction: exactly, or for the bulk of its points."""

import numpy as np

from gpuifs.attractor.words import Words, norms
from gpuifs.expressions.exact import Floats, Integers

_BEAM = 24
_MAX_LEVELS = 48


def sample_cloud(words: Words, warm_up: int, count: int) -> Floats:
    """Points drawn from the invariant measure. The seed is fixed, so framing is the same every time."""
    random = np.random.default_rng(0)
    walkers = int(np.clip((1 << 19) // warm_up, 128, min(count // 4, 1024)))
    points = np.zeros((walkers, words.transforms.shape[-1]))
    points[:, -1] = 1
    snapshots = []
    for steps in [warm_up] + [1 + warm_up // 64] * (count // walkers - 1):
        for _ in range(steps):
            points = np.clip(np.einsum("nij,nj->ni", words.draw(random, walkers), points), -1e100, 1e100)
        snapshots.append(points[:, :-1])
    return np.concatenate(snapshots)


def bulk_reach(cloud: Floats, directions: Floats) -> Floats:
    """The reach of all but the last few points, and never far into a long thin tail."""
    median, most, nearly_all = np.quantile(directions @ cloud.T, [0.5, 0.98, 0.9995], axis=1)
    return np.asarray(np.minimum(nearly_all, most + 0.6 * (most - median)))


def hull_indices(points: Floats) -> Integers:
    """Which points are outermost in some direction, of a fixed set that includes the axes."""
    space = points.shape[1]
    if space == 2:
        angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        directions = np.random.default_rng(0).normal(size=(16 * space**2, space))
    return np.unique(np.argmax(directions @ points.T, axis=1))


def hull_of_images(transforms: Floats, points: Floats, also: Floats) -> Floats:
    """The outermost of the points' images under every map, and of `also`."""
    images = transforms[:, :-1, :-1] @ points.T + transforms[:, :-1, -1:]
    candidates = np.clip(np.concatenate([also, *images.transpose(0, 2, 1)]), -1e100, 1e100)
    return np.asarray(candidates[hull_indices(candidates)])


def extreme_points(words: Words, cloud: Floats) -> Floats:
    """Points of the attractor that nearly span its convex hull."""
    # Fixed points reach the corners that are too improbable for the cloud.
    shrinking = words.transforms[norms(words.transforms) < 1 - 1e-6]
    fixed = np.linalg.solve(np.eye(cloud.shape[1]) - shrinking[:, :-1, :-1], shrinking[:, :-1, -1:])[..., 0]
    points = np.concatenate([cloud[::8], fixed])
    points = points[hull_indices(points)]
    for _ in range(3):
        points = hull_of_images(words.transforms, points, points)
    return points


def exact_reach(words: Words, extremes: Floats, direction: Floats) -> float:
    """The largest direction · x on the attractor, by a beam search over its pieces.

    On the piece Mx + t, direction · x is (Mᵀ direction) · x + direction · t: one row vector describes the
    piece, and times a word's matrix it describes a smaller one.
    """
    size = float(np.ptp(extremes, axis=0).max())
    corners = np.vstack([extremes.T, np.ones(len(extremes))])
    beam, best = np.append(direction, 0)[None], -np.inf
    for _ in range(_MAX_LEVELS):
        beam = (beam @ words.transforms).reshape(-1, beam.shape[1])
        reached = (beam @ corners).max(axis=1)
        best = max(best, float(reached.max()))
        # The extreme points may miss a little of the hull, and most of all on a large piece.
        hoped = reached + 0.02 * size * np.abs(beam[:, :-1]).sum(axis=1)
        kept = np.argsort(-hoped)[:_BEAM]
        beam = beam[kept[hoped[kept] > best + 1e-11 * size]]
        if not len(beam) or np.abs(beam).max() > 1e50:
            break
    return best

"""Measures how much each map of a system stretches, where formulas leave no matrix to read it from.

A short chaos game brings some walkers near the attractor. Each map is differentiated at each of them, and
the singular values of those Jacobians are averaged. The system's default probabilities come from these.
"""

from collections.abc import Callable

import numpy as np

from gpuifs.expressions.exact import Floats, Integers

Step = Callable[[Floats, Integers], Floats]
"""Takes each point through the map picked for it, and gives a row of NaN for one that is lost."""

START_SIZES = (1.0, 0.1, 10.0, 0.001, 1000.0)
"""How far from 0 walkers start. Nothing says in advance where formulas are defined, so several are tried."""

# The game is small because it is played whenever a scene is evaluated, and a rough mean is enough.
_WALKERS = 160
_STEPS = 24
# The nudge, as a share of the points' own size. Central differences are then good to about ten digits.
_DIFFERENCE_STEP = 1e-5
# Beside a pole or across a branch cut the stretch has no bound, so the outermost tenths are clipped.
_CLIPPED_QUANTILES = (0.1, 0.9)


def mean_stretches(step: Step, map_count: int, space: int) -> Floats | None:
    """Give each map's singular values, largest first, averaged over points near the attractor.

    For an affine map these are its matrix's own. None means that too few walkers survive to tell.
    """
    points = _settled_points(step, map_count, space)
    if points is None:
        return None
    # Every point goes through every map.
    picks = np.repeat(np.arange(map_count), len(points))
    jacobians = _jacobians(step, np.tile(points, (map_count, 1)), picks)
    means = []
    for map_jacobians in jacobians.reshape(map_count, -1, space, space):
        defined = map_jacobians[np.isfinite(map_jacobians).all(axis=(1, 2))]
        if not len(defined):
            return None
        stretches = np.linalg.svd(defined, compute_uv=False)
        low, high = np.quantile(stretches, _CLIPPED_QUANTILES, axis=0)
        means.append(np.clip(stretches, low, high).mean(axis=0))
    return np.array(means)


def _settled_points(step: Step, map_count: int, space: int) -> Floats | None:
    """Play a short game with equal probabilities. A lost walker goes on from where another one is."""
    random = np.random.default_rng(0)
    points = random.uniform(-1, 1, (_WALKERS, space)) * np.resize(START_SIZES, (_WALKERS, 1))
    for _ in range(_STEPS):
        points = step(points, random.integers(map_count, size=_WALKERS))
        is_lost = np.isnan(points[:, 0])
        if is_lost.all():
            return None
        points[is_lost] = random.choice(points[~is_lost], is_lost.sum())
    return np.asarray(points)


def _jacobians(step: Step, points: Floats, picks: Integers) -> Floats:
    """Differentiate each point's map there, by central differences."""
    size = float(np.median(np.abs(points).max(axis=1))) or 1.0
    gap = _DIFFERENCE_STEP * size
    columns = [
        (step(points + nudge, picks) - step(points - nudge, picks)) / (2 * gap)
        for nudge in gap * np.eye(points.shape[1])
    ]
    return np.stack(columns, axis=-1)

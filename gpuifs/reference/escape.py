"""Escape time: how long a point can stay in a disc, under the inverses of the maps.

At each step a point may take any inverse, so its orbit is a tree of *branches*. Its time is that of the
branch that stays longest, plus a fraction that makes times continuous. Only the attractor stays for ever.

`escape_time` is the whole algorithm, and needs only numpy. This draws a Julia set, in the disc of radius 2:

    x, y = np.meshgrid(np.linspace(-2, 2, 200), np.linspace(-2, 2, 200))
    points = (x + 1j * y).reshape(1, -1)
    times = escape_time(points, [lambda z: z * z - 1], lambda z: abs(z[0] / 2) ** 2, cap=50)

`escape_times` runs it on a camera's subpixels. Formula maps use it just as above. Affine maps need more care,
for the sake of zoom and of singular maps, and `ellipses.py` supplies their steps. The copies of a
condensation set are painted over the times afterwards, by the method.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gpuifs.expressions.exact import Floats
from gpuifs.expressions.routine import Routine
from gpuifs.geometry.escape import AffineEscape, FormulaEscape
from gpuifs.model.budget import Progress
from gpuifs.reference.ellipses import EllipseSteps


def escape_time(
    points: np.ndarray,
    inverses: "Sequence[Callable[[np.ndarray], np.ndarray]]",
    squared_distance: "Callable[[np.ndarray], np.ndarray]",
    cap: float,
    clock: "Callable[[np.ndarray, np.ndarray], np.ndarray]" = lambda points, before: before + 1,
    batch_size: int = 32768,
) -> np.ndarray:
    """Give each point's escape time: 0 outside the disc, and from 1 up to `cap` inside it.

    A point is a column. `squared_distance` is from the disc's centre, in radii. `clock` gives the time at
    which branches reach their points, from the time one step before.
    """
    times = np.zeros(points.shape[1])
    # A batch of branches: the index of the point that owns each, where it is, how far out, and its time.
    stack = [(np.arange(len(times)), points, squared_distance(points), clock(points, times))]
    while stack:
        # A branch that is inside earns its time, and goes on unless its owner is at the cap.
        owners, points, distances, now = stack.pop()
        inside = distances <= 1
        np.maximum.at(times, owners[inside], np.minimum(now[inside], cap))
        going = inside & (times[owners] < cap)
        if not going.any():
            continue
        owners, points, now = owners[going], points[:, going], now[going]
        margin = 2 - 2 * np.sqrt(distances[going])

        children = []
        for inverse in inverses:
            images = inverse(points)
            distances = squared_distance(images)
            later = clock(images, now)
            # A branch that leaves earns part of the step: more if it was far inside, and is barely outside.
            # The two limits keep that part finite, and short of a whole step.
            left = distances > 1
            overshoot = np.log(np.minimum(distances[left], 1e30))
            fraction = np.minimum(margin[left] / (margin[left] + overshoot), 0.9999)
            step = np.minimum(later[left], cap) - now[left]
            np.maximum.at(times, owners[left], now[left] + step * fraction)
            children.append((owners[~left], images[:, ~left], distances[~left], later[~left]))

        # Small batches are joined, for speed. Large ones go depth first, which bounds the memory.
        if sum(len(batch[0]) for batch in children) <= batch_size:
            owners, points, distances, now = map(np.hstack, zip(*children, strict=True))
            children = [(owners, points, distances, now)]
        stack += children
    return times


_SUBPIXELS_AT_ONCE = 1 << 15
"""Bounds the memory of a search."""
_FARTHEST = 1e15
"""In radii. Distances are cut off here, as in the shader, where a larger square would overflow."""


def escape_times(
    escape: AffineEscape | FormulaEscape, factor: int, wanted: NDArray[np.bool_], progress: Progress
) -> Floats:
    """Find the time at the centre of each subpixel of the wanted pixels. Other subpixels get 0.

    `wanted` covers the camera's grid, and a pixel is `factor` subpixels wide. Row 0 is at the bottom.
    """
    width, height = escape.shot.camera.finer(factor).grid
    # A 1D set is counted in one row, however fine the subpixels are.
    rows_per_pixel = height // len(wanted)
    steps = _steps_of(escape)
    times = np.zeros(width * height)
    wanted_subpixels = np.flatnonzero(wanted.repeat(rows_per_pixel, axis=0).repeat(factor, axis=1))
    for first in range(0, len(wanted_subpixels), _SUBPIXELS_AT_ONCE):
        subpixels = wanted_subpixels[first : first + _SUBPIXELS_AT_ONCE]
        x = (subpixels % width + 0.5) / factor
        y = (subpixels // width + 0.5) / rows_per_pixel
        times[subpixels] = _longest_times(steps, x, y, escape.cap)
        progress(first / len(wanted_subpixels))
    return times.reshape(height, width)


class _FormulaSteps:
    """The steps of a search under formula maps. A branch is a point (x, y) in the user's coordinates."""

    def __init__(self, escape: FormulaEscape) -> None:
        self._escape = escape
        self.starts = [partial(_world_points, rows) for rows in escape.world_from_pixel]
        self.inverses = [partial(_undo_map, rows, routine) for rows, routine in escape.inverses]

    def squared_distance(self, points: Floats) -> Floats:
        """Measure from the disc's centre, in radii. A point that has left a formula's domain is far away."""
        center = self._escape.center
        radii = np.hypot(points[0] - center[0], points[1] - center[1]) / self._escape.radius
        squared: Floats = np.square(np.minimum(radii, _FARTHEST))
        return np.nan_to_num(squared, nan=_FARTHEST**2)

    def clock(self, points: Floats, before: Floats) -> Floats:
        """Count each step as 1."""
        return before + 1


def _steps_of(escape: AffineEscape | FormulaEscape) -> EllipseSteps | _FormulaSteps:
    if isinstance(escape, AffineEscape):
        return EllipseSteps(escape)
    return _FormulaSteps(escape)


def _longest_times(steps: EllipseSteps | _FormulaSteps, x: Floats, y: Floats, cap: float) -> Floats:
    """Search from every start, which is a copy of the attractor or a piece of it, and keep the longest time.

    `x` and `y` are in pixels.
    """
    times = np.zeros(len(x))
    for start in steps.starts:
        below_cap = np.flatnonzero(times < cap)
        branches = start(x[below_cap], y[below_cap])
        found = escape_time(branches, steps.inverses, steps.squared_distance, cap, steps.clock)
        times[below_cap] = np.maximum(times[below_cap], found)
    return times


def _world_points(world_from_pixel: Floats, x: Floats, y: Floats) -> Floats:
    return np.asarray(world_from_pixel[:, :2] @ np.array([x, y]) + world_from_pixel[:, 2:])


def _undo_map(rows: Floats, routine: Routine | None, points: Floats) -> Floats:
    """Apply a map's inverse: first that of its affine part, and then that of its formula."""
    points = rows[:, :2] @ points + rows[:, 2:]
    if routine:
        # On the line a formula gives only x, and y stays 0.
        for axis, values in enumerate(routine(list(points))):
            points[axis] = values
    return points

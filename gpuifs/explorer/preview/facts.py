"""What the window is told of the attractor along with its picture."""

import numpy as np

from gpuifs.attractor.dimensions import affinity_dimension, similarity_dimension
from gpuifs.camera.camera import FLOAT32_SIZE, Shot
from gpuifs.explorer.editing.document import Box
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Exact

_LEAST_SIDE = 0.2
"""Of the box's longest, so that a flat attractor's maps still have something to hold."""
_BOX_DIGITS = 8
"""The box is rounded to this many digits of its size, so that snapping to round bounds is exact."""
_ROUNDING_MARGIN = 4
"""A zoom stops this many times short of where a float32's rounding would show."""


def box_of(shot: Shot) -> Box:
    """Give the box round the attractor, whose images under the maps are the frames that a user drags."""
    space = shot.system.space
    world_axes = exact.identity(space + 1)[:-1]
    low, high = (end.astype(float) for end in shot.attractor.extent(world_axes))
    # Sides are compared as they are seen, with y stretched.
    stretches = np.array([1, float(shot.camera.stretch), 1][:space])
    longest_seen = float(((high - low) * stretches).max())
    if not longest_seen:
        # The attractor is a point, so its unit frame gives the size.
        longest_seen = float(abs(shot.attractor.world_from_unit[:-1, :-1]).max())
    longest = longest_seen / stretches
    padding = np.maximum(_LEAST_SIDE * longest - (high - low), 0) / 2
    step = 10 ** np.floor(np.log10(longest) - _BOX_DIGITS)
    low = np.round((low - padding) / step) * step
    high = np.round((high + padding) / step) * step
    return tuple(low.tolist()), tuple(high.tolist())


def dimension_of(shot: Shot) -> tuple[str, float] | None:
    """Give the kind and the value of the dimension that follows from the maps, if one does."""
    system = shot.system
    matrices = system.matrices[[index for index in system.moving if system.probabilities[index] > 0]]
    if not system.can_compose or not len(matrices):
        return None
    kind = "similarity"
    value = similarity_dimension(matrices)
    if value is None:
        kind = "affinity"
        value = affinity_dimension(matrices)
    if value is None:
        return None
    if system.condensation:
        value = max(value, system.condensation.dimension)
    return kind, min(value, system.space)


def least_pixel_of(shot: Shot) -> Exact:
    """Give the smallest pixel that can be drawn, in the world's units, or 0 if there is no such limit.

    Without a bound on the attractor there are no pieces, and points are placed in float32.
    """
    if shot.attractor.is_bounded:
        return 0
    largest_coordinate = abs(shot.attractor.world_from_unit[:-1]).sum(axis=1).max()
    least: Exact = _ROUNDING_MARGIN * largest_coordinate / int(FLOAT32_SIZE)
    return least

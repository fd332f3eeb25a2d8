"""Fits the dimension to a series of counts, and says how far it can be trusted."""

import math
from typing import NamedTuple

from gpuifs.errors import InputError, warn
from gpuifs.measures import scaling
from gpuifs.measures.boxes.counting import Series

_OVERSHOOT = 0.05
"""Noise can carry the slope of a filled figure, or of a few points, this far past its limit."""
_MOST_SPACE = 3
"""The space of a table of counts is not known."""


class Estimate(NamedTuple):
    """A measured dimension, with its ± and the least and greatest box size that it was fitted over."""

    dimension: float
    error: float | None
    fitted: tuple[float, float]
    why: str
    """How the range was chosen."""
    drift: float
    """What the slope gains with each halving of the boxes, if it has not settled."""


def estimate(series: Series, fit: tuple[float, float] | None, is_automatic: bool) -> Estimate:
    """Fit the sizes within `fit`; else the straightest stretch if `is_automatic`, and else all of them."""
    if is_automatic:
        series = series.trusted()
    low, high = fit or (0, math.inf)
    inside = [index for index, size in enumerate(series.sizes) if low <= size <= high]
    if len(inside) < 2:
        raise InputError(f"a slope needs at least two box sizes, and there are {len(inside)} to fit")
    part, why = slice(inside[0], inside[-1] + 1), "as given" if fit else "every size"
    if is_automatic:
        part, why = scaling.straightest(series.sizes, series.counts), "the straightest stretch"
    sizes, counts = series.sizes[part], series.counts[part]

    line = scaling.box_fit(sizes, counts)
    dimension = _within_space(line.slope, series)
    _warn_of_range(sizes, counts, series.least_size, is_automatic)
    error = None
    if line.stderr is not None:
        range_error = scaling.range_error(series.sizes, series.counts, part)
        error = math.hypot(line.stderr, range_error, scaling.grid_error(sizes, series.spreads[part]))
    drift = scaling.drift(series.sizes, series.counts, part) if is_automatic else 0.0
    return Estimate(dimension, error, (sizes[0], sizes[-1]), why, drift)


def _within_space(slope: float, series: Series) -> float:
    """The slope as a dimension. One that no figure can have is an error."""
    space = _MOST_SPACE if series.mask is None else series.mask.ndim
    if -_OVERSHOOT <= slope <= space + _OVERSHOOT:
        return min(max(slope, 0.0), float(space)) + 0.0
    if series.mask is not None:
        way_out = "fit a wider range of smaller boxes"
    elif slope < 0:
        way_out = "the counts grow with the sizes, so if those are inverse sizes, head them 1/size"
    else:
        way_out = "check which column holds the sizes and which the counts, and head them size and count"
    raise InputError(f"the slope is {slope:.3f}, but a dimension lies from 0 to {space}; {way_out}")


def _warn_of_range(sizes: list[float], counts: list[float], least_size: float, is_automatic: bool) -> None:
    if not scaling.is_straight(sizes, counts):
        fault = "have no straight stretch" if is_automatic else "bend in this range"
        warn(
            f"the counts {fault}: the slope changes by {scaling.bend(sizes, counts):.2f} from one half to "
            "the other, so no one dimension describes them"
        )
    elif is_automatic and sizes[-1] < scaling.LEAST_SPAN * sizes[0]:
        warn(
            f"the boxes span less than a factor of {scaling.LEAST_SPAN}, so the slope says little; "
            "use a larger picture, or more points"
        )
    elif sizes[0] < least_size:
        warn(f"boxes below {least_size:g} see the strokes' width or the sampling; start the fit there")

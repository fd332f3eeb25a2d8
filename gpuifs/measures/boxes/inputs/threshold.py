"""Splits a picture's cells into those like its background and those unlike it.

Values have one last axis of channels, after those of the picture or the volume.
"""

import functools
import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpuifs.expressions.exact import Floats
from gpuifs.measures.boxes.grids import Mask

Values: TypeAlias = NDArray[Any]

_BINS = 1024
_SAMPLE = 1 << 18
_CELLS_AT_ONCE = 1 << 21
_MOST_OF_BORDER = 0.9
_ALIKE = 0.2
"""Colours are alike if they differ by less than this share of the picture's range."""
_THICKER = 4
"""A colour is plainly the ground if its largest solid square is this many times wider than the other's."""
_LEAST_CROSSINGS = 5
"""A line across a picture changes colour more often than this if it crosses many holes, and not one shape."""


class Background(NamedTuple):
    """The colour that a picture's ground is taken to have, and the reason in words."""

    color: Floats
    why: str


class Split(NamedTuple):
    """A picture cut into figure and ground. `mask` is True on the figure."""

    mask: Mask
    background: Background
    threshold: float
    """A share of `contrast`."""
    contrast: float
    """The greatest difference from the background. 0 in a blank picture."""


def split(values: Values, background: Background, threshold: float | None, is_measure: bool) -> Split:
    """Mark what differs from the background. In a measure, anything above a background of 0 does."""
    color = background.color
    # Reducing whole rows first is far quicker than going through one channel at a time.
    least, most = (rows.reshape(-1, len(color)) for rows in (values.min(axis=0), values.max(axis=0)))
    ends = np.array([least.min(axis=0), most.max(axis=0)])
    mask = np.zeros(values.shape[:-1], dtype=bool)
    if np.array_equal(ends[0], ends[1]):
        return Split(mask, background, 0.0, 0.0)
    greatest = float(difference(ends, color).max())
    if threshold is None and is_measure and not color.any():
        threshold = 0.0
    if threshold is None:
        shares = difference(thinned(values), color) / greatest
        threshold = otsu(np.append(shares, 1))
        # On a spotless background a faint pixel is no noise, but a thin line that covers part of it.
        if np.mean(shares == 0) > 0.5:
            threshold /= 2
    rows_at_once = _CELLS_AT_ONCE // mask[0].size + 1
    for top in range(0, len(values), rows_at_once):
        band = slice(top, top + rows_at_once)
        mask[band] = _differs(values[band], color, threshold * greatest)
    return Split(mask, background, threshold, greatest)


def _differs(values: Values, color: Floats, margin: float) -> Mask:
    """Whether each cell is further than the margin from a colour."""
    if values.dtype.kind == "f":
        return difference(values, color) > margin
    # Whole numbers are compared as they are, which spares converting them.
    mask = np.zeros(values.shape[:-1], dtype=bool)
    for channel, value in enumerate(color):
        cells = np.ascontiguousarray(values[..., channel])
        mask |= (cells < math.ceil(value - margin)) | (cells > math.floor(value + margin))
    return mask


def difference(values: Values, color: Floats) -> Floats:
    """How far each cell is from a colour, in the channel where it is furthest."""
    kind = np.result_type(values.dtype, np.float32)
    gaps = (
        np.abs(values[..., channel].astype(kind) - kind.type(value)) for channel, value in enumerate(color)
    )
    return np.asarray(functools.reduce(np.maximum, gaps))


def thinned(values: Values, cells: int = _SAMPLE) -> Values:
    """Every nth cell along each axis, so that about `cells` are left."""
    space = values.ndim - 1
    step = int((values[..., 0].size / cells) ** (1 / space)) or 1
    # A step in time with a figure built of halves or thirds might see only its holes.
    while step > 1 and (step % 2 == 0 or step % 3 == 0):
        step += 1
    return values[(slice(None, None, step),) * space]


def border_of(values: Values) -> Floats:
    """The cells on the picture's edges, one a row."""
    axes = [axis for axis in range(values.ndim - 1) if values.shape[axis] > 1] or [0]
    faces = [np.moveaxis(values, axis, 0)[end] for axis in axes for end in (0, -1)]
    return np.concatenate([face.reshape(-1, values.shape[-1]) for face in faces]).astype(float)


def background_of(values: Values) -> Background:
    """Choose the background: the border's colour, unless the border belongs to a figure or a frame."""
    sample = thinned(values).astype(float)
    ranges = np.ptp(sample.reshape(-1, sample.shape[-1]), axis=0)
    border = border_of(values)
    color = np.median(border, axis=0)
    if np.mean(difference(border, color) <= _ALIKE * ranges.max()) >= _MOST_OF_BORDER:
        differences = difference(sample, color)
        other = differences > otsu(differences / (differences.max() or 1)) * differences.max()
        if is_ground_of_lace(other):
            return Background(np.median(sample[other], axis=0), "the colour of the widest spaces")
        return Background(color, "the border's colour")
    ground, why = _ground_in(sample[..., ranges.argmax()])
    return Background(np.median(sample[ground], axis=0), why)


def _ground_in(brightness: Floats) -> tuple[Mask, str]:
    """Split cells into light and dark, and give the ones that are ground, with the reason."""
    shares = (brightness - brightness.min()) / (np.ptp(brightness) or 1)
    light = shares > otsu(shares)
    for ground in (light, ~light):
        if is_ground_of_lace(ground):
            return ground, "the colour of the widest spaces"
    return (light if light.mean() > 0.5 else ~light), "the commoner colour"


def is_ground_of_lace(cells: Mask) -> bool:
    """Whether these cells are the many holes, some of them wide, in a figure that is thin everywhere."""
    crossings = max(np.diff(cells, axis=axis).sum(axis=axis).mean() for axis in range(cells.ndim))
    return bool(crossings > _LEAST_CROSSINGS and thickness(cells) >= _THICKER * thickness(~cells))


def thickness(cells: Mask) -> int:
    """The side of the largest square, or cube, whose cells are all true."""
    if not cells.any():
        return 0
    # A true cell of `corners` starts a true square of this side. The step doubles, and then halves.
    corners, side, step = cells, 1, 1
    while step:
        larger = _eroded(corners, step)
        if larger.any():
            corners, side = larger, side + step
            step = side if step * 2 == side else step
        else:
            step //= 2
    return side


def _eroded(cells: Mask, step: int) -> Mask:
    """True where a cell is, and so are those `step` further along each axis."""
    for axis in range(cells.ndim):
        lines = np.moveaxis(cells, axis, 0)
        cells = np.moveaxis(lines[:-step] & lines[step:], 0, axis)
    return cells


def otsu(shares: Floats) -> float:
    """Otsu's threshold: the cut that best parts values from 0 to 1. The middle one, if several do."""
    counts = np.histogram(shares, _BINS, (0, 1))[0].astype(float)
    below = np.cumsum(counts)[:-1]
    above = counts.sum() - below
    moments = np.cumsum(counts * np.arange(_BINS))
    variance_between = (moments[-1] * below - moments[:-1] * counts.sum()) ** 2 / np.maximum(below * above, 1)
    best = np.flatnonzero(variance_between >= variance_between.max() * (1 - 1e-12))
    return float(np.median(best) + 1) / _BINS

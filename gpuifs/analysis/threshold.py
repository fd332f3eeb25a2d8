"""Tells a figure from its background."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis.boxes import Mask
from gpuifs.errors import InputError
from gpuifs.model.exact import Floats

_BINS = 1024
_SAMPLE = 1 << 20
_CELLS_AT_ONCE = 1 << 21
_MOST_OF_BORDER, _ALIKE = 0.9, 0.2


class Figure(NamedTuple):
    mask: Mask
    background: Floats
    why: str
    """How the background was chosen."""
    threshold: float
    """A share of the greatest difference from the background."""


def figure_in(
    values: NDArray[Any], background: Floats | None, threshold: float | None, is_measure: bool
) -> Figure:
    """The last axis holds each cell's channels. In a measure, anything above a background of 0 is figure."""
    cells = values.reshape(-1, values.shape[-1])
    why = "as given"
    if background is None:
        background, why = _background(values, cells)
    lots = [slice(start, start + _CELLS_AT_ONCE) for start in range(0, len(cells), _CELLS_AT_ONCE)]
    ends = np.array([(channel.min(), channel.max()) for channel in cells.T]).T
    greatest = float(_contrast(ends, background).max())
    if np.array_equal(ends[0], ends[1]):
        raise InputError("it is blank: every pixel is the same, so there is no figure to measure")
    if threshold is None:
        sample = _contrast(cells[:: len(cells) // _SAMPLE | 1], background) / greatest
        threshold = 0.0 if is_measure and not background.any() else _otsu(np.append(sample, 1))
        # On a spotless background a faint pixel is no noise, but a thin line that covers part of it.
        threshold /= 2 if np.mean(sample == 0) > 0.5 else 1
    mask = np.empty(len(cells), dtype=bool)
    for lot in lots:
        mask[lot] = _contrast(cells[lot], background) > threshold * greatest
    return Figure(mask.reshape(values.shape[:-1]), background, why, threshold)


def _contrast(cells: NDArray[Any], color: Floats) -> Floats:
    kind = np.result_type(cells.dtype, np.float32)
    differences = (
        np.abs(cells[:, channel].astype(kind) - kind.type(value)) for channel, value in enumerate(color)
    )
    return np.asarray(functools.reduce(np.maximum, differences))


def _background(values: NDArray[Any], cells: NDArray[Any]) -> tuple[Floats, str]:
    sample = cells[:: len(cells) // _SAMPLE | 1].astype(float)
    faces = [
        np.take(values, [0, -1], axis).reshape(-1, cells.shape[1])
        for axis in range(values.ndim - 1)
        if values.shape[axis] > 1
    ]
    border = np.concatenate(faces).astype(float)
    color, spread = np.median(border, axis=0), np.ptp(sample, axis=0).max()
    if np.mean(_contrast(border, color) <= _ALIKE * spread) >= _MOST_OF_BORDER:
        return color, "the border's colour"
    channel = sample[:, np.ptp(sample, axis=0).argmax()]
    channel = (channel - channel.min()) / (spread or 1)
    upper = channel > _otsu(channel)
    return np.median(sample[upper if upper.mean() > 0.5 else ~upper], axis=0), "the commoner colour"


def _otsu(shares: Floats) -> float:
    """The cut that leaves the two sides' means furthest apart, by weight; the middle one if several do."""
    counts = np.histogram(shares, _BINS, (0, 1))[0].astype(float)
    below, moments = np.cumsum(counts)[:-1], np.cumsum(counts * np.arange(_BINS))
    between = (moments[-1] * below - moments[:-1] * counts.sum()) ** 2 / np.maximum(
        below * (counts.sum() - below), 1
    )
    return float(np.median(np.flatnonzero(between >= between.max() * (1 - 1e-12))) + 1) / _BINS

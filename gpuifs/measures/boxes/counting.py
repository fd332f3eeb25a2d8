"""Counts boxes of several sizes on a figure, and chooses the sizes to fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.errors import InputError
from gpuifs.measures import scaling
from gpuifs.measures.boxes import grids
from gpuifs.measures.boxes.grids import Mask
from gpuifs.measures.boxes.strokes import THIN, centre_line, is_built_of_blocks, pen_growth, stroke_width
from gpuifs.measures.boxes.subject import Subject
from gpuifs.model.budget import whole_number

_LEAST_FIGURE = 3
_MOST_GRIDS = 64
_OUTLINE_SLOPES = (0.98, 1.2)
"""Below these, a curve has ends whose boxes weigh too much unless they are joined."""
_MOST_SLOPE_OF_SPARSE = 1.55
"""A sparser drawing fills so few of the boxes at its edges that joining them takes too many away."""


@dataclass(frozen=True, eq=False)
class Series:
    """Box sizes, in rising order, with their counts."""

    sizes: list[float]
    counts: list[float]
    spreads: list[float]
    """The standard deviation of each count between grids, as a share of it."""
    choices: dict[str, str]
    mask: Mask | None = None
    least_size: float = 0
    """Smaller boxes see the pen or the sampling, and not the figure."""

    def trusted(self) -> "Series":
        """The part from the least size on; or the three largest sizes, if that leaves fewer."""
        start = sum(size < self.least_size for size in self.sizes)
        start = max(min(start, len(self.sizes) - 3), 0)
        return replace(
            self, sizes=self.sizes[start:], counts=self.counts[start:], spreads=self.spreads[start:]
        )


def counted(
    subject: Subject,
    sizes: Sequence[float] | None,
    offsets: int | None,
    crop: bool | None,
    is_automatic: bool,
) -> Series:
    """Count the boxes on a figure. If `is_automatic`, the counts may be corrected for the pen's width."""
    if not subject.mask.any():
        raise InputError("nothing passes the threshold, so there is no figure to measure")
    grid_count = whole_number(
        "offsets", grids.DEFAULT_OFFSETS if offsets is None else offsets, 1, _MOST_GRIDS
    )
    figure = subject.mask[grids.bounding_box(subject.mask)]
    if max(figure.shape) < _LEAST_FIGURE:
        raise InputError(f"the figure is too small to measure: it is {max(figure.shape)} pixel(s) across")
    crops = grid_count > 1 if crop is None else crop
    mask = figure if crops else subject.mask
    choices = subject.choices | {"cropped": f"to {' x '.join(map(str, mask.shape[::-1]))}" if crops else "no"}

    width = stroke_width(figure) if subject.is_drawing else None
    is_broad = width is not None and width > THIN
    least_size = width if width and is_broad else subject.least_size
    if sizes is not None:
        sides = sorted({whole_number("a box's size", size, 1, max(mask.shape)) for size in sizes})
    elif is_broad or subject.is_sparse:
        sides = grids.default_sizes(figure.shape, wanted=scaling.LEAST_SPAN * 1.5 * least_size)
    else:
        sides = grids.default_sizes(figure.shape)

    if grid_count == 1:
        choices["grids"] = "one, from the top left corner"
        counts = grids.anchored_counts(mask, sides)
        series = Series(list(sides), counts, [0.0] * len(sides), choices, mask, least_size)
    else:
        series, unjoined = _on_shifted_grids(
            Series([], [], [], choices, mask, least_size), mask, sides, grid_count
        )
        if is_automatic:
            series = _truest(series, unjoined, figure, width)
    if is_broad and is_automatic:
        series.choices.setdefault("strokes", f"about {width} pixels wide, so the fit starts above that")
    return series


def _on_shifted_grids(blank: Series, mask: Mask, sides: list[int], grid_count: int) -> tuple[Series, Series]:
    """The mean counts with the part-boxes at opposite edges joined, and without."""
    by_size = grids.shifted_counts(grids.joined(mask), sides, grid_count)
    means = np.array([counts.mean(axis=0) for counts in by_size])
    spreads = np.array([counts.std(axis=0) for counts in by_size]) / means
    notes = (
        f"the mean of {grid_count}, with part-boxes at opposite edges joined",
        f"the mean of {grid_count}",
    )
    joined, unjoined = (
        replace(
            blank,
            sizes=list(sides),
            counts=means[:, column].tolist(),
            spreads=spreads[:, column].tolist(),
            choices=blank.choices | {"grids": note},
        )
        for column, note in enumerate(notes)
    )
    return joined, unjoined


def _truest(joined: Series, unjoined: Series, figure: Mask, width: int | None) -> Series:
    """Choose the counts that suit the figure. Joining would count an outline's opposite sides as one."""
    (slope, doubt), (unjoined_slope, unjoined_doubt) = _best_fit(joined), _best_fit(unjoined)
    if width and not is_built_of_blocks(figure, width):
        growth = pen_growth(unjoined.sizes, unjoined.counts, width, figure.ndim)
        if growth is not None:
            sizes, counts = centre_line(unjoined.sizes, unjoined.counts, growth, figure.ndim)
            note = f"about {width} pixels wide, so the sizes and counts are those of their centre line"
            return replace(unjoined, sizes=sizes, counts=counts, choices=unjoined.choices | {"strokes": note})
        if unjoined_slope < _MOST_SLOPE_OF_SPARSE:
            return unjoined
    is_outline = _OUTLINE_SLOPES[0] < unjoined_slope < min(slope, _OUTLINE_SLOPES[1])
    return unjoined if is_outline and unjoined_doubt < doubt else joined


def _best_fit(series: Series) -> tuple[float, float]:
    """The slope of the straightest stretch, and the doubt of it."""
    trusted = series.trusted()
    part = scaling.straightest(trusted.sizes, trusted.counts)
    sizes, counts = trusted.sizes[part], trusted.counts[part]
    return scaling.box_fit(sizes, counts).slope, scaling.doubt(sizes, counts)

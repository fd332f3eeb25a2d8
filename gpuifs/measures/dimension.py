"""The box-counting dimension of a picture, an array, a system, or a table of counts."""

import numbers
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis import boxes, scaling
from gpuifs.analysis.boxes import Mask
from gpuifs.analysis.threshold import figure_in
from gpuifs.errors import InputError, collecting_warnings, located, quoted, warn
from gpuifs.formats import measured
from gpuifs.formats.files import atomic_write
from gpuifs.formats.sources import entries, load
from gpuifs.measures.chart import draw_chart
from gpuifs.measures.occupancy import occupancy
from gpuifs.model.colors import hex_color, parse_color
from gpuifs.model.effort import whole_number
from gpuifs.model.expression import is_sequence
from gpuifs.model.scene import Scene

_LEAST_PICTURE, _LEAST_FIGURE = 8, 3


@dataclass(frozen=True, eq=False)
class BoxCount:
    """`dimension` is the least-squares slope of log `counts` against log (1 / `sizes`), within `fitted`.

    `stderr` comes from the scatter about that line, and says nothing of a bias in the range or the threshold.
    `choices` says in words what was decided along the way.
    """

    dimension: float
    stderr: float | None
    sizes: tuple[float, ...]
    counts: tuple[float, ...]
    fitted: tuple[float, float]
    choices: dict[str, str]
    figure: Mask | None = field(repr=False)
    """What was measured, if it was no table."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """The table, as CSV."""
        rows = [f"{size:.10g},{count:.10g}\n" for size, count in zip(self.sizes, self.counts, strict=True)]
        with atomic_write(Path(path)) as file:
            file.write("".join(["size,count\n", *rows]).encode())

    def plot(self, path: str | os.PathLike[str]) -> None:
        """The figure, the fit and the local slopes, as .png, .svg or .pdf."""
        draw_chart(Path(path), self.figure, self.sizes, self.counts, self.fitted)


def is_system(source: str | os.PathLike[str]) -> bool:
    suffix = Path(source).suffix.lower()
    if suffix not in measured.TABLE_SUFFIXES:
        return suffix not in (*measured.PICTURE_SUFFIXES, ".npy", ".exr")
    with collecting_warnings():
        with suppress(InputError):
            sizes, counts = measured.read_counts(Path(source))
            if min(sizes, default=1) > 0 and min(counts, default=1) >= 1:
                return False
        with suppress(InputError):
            return bool(entries(source)[0].outline())
    return False


def dimension(
    source: str | os.PathLike[str] | Scene | NDArray[Any] | Mapping[float, float],
    *,
    sizes: Sequence[float] | None = None,
    offsets: int | None = None,
    fit: tuple[float, float] | None = None,
    threshold: float | None = None,
    background: str | float | None = None,
    crop: bool | None = None,
    backend: str = "auto",
) -> BoxCount:
    """Count boxes on a file, a scene or a 2D or 3D array, or fit a mapping from box sizes to counts.

    `sizes` are the boxes' sides in pixels, and `fit` the least and greatest to fit. `offsets` is the number
    of grids; 1 means one that starts at the top left corner, with no `crop`. The figure is what differs from
    `background` by more than `threshold`, a share of the greatest difference. The rest is chosen.
    """
    for name, given in (("sizes", sizes), ("fit", fit)):
        if given is not None and not (
            is_sequence(given) and all(isinstance(n, numbers.Real) and 0 < float(n) < 1e18 for n in given)
        ):
            raise InputError(f"{name} must be a list of numbers above 0, not {quoted(given)}")
    if fit is not None and len(fit) != 2:
        raise InputError(f"fit must be the least and the greatest size, not {quoted(fit)}")
    if threshold is not None and not (isinstance(threshold, numbers.Real) and 0 <= float(threshold) < 1):
        raise InputError(f"threshold must be at least 0 and below 1, not {quoted(threshold)}")
    place = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    choices: dict[str, str] = {}
    with located(place):
        if isinstance(source, Mapping) or (
            Path(place).suffix.lower() in measured.TABLE_SUFFIXES and not is_system(place)
        ):
            table = (
                ([*source], [*source.values()])
                if isinstance(source, Mapping)
                else measured.read_counts(Path(place))
            )
            return _fitted(_chosen_rows(*table, sizes), fit, 0, None, choices, is_automatic=False)
        least = 1
        if isinstance(source, Scene) or (place and is_system(place)):
            mask, least = occupancy(source if isinstance(source, Scene) else load(place), backend)
            choices["sampled"] = f"the whole attractor, on {' x '.join(map(str, mask.shape))} cells"
        else:
            mask = _thresholded(Path(place) if place else source, background, threshold, choices)
        counted, mask = _counted(mask, sizes, offsets, crop, choices)
        return _fitted(counted, fit, least, mask, choices, is_automatic=sizes is None)


def _thresholded(
    source: Any, background: str | float | None, threshold: float | None, choices: dict[str, str]
) -> Mask:
    is_picture = isinstance(source, Path) and source.suffix.lower() != ".npy"
    if is_picture:
        values, white = measured.read_picture(source)
    else:
        array = measured.read_array(source) if isinstance(source, Path) else source
        if not isinstance(array, np.ndarray) or array.ndim not in (2, 3) or array.dtype.kind not in "buif":
            found = (
                f"shape {array.shape} and type {array.dtype}"
                if isinstance(array, np.ndarray)
                else quoted(array)
            )
            raise InputError(f"expected a 2D or 3D array of real numbers, but found {found}")
        if array.ndim == 2 and array.shape[1] in (2, 3):
            raise InputError(
                f"an array of shape {array.shape} looks like a list of points, and not a grid; bin it "
                f"first, as with numpy.histogramdd(points, 512)[0]"
            )
        values, white = array[..., None].view(np.uint8) if array.dtype == bool else array[..., None], 1.0
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise InputError("it holds NaN or infinite values; replace them with the background's")
    if max(values.shape[:-1]) < _LEAST_PICTURE or not values.size:
        raise InputError(f"it is too small to measure: it needs at least {_LEAST_PICTURE} pixels a side")

    color = None
    if isinstance(background, str) and is_picture:
        srgb = parse_color(background, "background") * white
        color = (
            srgb.mean(keepdims=True) if values.shape[-1] == 1 else np.append(srgb, white)[: values.shape[-1]]
        )
    elif background is not None:
        try:
            color = np.full(values.shape[-1], float(background))
        except (TypeError, ValueError):
            raise InputError(f"the background of an array is a number, not {quoted(background)}") from None
    figure = figure_in(values, color, threshold, is_measure=not is_picture)
    shown = (
        hex_color(np.resize(figure.background, 3) / white) if white == 255 else f"{figure.background[0]:.6g}"
    )
    choices["background"] = (
        f"{'transparent' if figure.background[3:].tolist() == [0] else shown}, {figure.why}"
    )
    how = (
        "as given"
        if threshold is not None
        else "from Otsu's method"
        if figure.threshold
        else "so anything above 0"
    )
    choices["threshold"] = f"{figure.threshold:.3g} of the greatest difference from it, {how}"
    return figure.mask


def _counted(
    mask: Mask, sizes: Sequence[float] | None, offsets: int | None, crop: bool | None, choices: dict[str, str]
) -> tuple[dict[float, float], Mask]:
    if not mask.any():
        raise InputError("nothing passes the threshold, so there is no figure to measure")
    grids = whole_number("offsets", boxes.DEFAULT_OFFSETS if offsets is None else offsets, 1, 64)
    figure = boxes.cropped(mask)
    if max(figure.shape) < _LEAST_FIGURE:
        raise InputError(f"the figure is too small to measure: it is {max(figure.shape)} pixel(s) across")
    crops = grids > 1 if crop is None else crop
    mask = figure if crops else mask
    choices["cropped"] = f"to {' x '.join(map(str, mask.shape[::-1]))}" if crops else "no"
    sides = (
        boxes.default_sizes(figure)
        if sizes is None
        else sorted({whole_number("a box's size", n, 1, max(mask.shape)) for n in sizes})
    )
    if grids == 1:
        choices["grids"] = "one, from the top left corner"
        return dict(zip(sides, boxes.anchored_counts(mask, sides), strict=True)), mask
    choices["grids"] = f"the mean of {grids}, with part-boxes at opposite edges joined"
    return dict(zip(sides, boxes.mean_counts(boxes.joined(mask), sides, grids), strict=True)), mask


def _chosen_rows(sizes: list[Any], counts: list[Any], chosen: Sequence[float] | None) -> dict[float, float]:
    if not all(isinstance(n, numbers.Real) and 0 < float(n) < np.inf for n in (*sizes, *counts)):
        raise InputError("every size and count must be a number above 0, to have a logarithm")
    table = dict(sorted(zip(sizes, counts, strict=True)))
    if len(table) < len(sizes):
        raise InputError("a box size is listed twice; keep one of its rows")
    if missing := [size for size in (() if chosen is None else chosen) if size not in table]:
        raise InputError(f"the table has no size {missing[0]:g}")
    return table if chosen is None else {size: count for size, count in table.items() if size in chosen}


def _fitted(
    table: dict[float, float],
    fit: tuple[float, float] | None,
    least_trusted: float,
    mask: Mask | None,
    choices: dict[str, str],
    is_automatic: bool,
) -> BoxCount:
    low, high = fit or (least_trusted * is_automatic, np.inf)
    sizes = [size for size in table if low <= size <= high]
    sizes = [*table] if len(sizes) < 3 and not fit else sizes
    if len(sizes) < 2:
        raise InputError(f"a slope needs at least two box sizes, and there are {len(sizes)} to fit")
    choices["fitted"] = "as given" if fit else "the straightest stretch" if is_automatic else "every size"
    if is_automatic and not fit:
        sizes = sizes[scaling.straightest(sizes, [table[size] for size in sizes])]
    counts = [table[size] for size in sizes]
    if not scaling.is_straight(sizes, counts):
        fault = "have no straight stretch" if is_automatic and not fit else "bend in this range"
        warn(
            f"the counts {fault}: the slope changes by "
            f"{scaling.bend(sizes, counts):.2f} from one half to the other, so no one dimension describes "
            f"them"
        )
    elif is_automatic and sizes[-1] < 8 * sizes[0]:
        warn("the boxes span less than a factor of 8, so the slope says little; use a larger picture")
    line = scaling.box_fit(sizes, counts)
    return BoxCount(
        line.slope + 0.0, line.stderr, (*table,), (*table.values(),), (sizes[0], sizes[-1]), choices, mask
    )

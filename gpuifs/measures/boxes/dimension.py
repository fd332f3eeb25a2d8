"""The box-counting dimension of a picture, an array, a list of points, a system, or a table of counts."""

import math
import numbers
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from gpuifs.errors import InputError, located, quoted, warn
from gpuifs.expressions.expression import is_sequence
from gpuifs.formats.files import atomic_write
from gpuifs.formats.sources import load
from gpuifs.measures.boxes.chart import draw_chart
from gpuifs.measures.boxes.counting import Series, counted
from gpuifs.measures.boxes.fitting import Estimate, estimate
from gpuifs.measures.boxes.grids import Mask
from gpuifs.measures.boxes.inputs.reading import is_system, read_input
from gpuifs.measures.boxes.inputs.tables import Counts
from gpuifs.measures.boxes.magnifying import magnified
from gpuifs.measures.boxes.occupancy import occupancy
from gpuifs.measures.boxes.subject import Subject
from gpuifs.measures.boxes.theory import Theory, theory_of
from gpuifs.model.scene import Scene

_FAR_FROM_EXACT = 0.07
_FINEST_SPAN = 32


@dataclass(frozen=True, eq=False)
class BoxCount:
    """`dimension` is the least-squares slope of log `counts` against log (1 / `sizes`), within `fitted`.

    `stderr` covers the scatter about that line, the choice of range and the placing of the grid.
    `choices` says in words what was decided along the way.
    """

    dimension: float
    stderr: float | None
    sizes: tuple[float, ...]
    counts: tuple[float, ...]
    fitted: tuple[float, float]
    choices: dict[str, str]
    figure: Mask | None = field(repr=False)
    """What was measured, if it was no table of counts."""
    exact: float | None = None
    """The dimension that follows from a system's maps, where they are known to give the true one."""
    upper_bound: float | None = None
    """The similarity or affinity dimension of a system's maps, but no more than that of the space."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table, as CSV."""
        rows = [f"{size:.10g},{count:.10g}\n" for size, count in zip(self.sizes, self.counts, strict=True)]
        with atomic_write(Path(path)) as file:
            file.write("".join(["size,count\n", *rows]).encode())

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the figure, the fit and the local slopes, as .png, .svg or .pdf."""
        draw_chart(Path(path), self.figure, self.sizes, self.counts, self.fitted, self.stderr)


def dimension(
    source: str | os.PathLike[str] | Scene | ArrayLike | Mapping[float, float],
    *,
    sizes: Sequence[float] | None = None,
    offsets: int | None = None,
    fit: tuple[float, float] | None = None,
    threshold: float | None = None,
    background: str | float | None = None,
    crop: bool | None = None,
    backend: str = "auto",
) -> BoxCount:
    """Count boxes on a file, a scene, a 2D or 3D array or a list of points; or fit {box size: count}.

    `sizes` are the boxes' sides in pixels, and `fit` the least and greatest to fit. `offsets` is the number
    of grids; 1 means one that starts at the top left corner, with no `crop`. The figure is what differs from
    `background` by more than `threshold`, a share of the greatest difference. The rest is chosen.
    """
    _check_options(sizes, fit, threshold)
    place = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    with located(place):
        if place and is_system(place):
            source = load(place)
        found: Subject | Counts
        if isinstance(source, Scene):
            found, theory = occupancy(source, backend), theory_of(source)
        else:
            found, theory = read_input(source, background, threshold), Theory()
        if isinstance(found, Counts):
            series = _chosen_rows(found, sizes)
            return _result(series, estimate(series, fit, is_automatic=False), theory)
        is_automatic = sizes is None and fit is None
        series = counted(found, sizes, offsets, crop, is_automatic)
        return _result(*_settled(series, estimate(series, fit, is_automatic), theory), theory)


def _settled(series: Series, found: Estimate, theory: Theory) -> tuple[Series, Estimate]:
    """Where the slope is still rising and the maps allow it, go on to smaller boxes and fit those."""
    if not found.drift or theory.similarities is None:
        return series, found
    longer = magnified(series, theory.similarities)
    if longer is None:
        return series, found
    finest = estimate(longer, (longer.sizes[0], _FINEST_SPAN * longer.sizes[0]), is_automatic=False)
    gain = (finest.dimension - found.dimension) / math.log2(found.fitted[1] / finest.fitted[1])
    return longer, finest._replace(why="the smallest boxes", drift=max(gain, 0.0))


def _check_options(sizes: Any, fit: Any, threshold: Any) -> None:
    for name, given in (("sizes", sizes), ("fit", fit)):
        if given is not None and not (is_sequence(given) and all(map(_is_positive, given))):
            raise InputError(f"{name} must be a list of numbers above 0, not {quoted(given)}")
    if fit is not None and len(fit) != 2:
        raise InputError(f"fit must be the least and the greatest size, not {quoted(fit)}")
    if threshold is not None and not (isinstance(threshold, numbers.Real) and 0 <= float(threshold) < 1):
        raise InputError(f"threshold must be at least 0 and below 1, not {quoted(threshold)}")


def _is_positive(value: object) -> bool:
    return isinstance(value, numbers.Real) and 0 < float(value) < math.inf


def _chosen_rows(table: Counts, chosen: Sequence[float] | None) -> Series:
    """The rows of a table of counts with the chosen sizes, in order."""
    if not all(map(_is_positive, [*table.sizes, *table.counts])):
        raise InputError("every size and count must be a number above 0, to have a logarithm")
    rows = dict(zip(table.sizes, table.counts, strict=True))
    if len({math.log(size) for size in rows}) < len(table.sizes):
        raise InputError("a box size is listed twice; keep one of its rows")
    sizes = sorted(rows if chosen is None else set(chosen))
    if missing := [size for size in sizes if size not in rows]:
        raise InputError(f"the table has no size {missing[0]:g}")
    choices = {"read as": table.reading} if table.reading else {}
    return Series(sizes, [rows[size] for size in sizes], [0.0] * len(sizes), choices)


def _result(series: Series, found: Estimate, theory: Theory) -> BoxCount:
    choices = series.choices | {"fitted": found.why}
    if found.drift:
        choices["slope"] = f"still rising as the boxes shrink, on average by {found.drift:.3f} a halving"
    elif theory.exact is not None and abs(found.dimension - theory.exact) > _FAR_FROM_EXACT:
        warn(f"boxes of these sizes do not show the exact dimension, {theory.exact:.3f}; trust that one")
    if theory.why:
        choices["from the maps"] = theory.why
    return BoxCount(
        dimension=found.dimension,
        stderr=found.error,
        sizes=tuple(series.sizes),
        counts=tuple(series.counts),
        fitted=found.fitted,
        choices=choices,
        figure=series.mask,
        exact=theory.exact,
        upper_bound=theory.upper_bound,
    )

"""The plot of a box count: the figure, the fit and the local slopes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gpuifs.formats.images.charts import new_chart, save_chart
from gpuifs.measures.boxes.grids import Mask, merged
from gpuifs.measures.scaling import box_fit

_INK, _LINE, _PALE = "#2a55c0", "#dc3f6c", "#9aa3b2"
_MOST_SHOWN = 1500


def draw_chart(
    path: Path,
    mask: Mask | None,
    all_sizes: Sequence[float],
    all_counts: Sequence[float],
    fitted: tuple[float, float],
    stderr: float | None,
) -> None:
    """Save the figure, if there is one, beside the counts and their local slopes."""
    sizes, counts = np.array(all_sizes, dtype=float), np.array(all_counts, dtype=float)
    inside = (sizes >= fitted[0]) & (sizes <= fitted[1])
    line = box_fit(sizes[inside].tolist(), counts[inside].tolist())
    figure = new_chart(8.4 if mask is None else 12.4, 4.2)
    *pictured, fit, slopes = figure.subplots(1, 2 if mask is None else 3)
    if mask is not None:
        pictured[0].imshow(_shown(mask), cmap="gray_r", vmin=0, interpolation="antialiased")
        pictured[0].set_title("The figure, seen through" if mask.ndim == 3 else "The figure")
        pictured[0].set_axis_off()

    fit.loglog(sizes, np.exp(line.intercept) * sizes**-line.slope, color=_LINE, linewidth=1)
    fit.loglog(sizes[inside], counts[inside], "o", color=_INK, label="fitted")
    fit.loglog(sizes[~inside], counts[~inside], "o", color=_PALE, markerfacecolor="none", label="left out")
    error = "" if stderr is None else f" ± {stderr:.3f}"
    fit.set(title=f"Dimension {line.slope:.3f}{error}", ylabel="boxes touched, N")
    if not inside.all():
        fit.legend(frameon=False)

    local = -np.diff(np.log(counts)) / np.diff(np.log(sizes))
    slopes.axvspan(*fitted, color=_INK, alpha=0.08, linewidth=0)
    slopes.axhline(line.slope, color=_LINE, linewidth=1)
    slopes.semilogx(np.sqrt(sizes[1:] * sizes[:-1]), local, "o-", color=_INK, linewidth=1)
    reach = max(0.25, 1.1 * np.abs(local - line.slope).max())
    slopes.set(
        title="Local slopes", ylabel="−Δ log N / Δ log ε", ylim=(line.slope - reach, line.slope + reach)
    )
    for axes in (fit, slopes):
        axes.set_xlabel("box size, ε")
        axes.grid(alpha=0.2)
        axes.spines[["top", "right"]].set_visible(False)
    save_chart(figure, path)


def _shown(mask: Mask) -> np.ndarray:
    """Reduce a mask to a picture, in such a way that no thin part drops out."""
    if mask.ndim == 3:
        return np.asarray(np.sqrt(mask.sum(axis=2)).T[::-1])
    step = 1 + max(mask.shape) // _MOST_SHOWN
    small = merged(mask, step, (0,) * mask.ndim)
    return np.tile(small, (len(small) // 5 + 1, 1)) if mask.ndim == 1 else small

"""Tells the figure in a picture or an array from its ground, its frame and its lighting."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.color.spaces import hex_color, parse_color
from gpuifs.errors import InputError, quoted, warn
from gpuifs.expressions.exact import Floats
from gpuifs.measures.boxes.grids import Mask
from gpuifs.measures.boxes.inputs import threshold as thresholds
from gpuifs.measures.boxes.inputs.frames import rectangle_in, without_fringe
from gpuifs.measures.boxes.inputs.lighting import evenly_lit
from gpuifs.measures.boxes.inputs.threshold import Background, Split, Values
from gpuifs.measures.boxes.subject import Subject

_LEAST_SIDE = 8
_MOST_FRAMES = 6
_FAINT = 0.15
"""Inside a frame, marks with less than this share of its contrast are noise, and no figure."""


@dataclass(frozen=True)
class _Request:
    """What the user settled."""

    background: Background | None
    threshold: float | None
    is_measure: bool
    """Whether the values are amounts, of which any above 0 counts."""


@dataclass(frozen=True, eq=False)
class _Figure:
    split: Split
    is_relit: bool
    is_unframed: bool = False


def subject_of_picture(
    values: Values, white: float, background: str | float | None, threshold: float | None
) -> Subject:
    """Find the figure in a picture or a stack of them. The last axis holds the channels."""
    given = None
    if isinstance(background, str):
        given = Background(
            _in_channels(parse_color(background, "background") * white, values, white), "as given"
        )
    elif background is not None:
        given = _level(background, values)
    return _subject(values, white, _Request(given, threshold, is_measure=False))


def subject_of_array(array: Values, background: str | float | None, threshold: float | None) -> Subject:
    """Find the figure in a 2D or 3D array of numbers. In a boolean one, it is what is True."""
    values = array[..., None]
    given = None if background is None else _level(background, values)
    if array.dtype == bool:
        values = values.view(np.uint8)
        given = given or Background(np.zeros(1), "since True is the figure")
    return _subject(values, 1.0, _Request(given, threshold, is_measure=True))


def _level(background: str | float, values: Values) -> Background:
    with suppress(TypeError, ValueError):
        if math.isfinite(level := float(background)):
            return Background(np.full(values.shape[-1], level), "as given")
    raise InputError(f"the background of an array is a number, not {quoted(background)}")


def _in_channels(rgb: Floats, values: Values, white: float) -> Floats:
    """A colour as grey, or with alpha, as the picture has it."""
    if values.shape[-1] == 1:
        return np.asarray(rgb.mean(keepdims=True))
    return np.resize(np.append(rgb, white), values.shape[-1])


def _subject(values: Values, white: float, request: _Request) -> Subject:
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise InputError("it holds NaN or infinite values; replace them with the background's")
    if max(values.shape[:-1]) < _LEAST_SIDE or not values.size:
        raise InputError(f"it is too small to measure: it needs at least {_LEAST_SIDE} pixels a side")
    figure = _figure_in(values, request, _MOST_FRAMES)
    if not figure.split.contrast:
        raise InputError("it is blank: every pixel is the same, so there is no figure to measure")
    _warn_if_reversed(figure.split.mask)
    return Subject(figure.split.mask, _choices(figure, white, request), is_drawing=True)


def _figure_in(values: Values, request: _Request, frames_left: int) -> _Figure:
    """Find the figure. If it is a frame or a panel with something on it, look again within that."""
    relit = None if request.background else evenly_lit(values)
    even = values if relit is None else relit
    background = request.background or thresholds.background_of(even)
    split = thresholds.split(even, background, request.threshold, request.is_measure and relit is None)
    figure = _Figure(split, is_relit=relit is not None)

    rectangle = rectangle_in(split.mask) if frames_left else None
    if rectangle is None or (request.background and not rectangle.opening):
        return figure
    window = without_fringe(rectangle.opening or rectangle.panel, values)
    inner = _figure_in(values[window], request, frames_left - 1)
    if inner.split.contrast < _FAINT * split.contrast or not inner.split.mask.any():
        return figure
    if not rectangle.opening and not _lies_on_panel(inner.split.mask):
        return figure
    # The figure keeps its place in the picture, where a single grid is anchored.
    mask = np.zeros_like(split.mask)
    mask[window] = inner.split.mask
    return replace(inner, split=inner.split._replace(mask=mask), is_unframed=True)


def _lies_on_panel(mask: Mask) -> bool:
    """Whether marks are a figure with a margin round it, and not specks or the shading of a filled square."""
    has_margin = not thresholds.border_of(mask[..., None]).any()
    return has_margin and np.count_nonzero(mask) > max(mask.shape)


def _warn_if_reversed(mask: Mask) -> None:
    """Warn if what will be measured looks like the ground of a finer figure."""
    if thresholds.is_ground_of_lace(thresholds.thinned(mask[..., None])[..., 0]):
        warn(
            "what is measured has wide solid parts, and what is left out is finely detailed; "
            "if that is the figure, give the other value or colour as --background"
        )


def _choices(figure: _Figure, white: float, request: _Request) -> dict[str, str]:
    """Say in words how the figure was found."""
    split = figure.split
    color = split.background.color
    shown = hex_color(np.resize(color, 3) / white) if white == 255 else f"{color[0]:.6g}"
    if color[3:].tolist() == [0]:
        shown = "transparent"
    how = "from Otsu's method" if split.threshold else "so anything above 0"
    if request.threshold is not None:
        how = "as given"
    choices = {}
    if figure.is_unframed:
        choices["frame"] = "left out, with all that lies outside it"
    if figure.is_relit:
        choices["light"] = "uneven, so it is evened out first"
    choices["background"] = f"{shown}, {split.background.why}"
    choices["threshold"] = f"{split.threshold:.3g} of the greatest difference from it, {how}"
    return choices

"""Evens out the light in a photograph or a scan, by fitting a smooth surface to its background."""

import numpy as np
from numpy.polynomial.legendre import legvander

from gpuifs.expressions.exact import Floats
from gpuifs.measures.boxes.grids import Mask
from gpuifs.measures.boxes.inputs.threshold import Values, background_of, border_of, difference, otsu, thinned

_SAMPLE = 1 << 14
_DEGREE = 6
"""Of the surface: enough for a lamp off to one side, and too little to follow a figure."""
_TERMS = np.add.outer(np.arange(_DEGREE + 1), np.arange(_DEGREE + 1)) <= _DEGREE
_REFITS = 3
_SAME = 0.02
"""Values that differ by less than this share of the picture's range are one level."""
_UNEVEN = 0.1
"""Light that varies by less than this share of the picture's range does not disturb a threshold."""
_MISFIT = 0.15
"""The most by which the background may stray from the surface, as a share of the surface's own range."""
_LEAST_GROUND = 0.25
"""A surface can be made to fit any small share of a picture."""
_ROWS_AT_ONCE = 256


def evenly_lit(values: Values) -> Values | None:
    """The picture as it would be under even light. None if the light is even, or is no smooth surface."""
    if values.ndim != 3:
        return None
    sample = thinned(values, _SAMPLE).astype(float)
    ranges = np.ptp(sample, axis=(0, 1))
    brightness = sample[:, :, ranges.argmax()]
    if min(brightness.shape) <= 2 * _DEGREE or _is_flat(brightness):
        return None
    basis = np.einsum("ya,xb->yxab", *map(_polynomials, brightness.shape))[:, :, _TERMS]
    ground = _ground(brightness, basis)
    weights = _least_squares(basis[ground], sample[ground])
    light = basis @ weights
    light_level = light[:, :, ranges.argmax()]
    if not _is_uneven_light(brightness, light_level, ground) or _has_plain_margin(sample, light):
        return None
    # Ink on paper reflects a share of the light. A glowing figure adds to it.
    is_ink = (brightness - light_level)[~ground].sum() < 0 and light.min() > 0
    return _corrected(values, weights, np.median(light[ground], axis=0), is_ink)


def _polynomials(count: int) -> Floats:
    """The Legendre polynomials at evenly spaced places, one row a place."""
    return np.asarray(legvander(np.linspace(-1, 1, count), _DEGREE))


def _least_squares(basis: Floats, targets: Floats) -> Floats:
    """The weights of the basis that best give the targets. Those that the cells leave open stay small."""
    normal = basis.T @ basis
    return np.asarray(np.linalg.solve(normal + 1e-6 * np.eye(len(normal)), basis.T @ targets))


def _is_flat(brightness: Floats) -> bool:
    """Whether most of the picture is at one level, or nearly all of it at its darkest and its lightest."""
    from_ends = np.minimum(brightness - brightness.min(), brightness.max() - brightness)
    has_two_levels = np.mean(from_ends <= _SAME * np.ptp(brightness)) > 0.95
    return bool(has_two_levels or np.mean(brightness == np.median(brightness)) > 2 / 3)


def _ground(brightness: Floats, basis: Floats) -> Mask:
    """The cells that are background."""
    # The first surface follows the small steps between neighbours. The large ones are the figure's edges.
    steps = np.concatenate([np.diff(brightness, axis=axis).ravel() for axis in (0, 1)])
    basis_steps = np.concatenate([np.diff(basis, axis=axis).reshape(-1, basis.shape[2]) for axis in (0, 1)])
    is_small = np.abs(steps) <= 3 * np.quantile(np.abs(steps), 0.4) + _SAME * np.ptp(brightness)
    flattened = brightness - basis @ _least_squares(basis_steps[is_small], steps[is_small])
    ground = _near_zero(flattened - background_of(flattened[:, :, None]).color)
    for _ in range(_REFITS):
        ground = _near_zero(brightness - basis @ _least_squares(basis[ground], brightness[ground]))
    return ground


def _near_zero(residuals: Floats) -> Mask:
    misfit = np.abs(residuals)
    return np.asarray(misfit <= misfit.min() + otsu(misfit / (misfit.max() or 1)) * misfit.max())


def _is_uneven_light(brightness: Floats, light: Floats, ground: Mask) -> bool:
    """Whether the background varies much, and as the surface does."""
    variation = np.ptp(np.quantile(light[ground], [0.02, 0.98]))
    misfit = np.median(np.abs(brightness - light)[ground])
    return bool(
        ground.mean() > _LEAST_GROUND
        and variation > _UNEVEN * np.ptp(brightness)
        and misfit < _MISFIT * variation
    )


def _has_plain_margin(sample: Floats, light: Floats) -> bool:
    """Whether the border is of one colour that the surface misses. Then the surface is a shaded figure."""
    border, tolerance = border_of(sample), np.ptp(sample)
    color = np.median(border, axis=0)
    is_plain = np.mean(difference(border, color) <= _SAME * tolerance) > 0.9
    return bool(is_plain and np.median(difference(border_of(light), color)) > _UNEVEN * tolerance)


def _corrected(values: Values, weights: Floats, level: Floats, is_ink: bool) -> Values:
    """Bring the background to one level, by dividing by the light or by subtracting it."""
    coefficients = np.zeros((*_TERMS.shape, values.shape[2]))
    coefficients[_TERMS] = weights
    down, across = map(_polynomials, values.shape[:2])
    profiles = np.einsum("abc,xb->axc", coefficients, across).astype(np.float32)
    down, level = down.astype(np.float32), level.astype(np.float32)
    is_bytes = values.dtype == np.uint8
    corrected = np.empty(values.shape, np.uint8 if is_bytes else np.float32)
    for top in range(0, len(values), _ROWS_AT_ONCE):
        band = slice(top, top + _ROWS_AT_ONCE)
        light = np.tensordot(down[band], profiles, 1)
        even = (
            values[band] * (level / np.maximum(light, level / 100))
            if is_ink
            else values[band] - light + level
        )
        corrected[band] = np.clip(even + 0.5, 0, 255) if is_bytes else even
    return corrected

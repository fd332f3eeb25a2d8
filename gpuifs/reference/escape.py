"""Escape time in float64 numpy. Every pair of a pixel and a branch that is still inside moves at once."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import Kind
from gpuifs.errors import warn
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.geometry.escape import (
    BLUR,
    SINGULAR,
    THIN_EXTRA,
    AffineEscape,
    FormulaEscape,
    plane_pieces,
    start_times,
)
from gpuifs.model.budget import Progress
from gpuifs.reference.descent import Pieces, Split, descend

_PAIRS_AT_ONCE = 1 << 15
_FLOAT64_SIZE = 2.0**24
_MAX_STARTS = 2000

Children = Callable[[Floats], Iterator[Floats]]
"""A state has one column a branch. Its first two rows are the time and the squared distance in radii."""


def escape_times(
    escape: AffineEscape | FormulaEscape, factor: int, wanted: NDArray[np.bool_], progress: Progress
) -> Floats:
    """At the centre of each subpixel of the wanted pixels of the camera's grid, with row 0 at the bottom."""
    width, height = escape.shot.camera.finer(factor).grid
    rows_per_pixel = height // len(wanted)
    starts, children = _affine(escape) if isinstance(escape, AffineEscape) else _formulas(escape)
    times = np.zeros(width * height)
    everywhere = np.flatnonzero(wanted.repeat(rows_per_pixel, axis=0).repeat(factor, axis=1))
    for first in range(0, len(everywhere), _PAIRS_AT_ONCE):
        pixels = everywhere[first : first + _PAIRS_AT_ONCE]
        for state in starts((pixels % width + 0.5) / factor, (pixels // width + 0.5) / rows_per_pixel):
            _search(times, pixels, state, children, escape.cap)
        progress(first / len(everywhere))
    return times.reshape(height, width)


def _search(times: Floats, pixels: Integers, state: Floats, children: Children, cap: float) -> None:
    stack = [(pixels, state)]
    while stack:
        pixels, state = stack.pop()
        inside = state[1] <= 1
        np.maximum.at(times, pixels[inside], np.minimum(state[0, inside], cap))
        going = inside & (times[pixels] < cap)
        pixels, state = pixels[going], state[:, going]
        if not len(pixels):
            continue
        stayed: list[tuple[Integers, Floats]] = []
        for child in children(state):
            left = child[1] > 1
            # The fraction runs from 0 at the edge of this step's region to 1 at the edge of the next.
            depth = 2 - 2 * np.sqrt(state[1, left])
            fraction = np.minimum(depth / (depth + np.log(np.minimum(child[1, left], 1e30))), 0.9999)
            gain = np.minimum(child[0, left], cap) - state[0, left]
            np.maximum.at(times, pixels[left], state[0, left] + gain * fraction)
            stayed.append((pixels[~left], child[:, ~left]))
        if sum(len(own) for own, _ in stayed) <= _PAIRS_AT_ONCE:
            stayed = [(np.concatenate([own for own, _ in stayed]), np.hstack([child for _, child in stayed]))]
        stack += stayed


def _affine(escape: AffineEscape) -> tuple[Callable[[Floats, Floats], Iterator[Floats]], Children]:
    """A branch's state goes on with its piece's matrix a b c d, its determinant, and the way to the pixel."""

    def state(time: Floats, *rest: Floats) -> Floats:
        a, b, c, d, determinant, x, y = rest
        size = a * a + b * b + c * c + d * d
        width = np.abs(determinant) / (size + 1e-300)
        thickened = BLUR * (1 + THIN_EXTRA * np.maximum(1 - 16 * width, 0))
        blur = np.where((width > SINGULAR) & escape.counts, 0, thickened**2)
        # (x, y) against the ellipse whose squared axes are the piece's plus the blur's.
        distance = ((d * x - b * y) ** 2 + (a * y - c * x) ** 2 + blur * (x * x + y * y)) / (
            determinant**2 + blur * size + blur**2 + 1e-300
        )
        if not escape.counts:
            time = escape.cap - np.log(np.maximum(size / 2, 1e-18) / BLUR**2) / 2
        time = np.where((blur > 4 * size) & (distance <= 1), escape.cap, time)
        return np.array(np.broadcast_arrays(time, distance, *rest))

    def children(parent: Floats) -> Iterator[Floats]:
        time, _, a, b, c, d, determinant, x, y = parent
        for (p, q, e), (r, s, f) in plane_pieces(escape.letters[:, :-1].astype(float)):
            matrix = a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s
            yield state(
                time + 1, *matrix, determinant * (p * s - q * r), x - a * e - b * f, y - c * e - d * f
            )

    def too_large(pieces: Pieces, reach: Floats) -> NDArray[np.bool_]:
        return (reach > _FLOAT64_SIZE) & ((pieces.depths + 1 < escape.cap) | (not escape.counts))

    count = len(escape.letters)
    splits = {Kind.PART: Split(escape.letters, np.ones(count), np.full(count, Kind.PART))}
    pieces, by_chance = descend(
        escape.roots, splits, 1.0, escape.shot.camera, too_large, _MAX_STARTS, np.random.default_rng(0)
    )
    if by_chance:
        warn(
            f"more than {_MAX_STARTS:,} pieces cross this view, so numpy follows only a sample of "
            "them and may leave gaps"
        )

    def starts(x: Floats, y: Floats) -> Iterator[Floats]:
        times = start_times(escape, pieces.projections, pieces.depths)
        for time, piece in zip(times, plane_pieces(pieces.projections), strict=True):
            # One that is at the cap while still huge only has to say which side the view is on.
            (a, b, e), (c, d, f) = piece / max(1, np.abs(piece).max() / 2**60)
            yield state(time, a, b, c, d, a * d - b * c, x - e, y - f)

    return starts, children


def _formulas(escape: FormulaEscape) -> tuple[Callable[[Floats, Floats], Iterator[Floats]], Children]:
    """A branch's state goes on with its point."""

    def state(time: Floats | float, x: Floats, y: Floats) -> Floats:
        distance = np.square(
            np.minimum(np.hypot(x - escape.center[0], y - escape.center[1]) / escape.radius, 1e15)
        )
        return np.array(np.broadcast_arrays(time, np.nan_to_num(distance, nan=1e30), x, y))

    def children(parent: Floats) -> Iterator[Floats]:
        for rows, routine in escape.inverses:
            points = list(rows[:, :2] @ parent[2:] + rows[:, 2:])
            yield state(parent[0] + 1, *[*(routine(points) if routine else points), points[1]][:2])

    def starts(x: Floats, y: Floats) -> Iterator[Floats]:
        for rows in escape.world_from_pixel:
            yield state(1.0, *(rows[:, :2] @ np.array([x, y]) + rows[:, 2:]))

    return starts, children

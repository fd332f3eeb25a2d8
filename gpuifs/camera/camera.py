"""The camera, which is the exact map from a scene's coordinates to a picture's pixels, and the shot."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.attractor.attractor import Attractor
from gpuifs.camera.lens import Lens
from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Exact, ExactArray, Floats
from gpuifs.model.system import System

FLOAT32_SIZE = 2.0**20
"""The GPU places the points of a piece of this many pixels to about a tenth of a pixel."""
# Advice is rounded to two digits. Raised by this factor first, it is still enough if it is rounded down.
_ADVICE_SLACK = 1.05

Box = tuple[int, int, int, int]
"""A rectangle of pixels: left, bottom, right and top."""
Extent = Callable[[ExactArray], tuple[ExactArray, ExactArray]]
"""Measures a set: for rows that act on the world's (x, 1), it gives each one's least and greatest value."""


@dataclass(frozen=True, eq=False)
class Camera:
    """The exact map from the world to a picture's pixels.

    Pixel (i, j) covers [i, i + 1) × [j, j + 1), counted from the bottom left.
    """

    pixel_from_world: ExactArray
    """Two rows that act on (x, 1). In 3D there are three, which lead to lens space, and `lens` goes on."""
    size: tuple[int, int]
    """The picture's width and height, in pixels."""
    band: tuple[int, int] | None
    """For a 1D set, the range of rows that show it. Its points are counted in one row, and copied."""
    bits: int
    """The precision that keeps every point within a sliver of a pixel."""
    lens: Lens | None = None
    """The projection of a 3D camera; None in 1D and 2D."""
    angles: tuple[float, float] = (0.0, 0.0)
    """In 3D, the azimuth and the elevation in degrees, whether given or chosen."""
    whole: tuple[int, int] | None = None
    """If this is a window on a larger picture, the size of that picture."""
    stretch: Exact = 1
    """How many times as long a unit of y is drawn as a unit of x."""

    @property
    def grid(self) -> tuple[int, int]:
        """The width and height of the array in which points are counted."""
        return (self.size[0], 1) if self.band else self.size

    def spread(self, values: Floats) -> Floats:
        """Turn an array on the grid into one on the picture: a 1D set's row is copied all over its band."""
        if self.band is None:
            return values
        bottom, top = self.band
        picture = np.zeros((self.size[1], *values.shape[1:]), dtype=values.dtype)
        picture[max(bottom, 0) : max(top, 0)] = values
        return picture

    def finer(self, factor: int) -> "Camera":
        """Give the same view with each pixel cut into factor × factor."""
        width, height = self.size
        band, lens = self.band, self.lens
        if band:
            band = (band[0] * factor, band[1] * factor)
        if lens:
            lens = lens.scaled(factor)
        rows = self.pixel_from_world * self._row_factors(factor)
        return replace(
            self, pixel_from_world=rows, size=(width * factor, height * factor), band=band, lens=lens
        )

    def coarser(self, factor: int) -> "Camera":
        """Give the same view with factor × factor pixels as one. The last ones may reach past the edge."""

        def rounded_up(pixels: int) -> int:
            return -(-pixels // factor)

        width, height = self.size
        band, lens = self.band, self.lens
        if band:
            band = (band[0] // factor, rounded_up(band[1]))
        if lens:
            lens = lens.scaled(1 / factor)
        rows = self.pixel_from_world / self._row_factors(factor)
        size = (rounded_up(width), rounded_up(height))
        return replace(self, pixel_from_world=rows, size=size, band=band, lens=lens)

    def _row_factors(self, factor: int) -> ExactArray | int:
        """Give what scales the camera's rows with its pixels. A 1D set stays in its grid's one row."""
        if self.band:
            return np.array([[factor], [1]], dtype=object)
        return factor

    def window(self, box: Box) -> "Camera":
        """Give the camera for a part of the picture, which may reach past its edge."""
        left, bottom, right, top = box
        band = self.band
        if band:
            band = (band[0] - bottom, band[1] - bottom)
        return replace(
            self.shifted(-left, -bottom),
            size=(right - left, top - bottom),
            band=band,
            whole=self.whole or self.size,
        )

    def shifted(self, right: float, up: float) -> "Camera":
        """Give the camera whose picture is moved by so many pixels. A 1D set moves only sideways."""
        if self.lens:
            return replace(self, lens=self.lens.shifted(right, up))
        if self.band:
            up = 0
        rows = self.pixel_from_world.copy()
        rows[:, -1] += exact.rationals([right, up])
        return replace(self, pixel_from_world=rows)


@dataclass(frozen=True, eq=False)
class Shot:
    """A system, evaluated as precisely as the camera needs, with its attractor and that camera."""

    system: System
    attractor: Attractor
    camera: Camera
    color_position: int | None = None
    """Which digit of an address gives its colour, where a whole picture has decided that for its tiles."""
    pieces_help: bool = True
    """False once a trial has shown that the plain game draws this view better."""

    @property
    def roots(self) -> ExactArray:
        """For each copy of the attractor, the matrix from its unit frame to pixels, or to lens space."""
        return np.asarray(self.camera.pixel_from_world @ self.system.copies @ self.attractor.world_from_unit)

    def finer(self, factor: int) -> "Shot":
        """Give the same shot with each pixel cut into factor × factor."""
        return replace(self, camera=self.camera.finer(factor))


def axis_scales(stretch: Exact, space: int) -> ExactArray:
    """Give how long a unit along each axis of the world is drawn, beside one along x."""
    return np.array([1, stretch, 1][:space], dtype=object)


def require_float32(half_axes: Floats, reason: str) -> None:
    """Refuse pieces so large, in pixels, that the GPU would misplace their points.

    `reason` tells the user why they cannot be made smaller.
    """
    excess = half_axes.max(initial=0) / FLOAT32_SIZE
    if excess > 1:
        widening = excess * _ADVICE_SLACK
        raise InputError(f"this zoom is out of reach: {reason}; widen the view {widening:.2g} times or more")


def require_float32_formulas(shot: Shot) -> None:
    """Refuse a view of formula maps that float32 cannot resolve.

    Formulas run in the user's own coordinates, so distance from the origin costs digits too.
    """
    # Along each axis of the world: how many pixels a unit takes, and how far from 0 the attractor reaches.
    linear_parts = (shot.camera.pixel_from_world @ shot.system.copies)[:, :, :-1]
    pixels_per_unit = abs(linear_parts).max(axis=(0, 1))
    world_from_unit = shot.attractor.world_from_unit[:-1]
    unit_half_sides = np.abs(shot.attractor.hull).max(axis=0, initial=0)
    half_sides = exact.rationals(unit_half_sides) * world_from_unit[0, 0]
    reaches = abs(world_from_unit[:, -1]) + half_sides
    require_float32((pixels_per_unit * reaches).astype(float), "formula maps are played in float32")

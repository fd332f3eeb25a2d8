"""The exact map between a scene's coordinates and a picture's pixels."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.attractor.analysis import Attractor
from gpuifs.camera.lens import Lens
from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Exact, ExactArray, Floats
from gpuifs.model.system import System

FLOAT32_SIZE = 2.0**20
"""The GPU places the points of a piece of this many pixels to about a tenth of a pixel."""
Box = tuple[int, int, int, int]
"""Left, bottom, right and top, in pixels."""


@dataclass(frozen=True, eq=False)
class Camera:
    """Pixel (i, j) covers [i, i + 1) × [j, j + 1), counted from the bottom left."""

    pixel_from_world: ExactArray
    """Two rows, acting on (x, 1). In 3D three, to the space in front of the lens."""
    size: tuple[int, int]
    band: tuple[int, int] | None
    """For a 1D set, the range of rows that show it. Its points are counted in one row, and copied."""
    bits: int
    """The precision that keeps every point within a sliver of a pixel."""
    lens: Lens | None = None
    angles: tuple[float, float] = (0.0, 0.0)
    """The azimuth and the elevation, given or chosen."""
    whole: tuple[int, int] | None = None
    """The size of the picture that this is a window on."""
    stretch: Exact = 1
    """How many times as long a unit of y is drawn as a unit of x."""

    @property
    def grid(self) -> tuple[int, int]:
        """The width and height of the array in which points are counted."""
        return (self.size[0], 1) if self.band else self.size

    def spread(self, values: Floats) -> Floats:
        """From the grid to the picture: a 1D set's one row is copied to each row of its band."""
        if self.band is None:
            return values
        picture = np.zeros((self.size[1], *values.shape[1:]), dtype=values.dtype)
        picture[max(self.band[0], 0) : max(self.band[1], 0)] = values
        return picture

    def finer(self, factor: int) -> "Camera":
        """The same view with each pixel cut into factor × factor."""
        rows = self.pixel_from_world * (np.array([[factor], [1]], dtype=object) if self.band else factor)
        band = self.band and (self.band[0] * factor, self.band[1] * factor)
        size = (self.size[0] * factor, self.size[1] * factor)
        return replace(
            self, pixel_from_world=rows, size=size, band=band, lens=self.lens and self.lens.scaled(factor)
        )

    def coarser(self, factor: int) -> "Camera":
        """The same view with factor × factor pixels as one. The last ones reach past the edge."""
        rows = self.pixel_from_world / (np.array([[factor], [1]], dtype=object) if self.band else factor)
        band = self.band and (self.band[0] // factor, -(-self.band[1] // factor))
        size = (-(-self.size[0] // factor), -(-self.size[1] // factor))
        return replace(
            self, pixel_from_world=rows, size=size, band=band, lens=self.lens and self.lens.scaled(1 / factor)
        )

    def window(self, box: Box) -> "Camera":
        """Onto a part of the picture, which may reach past its edge."""
        left, bottom, right, top = box
        band = self.band and (self.band[0] - bottom, self.band[1] - bottom)
        return replace(
            self.shifted(-left, -bottom),
            size=(right - left, top - bottom),
            band=band,
            whole=self.whole or self.size,
        )

    def shifted(self, right: float, up: float) -> "Camera":
        """The picture moved by so many pixels."""
        if self.lens:
            return replace(self, lens=self.lens.shifted(right, up))
        rows = self.pixel_from_world.copy()
        rows[:, -1] += exact.rationals([right, 0 if self.band else up])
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
        """For each copy of the attractor, the camera's rows, from its unit frame."""
        return np.asarray(self.camera.pixel_from_world @ self.system.copies @ self.attractor.world_from_unit)

    def finer(self, factor: int) -> "Shot":
        return replace(self, camera=self.camera.finer(factor))


Extent = Callable[[ExactArray], tuple[ExactArray, ExactArray]]
"""Gives the least and greatest values, on a set, of each row of an affine map of the world."""


def require_float32(half_axes: Floats, reason: str) -> None:
    """Refuse pieces so large that the GPU would misplace their points."""
    excess = half_axes.max(initial=0) / FLOAT32_SIZE
    if excess > 1:
        raise InputError(
            f"this zoom is out of reach: {reason}; widen the view {excess * 1.05:.2g} times or more"
        )


def require_float32_formulas(shot: Shot) -> None:
    """Formulas run in the user's own coordinates, so distance from the origin costs digits too."""
    scales = abs((shot.camera.pixel_from_world @ shot.system.copies)[:, :, :-1]).max(axis=(0, 1))
    frame = shot.attractor.world_from_unit[:-1]
    half_sides = exact.rationals(np.abs(shot.attractor.hull).max(axis=0, initial=0)) * frame[0, 0]
    reaches = abs(frame[:, -1]) + half_sides
    require_float32((scales * reaches).astype(float), "formula maps are played in float32")

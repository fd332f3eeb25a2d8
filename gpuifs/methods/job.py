"""What a method is given, and what it gives back. All arrays have row 0 at the bottom."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.attractor import Attractor
from gpuifs.camera.camera import Box, Extent, Shot
from gpuifs.camera.framing import frame
from gpuifs.camera.stretch import warn_if_stretched_by_default
from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Exposure, Tone, tone_of
from gpuifs.film.grids import pooled
from gpuifs.film.point_filter import OWN_SIZE
from gpuifs.film.surface import Surface
from gpuifs.methods.backends import Backend
from gpuifs.model.budget import Progress, SampleBudget
from gpuifs.model.scene import Scene, scope_of
from gpuifs.model.system import System

WHOLE_SUBPIXELS = 9_000_000
"""The most that are drawn at once, unless the user says otherwise. 1920 × 1080 at 2 × 2 just fits."""
MISMATCH_LIMIT = 0.002
"""The share of pixels on which a method with no noise may differ: those on the edge of a decision."""
UNMETERED = Exposure(1, 2)
"""Stands in where a tone is wanted only for its palette, background and format."""
_MAX_SURVEY_SIDE = 8192
_SHARE_CELL = 8
"""The side of a cell of `Overview.point_shares`, in the survey's subpixels."""
_LEAST_SHARE = 1 / 16
"""Of its share by area, a tile gets at least this, for what the survey was too coarse to see."""

Subject = Callable[[System, Attractor], Extent]
"""Gives the extent of what a default view must hold."""
Crop = tuple[slice, slice]
"""The rows and the columns of a part of an array."""


@dataclass(frozen=True)
class Metering:
    """What a method's automatic exposure comes to. Each method has its own subclass, with float fields.

    An animation interpolates the fields between frames, and a recipe stores them in their order.
    """

    def numbers(self) -> tuple[float, ...]:
        """Give the fields as `Settings.metering` stores them."""
        return astuple(self)

    @classmethod
    def from_numbers(cls, numbers: Sequence[float]) -> Self | None:
        """Read stored numbers back, or give None if there are too many or too few."""
        if len(numbers) != len(fields(cls)):
            return None
        return cls(*numbers)


@dataclass(frozen=True, eq=False)
class Overview:
    """What a survey decides once for a whole picture, so that its tiles agree."""

    metering: Metering | None = None
    """Without it, each job meters what it has drawn."""
    color_position: int | None = None
    """Which letter of a piece's address gives its colour."""
    shrink: int = 1
    """How many of the picture's subpixels lie along one of the survey's."""
    point_shares: Floats | None = None
    """Where the points are needed, on a coarse grid that sums to 1. Without it each tile gets them all."""
    log2_hit: float = 0.0
    """log2 of the measure that 1 stands for in the raw numbers."""
    surface: Surface | None = None
    """The survey of a solid, which casts the shadows on every tile."""


@dataclass(frozen=True)
class Job:
    """One picture, or one tile of it, for a method to draw."""

    scene: Scene
    size: tuple[int, int]
    """Of the whole picture, in pixels."""
    budget: SampleBudget
    """For the whole picture. Its `samples` is 0 if the method is to choose."""
    factor: int
    """Subpixels along a pixel's side."""
    backend: Backend
    progress: Progress
    bits: int = 8
    tile: Box | None = None
    """The part to draw, if not all."""
    overview: Overview = field(default_factory=Overview)
    quick: bool = False
    """Whether a rough analysis of the attractor will do, as it does for a draft."""
    is_watched: bool = False
    """Whether the stages are shown as they come. If not, a method may as well draw only the last."""
    coarseness: float = 1.0
    """For a draft, how many times as wide its subpixels are as those of the finished picture."""

    @property
    def box(self) -> Box:
        """The left, bottom, right and top of what is to be drawn, in the whole picture's pixels."""
        return self.tile or (0, 0, *self.size)

    @property
    def point_size(self) -> float:
        """The diameter of a point in subpixels, or 0 if points are as small as can be."""
        return self.scene.look._point_pixels(scope_of(self.scene), self.size) * self.factor

    @property
    def grain(self) -> float:
        """The width in pixels of the finest line or dot, for a method that draws those in place of points."""
        return max(self.point_size / self.factor / (OWN_SIZE / 2), 1)

    @property
    def overview_shrink(self) -> int:
        """How many times coarser than the subpixels a survey must be, to be drawn in one go."""
        width, height = (side * self.factor for side in self.size)
        by_area = (width * height / WHOLE_SUBPIXELS) ** 0.5
        by_side = max(width, height) / min(self.backend.max_side, _MAX_SURVEY_SIDE)
        return math.ceil(max(by_area, by_side)) << self.backend.halvings

    def shot(
        self, size: tuple[int, int] | None = None, subject: Subject | None = None, *, with_notes: bool = False
    ) -> Shot:
        """Evaluate the scene, and frame its whole picture, at the job's size unless another is given.

        `with_notes` passes on the system's remarks on its probabilities, for a method that plays by them.
        """
        scene = self.scene
        if scene.look.style == "solid" and scene.space < 3:
            raise InputError(
                f"only a 3D system can be solid, and this one is {scene.space}D; leave the style out"
            )
        shot = frame(scene, size or self.size, subject, self.quick)
        if with_notes:
            for note in shot.system.notes:
                warn(f"{scene.place or scene.name}: {note}")
        warn_if_stretched_by_default(scene.view, shot.camera)
        return replace(shot, color_position=self.overview.color_position)

    def tile_shot(self, whole: Shot, margin: int) -> tuple[Shot, Crop]:
        """Narrow a shot to this job's tile, with `margin` pixels round it. The crop cuts those off again."""
        left, bottom, right, top = self.box
        crop = np.s_[margin : margin + top - bottom, margin : margin + right - left]
        if not self.tile and not margin:
            return whole, crop
        window = (left - margin, bottom - margin, right + margin, top + margin)
        return replace(whole, camera=whole.camera.window(window)), crop

    def tile_budget(self, samples: int) -> SampleBudget:
        """Give this tile's share of the whole picture's `samples`, with a seed of its own."""
        shares = self.overview.point_shares
        if self.tile is None or shares is None:
            return replace(self.budget, samples=samples)
        left, bottom, right, top = self.tile
        width, height = self.size
        cell_pixels = _SHARE_CELL * self.overview.shrink / self.factor
        in_columns = _overlaps(shares.shape[1], left / cell_pixels, right / cell_pixels)
        if self.scene.space == 1:
            # The tiles of a column show the same row of counts, so they get the same share and seed.
            surveyed = float(shares.sum(axis=0) @ in_columns)
            by_area = (right - left) / width
            seed = (*self.budget.seed, left, 0)
        else:
            in_rows = _overlaps(shares.shape[0], bottom / cell_pixels, top / cell_pixels)
            surveyed = float(in_rows @ shares @ in_columns)
            by_area = (right - left) * (top - bottom) / width / height
            seed = (*self.budget.seed, left, bottom)
        share = max(surveyed, by_area * _LEAST_SHARE)
        return replace(self.budget, samples=math.ceil(samples * share), seed=seed)

    def tone(self, exposure: Exposure = UNMETERED) -> Tone:
        """Give the tone map of the scene's look, at this exposure."""
        return replace(tone_of(self.scene.look, scope_of(self.scene), exposure), bits=self.bits)


@dataclass(frozen=True, eq=False)
class Drawn:
    """A picture or a tile, with the numbers behind it."""

    raw: Floats | None
    """One number a pixel. An unfinished stage may have none. Nor has a solid: see `raw_scene`."""
    picture: Pixels
    points: int = 0
    """How many were plotted."""
    has_fallen_back: bool = False
    """Whether numpy drew some of it, because the GPU could not."""


@dataclass(frozen=True, eq=False)
class Checked:
    """A method's verdict on the GPU. Each pair holds the GPU's result, and then the reference's."""

    passed: bool
    """Whether the raw numbers agree."""
    tone_difference: int
    """The largest difference between the two tone maps of the same numbers, of 255."""
    raws: tuple[Floats, Floats]
    pictures: tuple[Pixels, Pixels]
    excess: Floats
    """How much more the GPU has in each pixel, where 1 is clearly too much and −1 clearly too little."""
    figures: dict[str, Any] = field(default_factory=dict)
    """Values for the fields of `Comparison` that belong to this method."""


def point_shares(needs: Floats | NDArray[np.bool_]) -> Floats:
    """Turn how much each subpixel of a survey needs points into `Overview.point_shares`."""
    cells = pooled(needs.astype(np.float32, copy=False), _SHARE_CELL)
    return cells / (cells.sum() or np.float32(1))


def _overlaps(count: int, low: float, high: float) -> Floats:
    """Give how much of each of `count` unit cells in a row lies between `low` and `high`."""
    return np.diff(np.clip(np.arange(count + 1), low, high))

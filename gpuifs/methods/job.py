"""What a method is given, and what it gives back."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.analysis import Attractor
from gpuifs.camera.camera import Box, Extent, Shot
from gpuifs.camera.framing import frame, warn_if_stretched_by_default
from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Exposure, Tone, tone_of
from gpuifs.film.grids import pooled
from gpuifs.film.surface import Surface
from gpuifs.methods.backends import Backend
from gpuifs.model.budget import Progress, SampleBudget
from gpuifs.model.scene import Scene, scope_of
from gpuifs.model.system import System

# Rounding may move a line that lies on a pixel's edge to either side. A comparison looks at the scene
# through a grid that is moved by this much, so that no such line is likely to lie on one.
GRID_SHIFT = (0.0731, 0.0467)
MISMATCH_LIMIT = 0.002
"""The share of pixels on which a method with no noise may differ: those on the edge of a decision."""
_FEW_PIXELS = 4
WHOLE_SUBPIXELS = 9_000_000
"""The most that are drawn at once, unless the user says otherwise."""
SHARE_CELL = 8


@dataclass(frozen=True, eq=False)
class Overview:
    """What is decided once for a whole picture, so that its tiles agree."""

    metering: tuple[float, ...] = ()
    """What the method's automatic exposure comes to. It may be interpolated between frames."""
    color_position: int | None = None
    shrink: int = 1
    """Subpixels of the picture to one of those below."""
    point_shares: Floats | None = None
    """Where the points are needed, in cells of `SHARE_CELL` of those. It sums to 1."""
    log2_hit: float = 0.0
    """The measure that 1 stands for in the raw numbers."""
    surface: Surface | None = None


@dataclass(frozen=True)
class Job:
    scene: Scene
    size: tuple[int, int]
    budget: SampleBudget
    """Its `samples` is 0 if the method is to choose."""
    factor: int
    """Subpixels along a pixel's side."""
    backend: Backend
    progress: Progress
    quick: bool = False
    """For a draft: see `analyse`."""
    bits: int = 8
    tile: Box | None = None
    """The part to draw, if not all."""
    overview: Overview = field(default_factory=Overview)

    @property
    def box(self) -> Box:
        return self.tile or (0, 0, *self.size)

    @property
    def point_size(self) -> float:
        """A diameter, in subpixels."""
        return self.scene.look._point_pixels(scope_of(self.scene), self.size) * self.factor

    @property
    def overview_shrink(self) -> int:
        width, height = (side * self.factor for side in self.size)
        return math.ceil(
            max(
                (width * height / WHOLE_SUBPIXELS) ** 0.5,
                max(width, height) / min(self.backend.max_side, 8192),
            )
        )

    def part(self, shot: Shot, margin: int) -> tuple[Shot, tuple[slice, slice]]:
        """The shot of this job's tile with so many pixels round it, and where the tile is in its picture."""
        left, bottom, right, top = self.box
        if self.tile or margin:
            shot = replace(
                shot,
                camera=shot.camera.window((left - margin, bottom - margin, right + margin, top + margin)),
            )
        return shot, np.s_[margin : margin + top - bottom, margin : margin + right - left]

    def tile_budget(self, samples: int) -> SampleBudget:
        """This tile's share of the picture's points, with a seed of its own."""
        grid, (left, bottom, right, top) = self.overview.point_shares, self.box
        if self.tile is None or grid is None:
            return replace(self.budget, samples=samples)
        cell = SHARE_CELL * self.overview.shrink / self.factor
        xs, ys = (
            np.diff(np.clip(np.arange(count + 1), low / cell, high / cell))
            for count, low, high in ((grid.shape[1], left, right), (len(grid), bottom, top))
        )
        # What the overview was too coarse to see still gets some.
        share = max(float(ys @ grid @ xs), (right - left) * (top - bottom) / self.size[0] / self.size[1] / 16)
        if self.scene.space == 1:
            # The tiles of a column show the same row of counts.
            share, bottom = max(float(grid.sum(axis=0) @ xs), (right - left) / self.size[0] / 16), 0
        return replace(
            self.budget, samples=math.ceil(samples * share), seed=(*self.budget.seed, left, bottom)
        )

    def shot(
        self,
        size: tuple[int, int] | None = None,
        subject: Callable[[System, Attractor], Extent] | None = None,
    ) -> Shot:
        look = self.scene.look
        if look.style == "solid" and self.scene.space < 3:
            raise InputError(
                f"only a 3D system can be solid, and this one is {self.scene.space}D; leave the style out"
            )
        shot = frame(self.scene, size or self.size, subject, self.quick)
        if self.scene.method.name == "chaos":
            for note in shot.system.notes:
                warn(f"{self.scene.place or self.scene.name}: {note}")
        warn_if_stretched_by_default(self.scene.view, shot.camera)
        return replace(shot, color_position=self.overview.color_position)

    def tone(self, exposure: Exposure) -> Tone:
        return replace(tone_of(self.scene.look, scope_of(self.scene), exposure), bits=self.bits)


@dataclass(frozen=True, eq=False)
class Drawn:
    """Row 0 is at the bottom."""

    raw: Floats | None
    """None for a solid, whose raw numbers are those of its glow."""
    picture: Pixels
    points: int = 0


@dataclass(frozen=True, eq=False)
class Checked:
    """The GPU's result and the reference's. Row 0 is at the bottom."""

    passed: bool
    tone_difference: int
    raws: tuple[Floats, Floats]
    pictures: tuple[Pixels, Pixels]
    excess: Floats
    """How much more the GPU has in each pixel, from −1 to 1, where 1 is clearly too much."""
    figures: dict[str, float] = field(default_factory=dict)


def point_shares(needs: Floats | NDArray[np.bool_]) -> Floats:
    cells = pooled(needs.astype(np.float32, copy=False), SHARE_CELL)
    return cells / (cells.sum() or np.float32(1))


def mismatch_of(excess: Floats, among: int) -> tuple[bool, dict[str, float]]:
    """Whether few enough pixels are clearly off, and their share. A handful pass in any picture."""
    off = int((np.abs(excess) > 1).sum())
    return off <= max(MISMATCH_LIMIT * among, _FEW_PIXELS), {"mismatch": off / max(among, 1)}


def tone_difference(on_gpu: Callable[[int], Pixels], on_cpu: Callable[[int], Pixels], sums: Floats) -> int:
    """Between two tone maps of the same sums, with and without supersampling."""
    factors = (1, 2) if sums.shape[0] % 2 == sums.shape[1] % 2 == 0 else (1,)
    return max(int(np.abs(on_gpu(factor).astype(int) - on_cpu(factor)).max()) for factor in factors)

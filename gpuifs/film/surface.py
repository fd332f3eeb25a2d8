"""The surface that a solid picture shows, and how it is lit. Both back ends share these."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.cache import attractor_of
from gpuifs.attractor.dimensions import affinity_dimension, singular_value_function
from gpuifs.camera.camera import Shot
from gpuifs.camera.lens import Lens
from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import Tone

MARGIN = 4
OCCLUSION_TAPS = 20
_OCCLUSION_REACH = 0.16
"""Of the picture's shorter side."""
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)
_MAX_RANGE = 2.0**40
_LEAST_SHARE = 0.05


@dataclass(frozen=True)
class DepthScale:
    """A surface holds (depth − origin) / unit, which is from 1 to `farthest`.

    A float32 then resolves a small part of a pixel near the front, wherever that is.
    """

    origin: float
    unit: float
    farthest: float


def depth_scale(lens: Lens, nearest: float, farthest: float) -> DepthScale:
    unit = lens.span * float(lens.pixel_size(np.array(nearest)))
    unit = unit if lens.is_orthographic else min(unit, nearest)
    # A little slack keeps rounding from cutting the front off.
    origin = max(nearest - unit / 256, lens.nearest) - unit
    return DepthScale(origin, unit, float(np.clip((farthest - origin) / unit, 2, _MAX_RANGE)))


@dataclass(frozen=True, eq=False)
class Surface:
    """The nearest point in each subpixel, with row 0 at the bottom."""

    depths: NDArray[np.float32]
    """By `scale`, and 0 where there is nothing."""
    digits: NDArray[np.uint16]
    scale: DepthScale
    points: int = 0
    color_position: int | None = None

    def lens_depths(self) -> Floats:
        return np.where(
            self.depths > 0, self.depths.astype(float) * self.scale.unit + self.scale.origin, np.inf
        )


def empty_surface(size: tuple[int, int]) -> Surface:
    return Surface(
        np.zeros(size[::-1], dtype=np.float32), np.zeros(size[::-1], dtype=np.uint16), DepthScale(0, 1, 2)
    )


@dataclass(frozen=True)
class Haze:
    """The depth cue. It is to a solid what exposure is to a glow, so the whole picture has one."""

    front: float
    depth: float
    """Of most of what shows. Both are in lens space."""


def meter_haze(surface: Surface, lens: Lens) -> Haze:
    step = 1 + max(surface.depths.shape) // 512
    seen = surface.depths[::step, ::step]
    seen = seen[seen > 0] if seen.any() else np.ones(1, dtype=np.float32)
    front, back = np.quantile(seen.astype(float), [0.02, 0.8]) * surface.scale.unit + surface.scale.origin
    return Haze(float(front), float(back - front + 0.15 * lens.span * lens.pixel_size(front)))


@dataclass(frozen=True, eq=False)
class Lighting:
    """`shaders/solid/lighting.frag` describes the method."""

    lens: Lens
    haze: Haze
    colors: Floats | None
    """Linear, one a map. Without them the palette runs from far to near."""
    tone: Tone
    gain: float
    overview: Surface
    """The whole picture, which casts the shadows. With it a tile needs only a margin of `MARGIN`."""
    overview_shrink: int = 1
    corner: tuple[int, int] = (0, 0)
    """Of the surface being shaded, in the whole picture."""

    def overview_depth(self, scale: DepthScale) -> tuple[float, float]:
        """The a and b that turn a value of the overview into a·value + b on a surface's scale."""
        theirs, shrink = self.overview.scale, self.overview_shrink
        gain, bias = theirs.unit * shrink / scale.unit, (theirs.origin * shrink - scale.origin) / scale.unit
        # The nearest point of a larger pixel stands in front of its middle, by about half its width.
        slope, level = ((shrink - 1) / 2 * part for part in self.pixel_size(scale))
        return gain * (1 + slope), bias * (1 + slope) + level

    @property
    def ring(self) -> int:
        """The distance, in subpixels, over which the surface's slope is taken."""
        return 2 if self.lens.span > 600 else 1

    def taps(self, supersample: int) -> NDArray[np.int32]:
        """Where to look for what shadows a subpixel: a spiral, dealt out among the subpixels of a pixel."""
        hands = supersample**2
        index = np.arange(OCCLUSION_TAPS * hands)
        longest = max(_OCCLUSION_REACH * self.lens.span, 2)
        shortest = max(longest / 56, 1.5)
        radii = shortest * (longest / shortest) ** ((index + 0.5) / len(index))
        angles = _GOLDEN_ANGLE * (index // hands) + 2 * np.pi * (index % hands) / hands
        spiral = np.round(radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))
        return np.asarray(spiral.reshape(OCCLUSION_TAPS, hands, 2).swapaxes(0, 1), dtype=np.int32)

    def pixel_size(self, scale: DepthScale) -> tuple[float, float]:
        """The a and b for which a pixel is a·value + b wide, in the units of a surface's values."""
        if self.lens.is_orthographic:
            return 0.0, 1 / scale.unit
        return 1 / self.lens.focal, scale.origin / scale.unit / self.lens.focal


def covering(shot: Shot) -> tuple[Shot, float]:
    """The shot with probabilities that cover the attractor evenly, and the attractor's dimension.

    A solid shows where the attractor is, and not how much of the measure is there.
    """
    system, picked = shot.system, shot.attractor.picked
    stretches = np.linalg.svd(system.matrices[picked], compute_uv=False)
    dimension = affinity_dimension(system.matrices[picked]) if stretches.max() < 1 - 1e-6 else None
    if dimension is None:
        return shot, 3.0
    dimension = min(dimension, 3.0)
    shares = singular_value_function(stretches, dimension)
    shares = np.maximum(shares / (shares.sum() or 1), _LEAST_SHARE / len(picked))
    probabilities = np.zeros(len(system))
    probabilities[picked] = shares / shares.sum()
    if np.allclose(probabilities, system.probabilities, rtol=0.05, atol=0):
        return shot, dimension
    system = replace(system, probabilities=probabilities)
    return replace(shot, system=system, attractor=attractor_of(system)), dimension

"""The surface that a solid picture shows, and the inputs of its shading, which both back ends share.

A surface stores a *value* for each subpixel, which is its depth in lens space on a `DepthScale`.
`meter_haze` is to a surface what `meter` is to a histogram, and `Lighting` what `Tone` is.
`reference/lighting.py` describes the shading itself.
"""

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
"""Extra surface round a tile, for the neighbours that close pinholes and give normals."""

_FRONT_SLACK = 1 / 256
"""In units of a depth scale. It keeps rounding from cutting the front off."""
_MAX_VALUE = 2.0**40
"""The end of the longest depth scale."""

# The haze and the taps were tuned by eye.
_METERED_SIDE = 512
"""A larger surface is metered on a subset of its rows and columns."""
_HAZE_QUANTILES = [0.02, 0.8]
"""The depths that count as the front and the back of what shows."""
_LEAST_HAZE_DEPTH = 0.15
"""In views' widths. It is added to the haze's depth, so that a flat surface does not fade."""
_TAPS = 20
"""For each subpixel."""
_LONGEST_TAP = 0.16
"""As a share of the picture's shorter side."""
_TAP_RANGE = 56
"""The longest tap over the shortest."""
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)
_WIDE_RING_SPAN = 600
"""In a picture of more subpixels a side, normals are taken over two subpixels and not one."""

_LEAST_SHARE = 0.05
"""Of an equal share. No map gets less, so that one with no volume is still drawn."""
_SAME_PROBABILITIES = 0.05
"""Probabilities within this relative distance cover about as well, and save a second analysis."""


@dataclass(frozen=True)
class DepthScale:
    """How a surface stores depths: as the value (depth − origin) / unit, which is from 1 to `farthest`.

    A float32 then resolves a small part of a pixel near the front, wherever that is.
    """

    origin: float
    unit: float
    farthest: float


def depth_scale(lens: Lens, nearest: float, farthest: float) -> DepthScale:
    """Choose the scale for depths between these two. Its unit is about the view's width at the front."""
    unit = lens.span * float(lens.pixel_size(np.array(nearest)))
    if not lens.is_orthographic:
        unit = min(unit, nearest)
    front = max(nearest - unit * _FRONT_SLACK, lens.nearest)
    origin = front - unit
    return DepthScale(origin, unit, farthest=float(np.clip((farthest - origin) / unit, 2, _MAX_VALUE)))


@dataclass(frozen=True, eq=False)
class Surface:
    """The nearest point in each subpixel, with row 0 at the bottom."""

    depths: NDArray[np.float32]
    """Values on `scale`, and 0 where there is nothing."""
    digits: NDArray[np.uint16]
    """The index of the map that colours each subpixel."""
    scale: DepthScale
    points: int = 0
    """How many were plotted to find it."""
    color_position: int | None = None
    """Which digit of an address `digits` holds, if the back end says."""

    def lens_depths(self) -> Floats:
        """Give the depths in lens space, which are infinite where there is nothing."""
        depths = self.depths.astype(float) * self.scale.unit + self.scale.origin
        return np.where(self.depths > 0, depths, np.inf)


def empty_surface(size: tuple[int, int]) -> Surface:
    """Make a surface of this width and height on which nothing shows."""
    width, height = size
    return Surface(
        depths=np.zeros((height, width), dtype=np.float32),
        digits=np.zeros((height, width), dtype=np.uint16),
        scale=DepthScale(origin=0, unit=1, farthest=2),
    )


@dataclass(frozen=True)
class Haze:
    """The depth cue of a solid, in lens space. Like an exposure, it is one for the whole picture."""

    front: float
    """The depth at which the haze begins."""
    depth: float
    """How far behind the front most of what shows lies."""


def meter_haze(surface: Surface, lens: Lens) -> Haze:
    """Choose the haze that suits the depths at which a surface shows."""
    step = 1 + max(surface.depths.shape) // _METERED_SIDE
    sampled = surface.depths[::step, ::step]
    values = sampled[sampled > 0].astype(float)
    if not len(values):
        values = np.ones(1)
    front, back = np.quantile(values, _HAZE_QUANTILES) * surface.scale.unit + surface.scale.origin
    least_depth = _LEAST_HAZE_DEPTH * lens.span * lens.pixel_size(front)
    return Haze(front=float(front), depth=float(back - front + least_depth))


@dataclass(frozen=True, eq=False)
class Lighting:
    """All that shading needs, besides the surface itself."""

    lens: Lens
    haze: Haze
    colors: Floats | None
    """Linear, one a map. Without them the palette runs from far to near."""
    tone: Tone
    """Gives the palette, the gamma and the background."""
    gain: float
    """Multiplies the light. It holds the look's brightness and exposure."""
    overview: Surface
    """The whole picture, which casts the shadows. With it a tile needs only a margin of `MARGIN`."""
    overview_shrink: int = 1
    """How many subpixels wide one of the overview's is."""
    corner: tuple[int, int] = (0, 0)
    """Where the bottom left of the surface being shaded lies in the whole picture, in subpixels."""

    def overview_depth(self, scale: DepthScale) -> tuple[float, float]:
        """Give the a and b that turn a value of the overview into a·value + b on a surface's scale."""
        overview_scale = self.overview.scale
        shrink = self.overview_shrink
        # Lens space is measured in subpixels, so the overview's depths are shrunk too.
        gain = overview_scale.unit * shrink / scale.unit
        bias = (overview_scale.origin * shrink - scale.origin) / scale.unit
        # The nearest point of a larger pixel stands in front of its middle, by about half its width.
        widening, width_at_zero = self.pixel_size(scale)
        setback = (shrink - 1) / 2
        stretch = 1 + setback * widening
        return gain * stretch, bias * stretch + setback * width_at_zero

    @property
    def ring(self) -> int:
        """The distance, in subpixels, over which the surface's slope is taken."""
        return 2 if self.lens.span > _WIDE_RING_SPAN else 1

    def taps(self, supersample: int) -> NDArray[np.int32]:
        """Give the offsets at which to look for what shadows a subpixel, as (place in the pixel, tap, xy).

        They lie on one spiral, which is dealt out among the subpixels of a pixel.
        """
        places = supersample**2
        index = np.arange(_TAPS * places)
        # The floors keep a tap from landing on its own subpixel.
        longest = max(_LONGEST_TAP * self.lens.span, 2)
        shortest = max(longest / _TAP_RANGE, 1.5)
        # Radii grow by a constant ratio. Each tap turns by the golden angle, and the places share a circle.
        radii = shortest * (longest / shortest) ** ((index + 0.5) / len(index))
        angles = _GOLDEN_ANGLE * (index // places) + 2 * np.pi * (index % places) / places
        spiral = np.round(radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))
        return np.asarray(spiral.reshape(_TAPS, places, 2).swapaxes(0, 1), dtype=np.int32)

    def pixel_size(self, scale: DepthScale) -> tuple[float, float]:
        """Give the a and b for which a subpixel is a·value + b wide, in the units of a surface's values."""
        if self.lens.is_orthographic:
            return 0.0, 1 / scale.unit
        return 1 / self.lens.focal, scale.origin / scale.unit / self.lens.focal


def covering(shot: Shot) -> tuple[Shot, float]:
    """Give the shot with probabilities that cover its attractor evenly, and the attractor's dimension.

    A solid shows where the attractor is, and not how much of the measure is there. If no dimension can be
    found, the shot is unchanged and the dimension is taken to be 3.
    """
    system = shot.system
    picked = shot.attractor.picked
    stretches = np.linalg.svd(system.matrices[picked], compute_uv=False)
    dimension = None
    # The affinity dimension needs every map to shrink, by more than a rounded rotation does.
    if stretches.max() < 1 - 1e-6:
        dimension = affinity_dimension(system.matrices[picked])
    if dimension is None:
        return shot, 3.0
    dimension = min(dimension, 3.0)

    # Falconer's singular value function is in proportion to the small balls that cover a map's piece.
    shares = singular_value_function(stretches, dimension)
    shares = np.maximum(shares / (shares.sum() or 1), _LEAST_SHARE / len(picked))
    probabilities = np.zeros(len(system))
    probabilities[picked] = shares / shares.sum()
    if np.allclose(probabilities, system.probabilities, rtol=_SAME_PROBABILITIES, atol=0):
        return shot, dimension
    system = replace(system, probabilities=probabilities)
    return replace(shot, system=system, attractor=attractor_of(system)), dimension

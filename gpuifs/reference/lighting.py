"""Shades a solid that is known only by its depth in each subpixel. `shaders/solid/lighting.frag` is the twin.

1. The neighbours on a small ring give the surface's *normal*.
2. Neighbours on a wide spiral, the *taps*, give the *openness*: each one that rises above the tangent plane
   hides some of the sky.
3. A key light, a fill light and the sky, all fixed to the camera, light the surface's paint.
4. Haze mixes in the background with depth.

Vectors are in lens space (x right, y up, z away), in units of one subpixel at the point being shaded.
The numbers of the look were tuned by eye, and must be those of the shader.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from gpuifs.color.spaces import linear_from_srgb, srgb_from_linear
from gpuifs.expressions.exact import Floats, Integers, Pixels
from gpuifs.film.surface import Lighting, Surface
from gpuifs.reference.tone import background_light, finished, inked

_SUBPIXELS_AT_ONCE = 1 << 15
"""Keeps the temporary arrays small."""
_FAR_AWAY = 1e6
"""How far behind a subpixel a neighbour is taken to be, where there is none."""

_RING = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])
"""The eight neighbours, counter-clockwise."""
_EDGE_FALLOFF = 64
"""A neighbour counts half when the fourth power of its distance is this, and little beyond: it is an edge."""
_AWAY_FROM_EYE = (0, 0, 0.05)
"""Taken from every normal, so that a lone subpixel faces the eye."""

_LEAST_RISE = 0.08
"""The sine of the angle above the tangent plane below which a tap hides nothing."""
_SHADOW_FALLOFF = 32
"""A tap counts half when its squared distance in space is this many times that on screen."""
_OCCLUSION_STRENGTH = 6.5

_KEY_DIRECTION = np.array([-0.48, 0.64, -0.6])
_KEY_COLOR = (1.1, 1.02, 0.9)
_KEY_WRAP = 0.1
"""Lets the key light reach a little round the side."""
_KEY_IN_SHADOW = 0.15
_KEY_IN_THE_OPEN = 0.85
"""The share of the key light that goes by the openness. The rest reaches everywhere."""
_FILL_DIRECTION = np.array([0.8, 0, -0.6])
_FILL_COLOR = (0.13, 0.16, 0.24)
_SKY_COLOR = (0.15, 0.16, 0.19)
_SKY_FROM_ABOVE = 0.4
"""How much more of the sky a face gets for looking up."""
_GLEAM_DIRECTION = np.array([-0.2683, 0.3578, -0.8944])
"""Halfway between the key light and the eye."""
_GLEAM_STRENGTH = 0.1
_GLEAM_SHARPNESS = 20

# Without the maps' colours, the palette's level falls from 0.9 at the front toward 0.3.
_FAR_LEVEL = 0.3
_LEVEL_RANGE = 0.6
_LEVEL_FALLOFF = 0.8
_HAZE_DENSITY = 0.24
_MAX_HAZE_DEPTHS = 100
"""By this many of the haze's depths nothing shows, so depths are cut off there."""


def shade(surface: Surface, lighting: Lighting, supersample: int) -> Pixels:
    """Light a surface, and give its picture, with `supersample` subpixels to a pixel's side."""
    background = background_light(lighting.tone)
    picture_shape = surface.depths[::supersample, ::supersample].shape
    light = np.tile(background, (*picture_shape, 1))
    # Each place within a pixel has taps of its own, so the subpixels at one place are shaded together.
    places = itertools.product(range(supersample), repeat=2)
    for (row, column), taps in zip(places, lighting.taps(supersample), strict=True):
        shown = np.argwhere(surface.depths[row::supersample, column::supersample] > 0)
        for pixels in np.split(shown, range(_SUBPIXELS_AT_ONCE, len(shown), _SUBPIXELS_AT_ONCE)):
            subpixels = pixels[:, ::-1] * supersample + (column, row)
            shaded = _subpixel_light(surface, lighting, subpixels, taps)
            light[pixels[:, 0], pixels[:, 1]] += (shaded - background) / supersample**2
    return finished(light, lighting.tone)


def _subpixel_light(surface: Surface, lighting: Lighting, subpixels: Integers, taps: Integers) -> Floats:
    """Shade subpixels, which are rows of (x, y). Give their light, in the four channels of `inked`."""
    tone = lighting.tone
    points = _SurfacePoints(surface, lighting, subpixels)
    normals = points.normals()
    openness = points.openness(normals, taps)
    behind = points.haze_depths()

    if lighting.colors is None:
        paint = _paint_by_depth(tone.ramp, behind)
    else:
        paint = lighting.colors[surface.digits[subpixels[:, 1], subpixels[:, 0]]]
    reflected = _reflected_light(paint, normals, openness[:, None])
    clear = srgb_from_linear((lighting.gain * reflected) ** (1 / tone.gamma))
    hazy = tone.background + (clear - tone.background) * np.exp(-_HAZE_DENSITY * behind)[:, None]
    return inked(hazy, np.ones((len(hazy), 1)), tone)


class _SurfacePoints:
    """Some subpixels of a surface, and what their neighbours say of its shape there."""

    def __init__(self, surface: Surface, lighting: Lighting, subpixels: Integers) -> None:
        self._surface = surface
        self._lighting = lighting
        self._subpixels = subpixels
        self._depths = _depths_at(surface, subpixels)
        # A subpixel's width grows with its depth, at this rate.
        self._widening, width_at_zero = lighting.pixel_size(surface.scale)
        self._widths = self._widening * self._depths + width_at_zero

    def normals(self) -> Floats:
        """Give the unit normals. Each two neighbours at a right angle span a facet, and facets add up."""
        ring = self._lighting.ring
        to_neighbours = []
        for offset in _RING * ring:
            depths = _depths_at(self._surface, self._subpixels + offset)
            to_neighbours.append(self._vectors_to(offset, depths > 0, depths))
        vectors = np.array(to_neighbours) / ring
        squared_lengths = np.square(vectors).sum(axis=2, keepdims=True)
        spokes = vectors / (1 + squared_lengths**2 / _EDGE_FALLOFF)
        normals = np.cross(np.roll(spokes, -2, axis=0), spokes).sum(axis=0) - _AWAY_FROM_EYE
        return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))

    def openness(self, normals: Floats, taps: Integers) -> Floats:
        """Give the share of the sky that each point sees. Taps read the overview, so that tiles agree."""
        lighting = self._lighting
        shrink = lighting.overview_shrink
        gain, bias = lighting.overview_depth(self._surface.scale)
        in_whole_picture = self._subpixels + 0.5 + lighting.corner
        hidden = np.zeros(len(normals))
        for offset in taps:
            tapped = np.floor((in_whole_picture + offset) / shrink)
            depths = _depths_at(lighting.overview, tapped.astype(int))
            to_tapped_center = (tapped + 0.5) * shrink - in_whole_picture
            vectors = self._vectors_to(to_tapped_center, depths > 0, gain * depths + bias)
            squared_lengths = np.maximum(np.square(vectors).sum(axis=1), 1)
            # The sine of the tap's angle above the tangent plane.
            rise = (normals * vectors).sum(axis=1) / np.sqrt(squared_lengths)
            # Something far in front casts no shadow here.
            remoteness = 1 + squared_lengths / (_SHADOW_FALLOFF * (offset @ offset))
            hidden += np.maximum(rise - _LEAST_RISE, 0) / remoteness
        return np.exp(-_OCCLUSION_STRENGTH * hidden / len(taps))

    def haze_depths(self) -> Floats:
        """Give how far each point lies behind the haze's front, in units of the haze's depth."""
        scale = self._surface.scale
        haze = self._lighting.haze
        lens_depths = self._depths * scale.unit + scale.origin
        return np.clip((lens_depths - haze.front) / haze.depth, 0, _MAX_HAZE_DEPTHS)

    def _vectors_to(self, offset: Floats | Integers, is_there: NDArray[np.bool_], depths: Floats) -> Floats:
        """Give the vectors to the points that lie `offset` away on screen, at these depths."""
        away = np.minimum((depths - self._depths) / self._widths, _FAR_AWAY)
        away = np.where(is_there, away, _FAR_AWAY)
        # In perspective a ray spreads from the picture's centre as it goes deeper.
        from_center = self._subpixels + offset + 0.5 - self._lighting.lens.center
        return np.column_stack([offset + from_center * self._widening * away[:, None], away])


def _depths_at(surface: Surface, subpixels: Integers) -> Floats:
    """Read a surface at rows of (x, y). Beyond its edge, the edge is repeated."""
    height, width = surface.depths.shape
    x, y = np.clip(subpixels, 0, (width - 1, height - 1)).T
    return np.asarray(surface.depths[y, x], dtype=float)


def _paint_by_depth(ramp: Floats, behind: Floats) -> Floats:
    """Give linear colours from the palette, whose high end is at the front."""
    levels = _FAR_LEVEL + _LEVEL_RANGE * np.exp(-_LEVEL_FALLOFF * behind)
    stops = np.linspace(0, 1, len(ramp))
    return linear_from_srgb(np.column_stack([np.interp(levels, stops, channel) for channel in ramp.T]))


def _reflected_light(paint: Floats, normals: Floats, openness: Floats) -> Floats:
    """Give the linear light that leaves each point: diffuse light times its paint, and a white gleam."""
    key = np.outer(np.maximum(normals @ _KEY_DIRECTION + _KEY_WRAP, 0), _KEY_COLOR)
    fill = np.outer(np.maximum(normals @ _FILL_DIRECTION, 0), _FILL_COLOR)
    sky = np.outer(1 + _SKY_FROM_ABOVE * normals[:, 1], _SKY_COLOR)
    diffuse = key * (_KEY_IN_SHADOW + _KEY_IN_THE_OPEN * openness) + (fill + sky) * openness
    # Blinn and Phong's highlight.
    facing = np.maximum(normals @ _GLEAM_DIRECTION, 0)[:, None]
    gleam = _GLEAM_STRENGTH * facing**_GLEAM_SHARPNESS * openness
    return np.asarray(paint * diffuse + gleam)

"""The shading of a solid in float64. `shaders/solid/lighting.frag` describes the method."""

import itertools

import numpy as np
from numpy.typing import NDArray

from gpuifs.color.spaces import linear_from_srgb, srgb_from_linear
from gpuifs.expressions.exact import Floats, Integers, Pixels
from gpuifs.film.surface import Lighting, Surface
from gpuifs.reference.tone import finished, inked

_KEY, _FILL, _GLEAM = np.array([[-0.48, 0.64, -0.6], [0.8, 0, -0.6], [-0.2683, 0.3578, -0.8944]])
_AROUND = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])
_AT_ONCE = 1 << 15


def shade(surface: Surface, lighting: Lighting, supersample: int) -> Pixels:
    background = inked(lighting.tone.background, np.zeros(1), lighting.tone)
    light = np.tile(background, (*surface.depths[::supersample, ::supersample].shape, 1))
    hands = itertools.product(range(supersample), repeat=2)
    for (row, column), taps in zip(hands, lighting.taps(supersample), strict=True):
        shown = np.argwhere(surface.depths[row::supersample, column::supersample] > 0)
        for lot in np.split(shown, range(_AT_ONCE, len(shown), _AT_ONCE)):
            colors = _colors(surface, lighting, lot[:, ::-1] * supersample + (column, row), taps)
            light[lot[:, 0], lot[:, 1]] += (colors - background) / supersample**2
    return finished(light, lighting.tone)


def _depths_in(surface: Surface, pixels: Integers) -> Floats:
    x, y = np.clip(pixels, 0, np.array(surface.depths.shape[::-1]) - 1).T
    return np.asarray(surface.depths[y, x], dtype=float)


def _colors(surface: Surface, lighting: Lighting, pixels: Integers, taps: Integers) -> Floats:
    scale, tone = surface.scale, lighting.tone
    slope, level = lighting.pixel_size(scale)
    depths = surface.depths[pixels[:, 1], pixels[:, 0]].astype(float)

    def way_to(offset: Floats | Integers, is_there: NDArray[np.bool_], others: Floats) -> Floats:
        away = np.where(is_there, np.minimum((others - depths) / (slope * depths + level), 1e6), 1e6)
        return np.column_stack(
            [offset + (pixels + offset + 0.5 - lighting.lens.center) * slope * away[:, None], away]
        )

    around = [(offset, _depths_in(surface, pixels + offset)) for offset in _AROUND * lighting.ring]
    ways = np.array([way_to(offset, others > 0, others) for offset, others in around]) / lighting.ring
    spokes = ways / (1 + np.square(ways).sum(axis=2, keepdims=True) ** 2 / 64)
    normals = np.cross(np.roll(spokes, -2, axis=0), spokes).sum(axis=0) - (0, 0, 0.05)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)

    hidden, shrink, (gain, bias) = (
        np.zeros(len(pixels)),
        lighting.overview_shrink,
        lighting.overview_depth(scale),
    )
    for offset in taps:
        here = pixels + 0.5 + lighting.corner
        there = np.floor((here + offset) / shrink)
        others = _depths_in(lighting.overview, there.astype(int))
        way = way_to((there + 0.5) * shrink - here, others > 0, gain * others + bias)
        squared = np.maximum(np.square(way).sum(axis=1), 1)
        rise = (normals * way).sum(axis=1) / np.sqrt(squared)
        hidden += np.maximum(rise - 0.08, 0) / (1 + squared / (32 * (offset @ offset)))
    openness = np.exp(-6.5 * hidden / len(taps))[:, None]
    behind = np.clip((depths * scale.unit + scale.origin - lighting.haze.front) / lighting.haze.depth, 0, 100)

    if lighting.colors is None:
        levels, places = 0.3 + 0.6 * np.exp(-0.8 * behind), np.linspace(0, 1, len(tone.ramp))
        paint = linear_from_srgb(
            np.column_stack([np.interp(levels, places, channel) for channel in tone.ramp.T])
        )
    else:
        paint = lighting.colors[surface.digits[pixels[:, 1], pixels[:, 0]]]
    key, fill = np.maximum(normals @ _KEY + 0.1, 0), np.maximum(normals @ _FILL, 0)
    sky = np.outer(fill, (0.13, 0.16, 0.24)) + np.outer(1 + 0.4 * normals[:, 1], (0.15, 0.16, 0.19))
    light = np.outer(key, (1.1, 1.02, 0.9)) * (0.15 + 0.85 * openness) + sky * openness
    gleam = 0.1 * np.maximum(normals @ _GLEAM, 0)[:, None] ** 20 * openness
    clear = srgb_from_linear((lighting.gain * (paint * light + gleam)) ** (1 / tone.gamma))
    hazy = tone.background + (clear - tone.background) * np.exp(-0.24 * behind)[:, None]
    return inked(hazy, np.ones((len(hazy), 1)), tone)

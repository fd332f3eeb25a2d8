"""Shades the surface of a solid. `shaders/solid/lighting.frag` describes the method."""

from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.expressions.exact import Pixels
from gpuifs.film.surface import DepthScale, Lighting, Surface
from gpuifs.gpu.gl.current import current_device
from gpuifs.gpu.gl.resources import Resources, bind_textures
from gpuifs.gpu.gl.shaders import Shader
from gpuifs.gpu.tone import PictureTarget, color_row

# The operations that it takes to light one subpixel, most of them for its shadows.
_SUBPIXEL_COST = 512


def shade(surface: Surface, lighting: Lighting, supersample: int) -> Pixels:
    """Light a surface of subpixels, and give its sRGB pixels, with row 0 at the bottom."""
    height = surface.depths.shape[0] // supersample
    width = surface.depths.shape[1] // supersample
    shader = Shader("solid/lighting.frag")
    with current_device() as device, Resources(device) as resources:
        picture = PictureTarget(device, resources, (width, height), lighting.tone)
        samplers = bind_textures(_textures(resources, surface, lighting, supersample))
        uniforms = _uniforms(lighting, surface.scale, supersample) | picture.uniforms | samplers
        device.draw(
            shader, picture.target, (0, 0, width, height), _SUBPIXEL_COST * supersample**2, **uniforms
        )
        return picture.read()


def _textures(
    resources: Resources, surface: Surface, lighting: Lighting, supersample: int
) -> dict[str, moderngl.Texture]:
    """Upload what the shader reads, under the names of its samplers."""
    # Without the maps' colours the shader still needs a texture, though it never reads it.
    colors = np.zeros((1, 3)) if lighting.colors is None else lighting.colors
    textures = {
        "depths": _grid_texture(resources, surface.depths, 1, "f4"),
        "digits": _grid_texture(resources, surface.digits, 1, "u2"),
        "ramp": color_row(resources, lighting.tone.ramp),
        "colors": color_row(resources, colors),
        "taps": _grid_texture(resources, lighting.taps(supersample).astype(np.float32), 2, "f4"),
    }
    if lighting.overview.depths is surface.depths:
        textures["overview"] = textures["depths"]
    else:
        textures["overview"] = _grid_texture(resources, lighting.overview.depths, 1, "f4")
    return textures


def _grid_texture(resources: Resources, values: NDArray[Any], channels: int, dtype: str) -> moderngl.Texture:
    """Upload an array whose first two axes are rows and columns."""
    height, width = values.shape[:2]
    return resources.texture((width, height), channels, dtype, np.ascontiguousarray(values))


def _uniforms(lighting: Lighting, scale: DepthScale, supersample: int) -> dict[str, Any]:
    """Give the shader's numbers, with every depth on the surface's own scale."""
    haze_front = (lighting.haze.front - scale.origin) / scale.unit
    haze_thickness = lighting.haze.depth / scale.unit
    return {
        "by_map": lighting.colors is not None,
        "supersample": supersample,
        "ring": lighting.ring,
        "center": lighting.lens.center,
        "pixel_size": lighting.pixel_size(scale),
        "haze": (haze_front, haze_thickness),
        "gain": lighting.gain,
        "overview_place": (*lighting.corner, lighting.overview_shrink),
        "overview_depth": lighting.overview_depth(scale),
    }

"""The pass that shades a solid."""

import numpy as np

from gpuifs.expressions.exact import Pixels
from gpuifs.film.surface import Lighting, Surface
from gpuifs.gpu.gl.device import Resources, current_device
from gpuifs.gpu.gl.shaders import Shader
from gpuifs.gpu.tone import Print, color_row

# Subpixels in one draw, which keeps it to tens of milliseconds.
_BAND = 1 << 20


def shade(surface: Surface, lighting: Lighting, supersample: int) -> Pixels:
    """sRGB pixels, with row 0 at the bottom."""
    fine, scale, haze = surface.depths.shape[::-1], surface.scale, lighting.haze
    width, height = (side // supersample for side in fine)
    taps, overview = lighting.taps(supersample), lighting.overview.depths
    with current_device() as device, Resources(device) as resources:
        finished = Print(device, resources, (width, height), lighting.tone)
        textures = {
            "depths": resources.texture((fine[0], fine[1]), 1, "f4", np.ascontiguousarray(surface.depths)),
            "digits": resources.texture((fine[0], fine[1]), 1, "u2", np.ascontiguousarray(surface.digits)),
            "ramp": color_row(resources, lighting.tone.ramp),
            "colors": color_row(resources, np.zeros((1, 3)) if lighting.colors is None else lighting.colors),
            "taps": resources.texture((taps.shape[1], len(taps)), 2, "f4", taps.astype(np.float32).tobytes()),
        }
        textures["overview"] = (
            textures["depths"]
            if overview is surface.depths
            else resources.texture(
                (overview.shape[1], len(overview)), 1, "f4", np.ascontiguousarray(overview)
            )
        )
        for unit, texture in enumerate(textures.values()):
            texture.use(unit)
        rows = max(_BAND // (width * supersample**2), 1)
        for bottom in range(0, height, rows):
            device.draw(
                Shader("solid/lighting.frag"),
                finished.target,
                (0, bottom, width, min(bottom + rows, height)),
                add=False,
                by_map=lighting.colors is not None,
                supersample=supersample,
                ring=lighting.ring,
                center=lighting.lens.center,
                pixel_size=lighting.pixel_size(scale),
                haze=((haze.front - scale.origin) / scale.unit, haze.depth / scale.unit),
                gain=lighting.gain,
                gamma=lighting.tone.gamma,
                overview_place=(*lighting.corner, lighting.overview_shrink),
                overview_depth=lighting.overview_depth(scale),
                **finished.uniforms,
                **{name: unit for unit, name in enumerate(textures)},
            )
        return finished.read()

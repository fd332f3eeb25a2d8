"""Turns a histogram into a picture. `shaders/film/tone.frag` describes the tone map.

The lighting pass also ends in a picture, and shares `PictureTarget` and `color_row`.
"""

from typing import Any

import moderngl
import numpy as np

from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Tone, quantised
from gpuifs.gpu.gl.current import current_device
from gpuifs.gpu.gl.device import Device
from gpuifs.gpu.gl.resources import Resources, bind_textures
from gpuifs.gpu.gl.shaders import Shader, define

# The shader divides by the knee, which must not round to 0 in float32.
_LEAST_KNEE = 1e-36
# The operations that it takes to shade one subpixel.
_SUBPIXEL_COST = 128
# moderngl's names for the textures that hold values from 0 to 1 in so many bits.
_DTYPE_FOR_BITS = {8: "f1", 16: "nu2"}


class PictureTarget:
    """A target for finished sRGB pixels. It starts as the background, so a shader may skip empty pixels."""

    def __init__(self, device: Device, resources: Resources, size: tuple[int, int], tone: Tone) -> None:
        self._device = device
        self._tone = tone
        self._dtype = _DTYPE_FOR_BITS[tone.bits]
        self.target = resources.target(resources.texture(size, 4, self._dtype))
        # Rounding the colour here leaves the driver no choice in it.
        background = quantised(tone.background, tone.bits) / (2**tone.bits - 1)
        device.clear(self.target, color=(*background, 0))
        self.uniforms: dict[str, Any] = {
            **tone.look,
            "background": tuple(tone.background),
            "transparent": tone.transparent,
        }
        """The look's numbers and flags, for a shader that declares any, and the uniforms of `finish.glsl`."""

    def read(self) -> Pixels:
        """Read the picture, with row 0 at the bottom. It has an alpha channel only if it is transparent."""
        pixels: Pixels = self._device.read(self.target, self._dtype, channels=4)
        if self._tone.transparent:
            return pixels
        return pixels[:, :, :3]


def color_row(resources: Resources, colors: Floats) -> moderngl.Texture:
    """Make a texture of one row, with a texel for each RGB colour."""
    texels = np.column_stack([colors, np.ones(len(colors))]).astype(np.float32)
    return resources.texture((len(texels), 1), 4, "f4", texels.tobytes())


def tone_map(device: Device, histogram: moderngl.Texture, tone: Tone, supersample: int) -> Pixels:
    """Turn a histogram on the device into sRGB pixels, with row 0 at the bottom.

    Its first channel is the density. If it has four, the others are the linear colour times the density.
    """
    width = histogram.width // supersample
    height = histogram.height // supersample
    with Resources(device) as resources:
        picture = PictureTarget(device, resources, (width, height), tone)
        samplers = bind_textures({"histogram": histogram, "ramp": color_row(resources, tone.ramp)})
        device.draw(
            Shader("film/tone.frag", define(FLAT_INK=tone.flat)),
            picture.target,
            (0, 0, width, height),
            _SUBPIXEL_COST * supersample**2,
            supersample=supersample,
            by_map=histogram.components == 4,
            knee=max(tone.knee, _LEAST_KNEE),
            span=tone.span,
            highlight=tuple(tone.highlight),
            **samplers,
            **picture.uniforms,
        )
        return picture.read()


def tone_map_array(histogram: Floats, tone: Tone, supersample: int) -> Pixels:
    """Do what `tone_map` does, for a histogram in an array of shape (height, width, channels)."""
    height, width, channels = histogram.shape
    with current_device() as device, Resources(device) as resources:
        values = np.ascontiguousarray(histogram, dtype=np.float32)
        texture = resources.texture((width, height), channels, "f4", values)
        return tone_map(device, texture, tone, supersample)

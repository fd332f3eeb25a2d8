"""The tone-mapping pass."""

from typing import Any

import moderngl
import numpy as np

from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Tone, quantised
from gpuifs.gpu.gl.device import Device, Resources, current_device
from gpuifs.gpu.gl.shaders import Shader


def color_row(resources: Resources, colors: Floats) -> moderngl.Texture:
    texels = np.column_stack([colors, np.ones(len(colors))]).astype(np.float32)
    return resources.texture((len(texels), 1), 4, "f4", texels.tobytes())


class Print:
    """A target for finished pixels, which starts as the background."""

    def __init__(self, device: Device, resources: Resources, size: tuple[int, int], tone: Tone) -> None:
        self._device, self._tone, self._dtype = device, tone, "f1" if tone.bits == 8 else "nu2"
        self.target = resources.target(resources.texture(size, 4, self._dtype))
        self.target.clear(*quantised(tone.background, tone.bits) / (2**tone.bits - 1))
        self.uniforms: dict[str, Any] = {
            "background": tuple(tone.background),
            "transparent": tone.transparent,
        }

    def read(self) -> Pixels:
        """With row 0 at the bottom."""
        pixels = np.empty((*self.target.size[::-1], 4), dtype=f"u{self._tone.bits // 8}")
        self.target.read_into(pixels, components=4, dtype=self._dtype)
        self._device.check("developing the picture")
        return pixels[:, :, : 3 + self._tone.transparent]


def tone_map(device: Device, sums: moderngl.Texture, tone: Tone, supersample: int) -> Pixels:
    width, height = (side // supersample for side in sums.size)
    with Resources(device) as resources:
        finished = Print(device, resources, (width, height), tone)
        color_row(resources, tone.ramp).use(1)
        sums.use(0)
        device.draw(
            Shader("film/tone.frag", (("FLAT_INK", 1),) * tone.flat),
            finished.target,
            (0, 0, width, height),
            sums=0,
            ramp=1,
            supersample=supersample,
            by_map=sums.components == 4,
            knee=max(tone.knee, 1e-36),
            span=tone.span,
            gamma=tone.gamma,
            brightness=tone.brightness,
            highlight=tuple(tone.highlight),
            **finished.uniforms,
        )
        return finished.read()


def tone_map_array(sums: Floats, tone: Tone, supersample: int) -> Pixels:
    height, width, channels = sums.shape
    with current_device() as device, Resources(device) as resources:
        texture = resources.texture(
            (width, height), channels, "f4", np.ascontiguousarray(sums, dtype=np.float32)
        )
        return tone_map(device, texture, tone, supersample)

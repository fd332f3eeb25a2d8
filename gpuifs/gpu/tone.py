"""The tone-mapping pass."""

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis.exposure import Tone
from gpuifs.gpu.device import Device, Resources, current_device
from gpuifs.gpu.source import Shader
from gpuifs.model.exact import Floats


def color_row(resources: Resources, colors: Floats) -> moderngl.Texture:
    texels = np.column_stack([colors, np.ones(len(colors))]).astype(np.float32)
    return resources.texture((len(texels), 1), 4, "f4", texels.tobytes())


def tone_map(device: Device, sums: moderngl.Texture, tone: Tone, supersample: int) -> NDArray[np.uint8]:
    """sRGB pixels, with row 0 at the bottom."""
    width, height = (side // supersample for side in sums.size)
    pixels = np.empty((height, width, 4), dtype=np.uint8)
    with Resources(device) as resources:
        target = resources.target(resources.texture((width, height), 4, "f1"))
        color_row(resources, tone.ramp).use(1)
        target.clear(*np.round(255 * tone.background) / 255)
        sums.use(0)
        device.draw(
            Shader("tone.frag", (("FLAT_INK", 1),) * tone.flat),
            target,
            (0, 0, width, height),
            sums=0,
            ramp=1,
            supersample=supersample,
            by_map=sums.components == 4,
            knee=max(tone.knee, 1e-36),
            span=tone.span,
            gamma=tone.gamma,
            brightness=tone.brightness,
            background=tuple(tone.background),
            highlight=tuple(tone.highlight),
        )
        target.read_into(pixels, components=4)
        device.check("tone mapping")
    return pixels[:, :, :3]


def tone_map_array(sums: Floats, tone: Tone, supersample: int) -> NDArray[np.uint8]:
    height, width, channels = sums.shape
    with current_device() as device, Resources(device) as resources:
        texture = resources.texture(
            (width, height), channels, "f4", np.ascontiguousarray(sums, dtype=np.float32)
        )
        return tone_map(device, texture, tone, supersample)

"""The histogram on the device, where hits add up.

An engine counts hits in one channel, so in one colour at a time, and its counts would in the end wrap or stop
growing. So they are *folded* every so often: scaled, coloured, added to this float32 texture, and cleared.
"""

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box, Camera
from gpuifs.expressions.exact import Floats
from gpuifs.gpu.chaos.engine_choice import engine_for
from gpuifs.gpu.gl.device import COPY_COST, Device
from gpuifs.gpu.gl.resources import Resources, bind_textures
from gpuifs.gpu.gl.shaders import Shader, define


class HistogramTexture:
    """A histogram of the camera's size, and the engine whose counts go into it."""

    def __init__(self, device: Device, resources: Resources, camera: Camera, colors: Floats | None) -> None:
        self._device = device
        self._camera = camera
        self._colors = colors
        self.engine = engine_for(device, resources, camera.grid)
        channels = 1 if colors is None else 4
        self.texture = resources.texture(camera.size, channels, "f4")
        """The density and, if there are `colors`, the linear colour times the density."""
        self._target = resources.target(self.texture)
        self.log2_unit: float | None = None
        """log2 of the measure that a whole budget of hits stands for. The first batch sets it."""

    def clear(self) -> None:
        """Forget every hit, both here and in the engine."""
        self.log2_unit = None
        self._device.clear(self._target)
        self.engine.clear((0, 0, *self._camera.grid))

    def fold(self, box: Box, density_per_count: float, digit: int) -> None:
        """Move the engine's counts in a box to the histogram, in the colour of the map numbered `digit`."""
        color = np.zeros(3) if self._colors is None else self._colors[digit]
        value_per_count = np.append(1, color) * density_per_count
        destination = box
        band = self._camera.band
        if band:
            # A 1D set is counted in one row, which is shared out among the rows of its band.
            left, _, right, _ = box
            bottom, top = np.clip(band, 0, self._camera.size[1]).tolist()
            destination = (left, bottom, right, top)
            value_per_count = value_per_count / (band[1] - band[0])

        counts = self.engine.counts
        self._device.draw(
            Shader("chaos/fold.frag", define(FLOAT_COUNTS=counts.dtype == "f4")),
            self._target,
            destination,
            COPY_COST,
            add=True,
            value_per_count=tuple(value_per_count),
            **bind_textures({"counts": counts}),
        )
        self.engine.clear(box)

    def read(self, channels: int) -> NDArray[np.float32]:
        """Read the first channels, as (height, width, channels) with row 0 at the bottom."""
        return self._device.read(self._target, "f4", channels)

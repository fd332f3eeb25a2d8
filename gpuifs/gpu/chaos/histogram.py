"""Where hits add up: an engine's counts, folded into float32 sums before they can wrap or stop counting."""

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box, Camera
from gpuifs.expressions.exact import Floats
from gpuifs.gpu.chaos.engine_choice import engine_for
from gpuifs.gpu.gl.device import Device, Resources, read_floats
from gpuifs.gpu.gl.shaders import Shader


class HistogramTexture:
    """`sums` holds the density and, if there are `colors`, the linear colour times the density."""

    def __init__(self, device: Device, resources: Resources, camera: Camera, colors: Floats | None) -> None:
        self._device, self._camera, self._colors = device, camera, colors
        self.engine = engine_for(device, resources, camera.grid)
        self.sums = resources.texture(camera.size, 1 if colors is None else 4, "f4")
        self._sums_target = resources.target(self.sums)
        self.log2_unit: float | None = None
        """Of the measure that the sums count in. The first batch sets it."""

    def clear(self) -> None:
        self.log2_unit = None
        self._sums_target.clear()
        self.engine.clear((0, 0, *self._camera.grid))

    def fold(self, box: Box, value_per_count: float, digit: int) -> None:
        """Move the counts in a box to the sums, in the colour of map `digit`."""
        color = np.zeros(3) if self._colors is None else self._colors[digit]
        band = self._camera.band
        rows = np.clip(band or 0, 0, self._camera.size[1]).tolist()
        self.engine.counts.use(0)
        self._device.draw(
            Shader("chaos/fold.frag", (("FLOAT_COUNTS", 1),) * (self.engine.counts.dtype == "f4")),
            self._sums_target,
            (box[0], rows[0], box[2], rows[1]) if band else box,
            add=True,
            value_per_count=tuple(np.append(1, color) * value_per_count / (band[1] - band[0] if band else 1)),
        )
        self.engine.clear(box)

    def read(self, channels: int) -> NDArray[np.float32]:
        """The first channels of the sums, with row 0 at the bottom."""
        values = read_floats(self._sums_target, channels)
        self._device.check("plotting")
        return values

"""Between the window's coordinates, which have y down, and offsets on the canvas."""

from dataclasses import dataclass

import numpy as np
from imgui_bundle import imgui

from gpuifs.camera.pose import Size
from gpuifs.explorer.ui.widgets import Rectangle
from gpuifs.expressions.exact import Floats


@dataclass(frozen=True)
class Placement:
    rectangle: Rectangle
    pixels_per_unit: float
    """Above 1 where the system scales windows, as on macOS and Wayland."""

    @property
    def size(self) -> Size:
        width, height = (max(round(side * self.pixels_per_unit), 1) for side in self.rectangle[2:])
        return width, height

    @property
    def density(self) -> float:
        """Pixels of the canvas to one of a display of scale 1."""
        return self.pixels_per_unit * imgui.get_style().font_scale_dpi

    def offset(self, point: imgui.ImVec2) -> Floats:
        left, top, width, height = self.rectangle
        return np.asarray(
            np.array([point.x + 0.5 - left - width / 2, top + height / 2 - point.y - 0.5])
            * self.pixels_per_unit
        )

    def point(self, offset: Floats) -> tuple[float, float]:
        left, top, width, height = self.rectangle
        x, y = offset.tolist()
        return left + width / 2 + x / self.pixels_per_unit, top + height / 2 - y / self.pixels_per_unit

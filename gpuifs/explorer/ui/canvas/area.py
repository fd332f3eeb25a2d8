"""Converts between ImGui's *points*, which have y down, and *offsets*: pixels from the canvas's middle."""

from dataclasses import dataclass

import numpy as np
from imgui_bundle import imgui

from gpuifs.camera.pose import Size
from gpuifs.explorer.ui.widgets import Rectangle
from gpuifs.expressions.exact import Floats


@dataclass(frozen=True)
class CanvasArea:
    """Where the canvas is in the window."""

    rectangle: Rectangle
    pixels_per_unit: float
    """Pixels to one of ImGui's units. It is above 1 where the system scales windows, as on macOS."""

    @property
    def size(self) -> Size:
        """The canvas's size in pixels."""
        width = round(self.rectangle.width * self.pixels_per_unit)
        height = round(self.rectangle.height * self.pixels_per_unit)
        return max(width, 1), max(height, 1)

    @property
    def display_scale(self) -> float:
        """The canvas's pixels to one of an ordinary display."""
        return self.pixels_per_unit * imgui.get_style().font_scale_dpi

    def viewport(self, window_height: int) -> tuple[int, int, int, int]:
        """Give the canvas's left, bottom, width and height in OpenGL's pixels, which have y up."""
        left = round(self.rectangle.left * self.pixels_per_unit)
        top = round(self.rectangle.top * self.pixels_per_unit)
        width, height = self.size
        return left, window_height - top - height, width, height

    def offset(self, mouse: imgui.ImVec2) -> Floats:
        """Give the offset of the mouse. It is taken to point at the middle of its pixel."""
        left, top, width, height = self.rectangle
        right = mouse.x + 0.5 - left - width / 2
        up = top + height / 2 - mouse.y - 0.5
        return np.asarray(np.array([right, up]) * self.pixels_per_unit)

    def point(self, offset: Floats) -> tuple[float, float]:
        """Give the point at which to draw an offset."""
        left, top, width, height = self.rectangle
        right, up = (offset / self.pixels_per_unit).tolist()
        return left + width / 2 + right, top + height / 2 - up

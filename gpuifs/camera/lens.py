"""The projection of a 3D camera.

It acts on *lens space*: x right, y up, and depth away from the viewer, all in units of one pixel at the
target. In perspective the eye is at the origin. An orthographic lens has its target there.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.expressions.exact import Floats


@dataclass(frozen=True)
class Lens:
    focal: float
    """The depth of the target. Infinite if the lens is orthographic."""
    center: tuple[float, float]
    """The pixel that the camera points at."""
    nearest: float
    """The least depth that shows. Minus infinity if nothing is cut away."""
    span: float
    """The shorter side of the whole picture, by which shading keeps its look at any size."""

    @property
    def is_orthographic(self) -> bool:
        return math.isinf(self.focal)

    @property
    def target_depth(self) -> float:
        return 0.0 if self.is_orthographic else self.focal

    def pixel_size(self, depths: Floats) -> Floats:
        return np.ones_like(depths) if self.is_orthographic else np.maximum(depths, self.nearest) / self.focal

    def scaled(self, factor: float) -> "Lens":
        center = (self.center[0] * factor, self.center[1] * factor)
        return Lens(self.focal * factor, center, self.nearest * factor, self.span * factor)

    def shifted(self, right: float, up: float) -> "Lens":
        return replace(self, center=(self.center[0] + right, self.center[1] + up))

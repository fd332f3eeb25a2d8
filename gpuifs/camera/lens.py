"""The projection of a 3D camera.

It acts on *lens space*: x right, y up, and depth away from the viewer, all in units of one pixel at the
*target*, the point that the camera looks at. In perspective the eye is at the origin. An orthographic lens
has its target there.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.expressions.exact import Floats


@dataclass(frozen=True)
class Lens:
    """The map from lens space to pixels: (x, y, depth) falls at center + (x, y) / pixel_size(depth)."""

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
        """Whether there is no perspective, so that things look the same size at any depth."""
        return math.isinf(self.focal)

    @property
    def target_depth(self) -> float:
        """The depth of the target in lens space."""
        return 0.0 if self.is_orthographic else self.focal

    def pixel_size(self, depths: Floats) -> Floats:
        """Give a pixel's width at each depth, in lens space. A depth that is cut away counts as `nearest`."""
        if self.is_orthographic:
            return np.ones_like(depths)
        return np.maximum(depths, self.nearest) / self.focal

    def scaled(self, factor: float) -> "Lens":
        """Give the lens for the same view with `factor` times as many pixels along each side."""
        x, y = self.center
        return Lens(
            focal=self.focal * factor,
            center=(x * factor, y * factor),
            nearest=self.nearest * factor,
            span=self.span * factor,
        )

    def shifted(self, right: float, up: float) -> "Lens":
        """Give the lens whose picture is moved by so many pixels. The eye stays where it is."""
        x, y = self.center
        return replace(self, center=(x + right, y + up))

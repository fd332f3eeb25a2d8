"""What a method is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis.attractor import Attractor
from gpuifs.analysis.camera import Extent, Shot
from gpuifs.analysis.exposure import Exposure, Tone, tone_of
from gpuifs.analysis.framing import frame
from gpuifs.errors import InputError, warn
from gpuifs.formats.svg import Drawing
from gpuifs.methods.backends import Backend
from gpuifs.model.effort import Effort, Progress
from gpuifs.model.exact import Floats
from gpuifs.model.scene import Scene, scope_of
from gpuifs.model.system import System

# Rounding may move a line that lies on a pixel's edge to either side. A comparison looks at the scene
# through a grid that is moved by this much, so that no such line is likely to lie on one.
GRID_SHIFT = (0.0731, 0.0467)
MISMATCH_LIMIT = 0.002
"""The share of pixels on which a method with no noise may differ: those on the edge of a decision."""
_FEW_PIXELS = 4


@dataclass(frozen=True)
class Job:
    scene: Scene
    size: tuple[int, int]
    effort: Effort
    """Its `samples` is 0 if the method is to choose."""
    factor: int
    """Subpixels along a pixel's side."""
    backend: Backend
    progress: Progress
    hurry: bool = False
    """For a draft: see `analyse`."""

    def shot(
        self,
        size: tuple[int, int] | None = None,
        subject: Callable[[System, Attractor], Extent] | None = None,
    ) -> Shot:
        look = self.scene.look
        if look.style == "solid" and self.scene.space < 3:
            raise InputError(
                f"only a 3D system can be solid, and this one is {self.scene.space}D; leave the style out"
            )
        shot = frame(self.scene, size or self.size, subject, self.hurry)
        if self.scene.method.name == "chaos":
            for note in shot.system.notes:
                warn(f"{self.scene.place or self.scene.name}: {note}")
        return shot

    def tone(self, exposure: Exposure) -> Tone:
        return tone_of(self.scene.look, scope_of(self.scene), exposure)


@dataclass(frozen=True, eq=False)
class Drawn:
    """Row 0 is at the bottom."""

    raw: Floats | None
    """None for a solid, whose raw numbers are those of its glow."""
    picture: NDArray[np.uint8]
    points: int = 0
    drawing: Callable[[], Drawing] | None = None


@dataclass(frozen=True, eq=False)
class Checked:
    """The GPU's result and the reference's. Row 0 is at the bottom."""

    passed: bool
    tone_difference: int
    raws: tuple[Floats, Floats]
    pictures: tuple[NDArray[np.uint8], NDArray[np.uint8]]
    excess: Floats
    """How much more the GPU has in each pixel, from −1 to 1, where 1 is clearly too much."""
    figures: dict[str, float] = field(default_factory=dict)


def mismatch_of(excess: Floats, among: int) -> tuple[bool, dict[str, float]]:
    """Whether few enough pixels are clearly off, and their share. A handful pass in any picture."""
    off = int((np.abs(excess) > 1).sum())
    return off <= max(MISMATCH_LIMIT * among, _FEW_PIXELS), {"mismatch": off / max(among, 1)}


def tone_difference(
    on_gpu: Callable[[int], NDArray[np.uint8]], on_cpu: Callable[[int], NDArray[np.uint8]], sums: Floats
) -> int:
    """Between two tone maps of the same sums, with and without supersampling."""
    factors = (1, 2) if sums.shape[0] % 2 == sums.shape[1] % 2 == 0 else (1,)
    return max(int(np.abs(on_gpu(factor).astype(int) - on_cpu(factor)).max()) for factor in factors)

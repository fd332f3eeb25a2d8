"""The two back ends, behind one interface. Their arrays have row 0 at the bottom."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Shot
from gpuifs.errors import require_choice, warn
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Tone
from gpuifs.film.surface import Lighting, Surface
from gpuifs.geometry.construction import Construction
from gpuifs.geometry.escape import AffineEscape, FormulaEscape
from gpuifs.geometry.marks import Marks, Painted, Pieces
from gpuifs.gpu import blocks as gpu_blocks
from gpuifs.gpu import escape as gpu_escape
from gpuifs.gpu import levels as painter
from gpuifs.gpu import lighting as gpu_lighting
from gpuifs.gpu import solid as gpu_solid
from gpuifs.gpu.chaos.game import gpu_game
from gpuifs.gpu.gl.context import NoContext
from gpuifs.gpu.gl.device import current_device
from gpuifs.gpu.tone import tone_map_array
from gpuifs.model.budget import Histogram, Progress, SampleBudget
from gpuifs.reference import blocks as reference_blocks
from gpuifs.reference import escape as reference_escape
from gpuifs.reference import levels as reference_levels
from gpuifs.reference import lighting as reference_lighting
from gpuifs.reference import painting as reference_painting
from gpuifs.reference import solid as reference_solid
from gpuifs.reference.histogram import reference_game
from gpuifs.reference.tone import tone_map
from gpuifs.sampling.levels import LevelDescent


class Game(Protocol):
    def play(self, budget: SampleBudget, progress: Progress = ...) -> Histogram: ...

    def sums(self) -> Floats: ...

    def picture(self, tone: Tone, supersample: int) -> Pixels: ...


@dataclass(frozen=True)
class Backend:
    name: str
    game: Callable[[Shot, Floats | None], AbstractContextManager[Game]]
    escape_times: Callable[[AffineEscape | FormulaEscape, int, NDArray[np.bool_], Progress], Floats]
    level_pieces: Callable[[Construction], Iterable[Pieces]]
    paint: Callable[[Iterable[Marks], tuple[int, int], int, Floats, Tone], Painted]
    tone_map: Callable[[Floats, Tone, int], Pixels]
    nearest_surface: Callable[[Shot, SampleBudget, Progress], Surface]
    level_surface: Callable[[Construction], Surface]
    shade: Callable[[Surface, Lighting, int], Pixels]
    samples_per_pixel: int
    max_side: int = 1 << 30
    device: str = "numpy"


GPU = Backend(
    "gpu",
    gpu_game,
    gpu_escape.escape_times,
    lambda level: LevelDescent(level).pieces(),
    painter.paint,
    tone_map_array,
    gpu_solid.nearest_surface,
    gpu_blocks.level_surface,
    gpu_lighting.shade,
    320,
)
CPU = Backend(
    "cpu",
    reference_game,
    reference_escape.escape_times,
    reference_levels.level_pieces,
    reference_painting.paint,
    tone_map,
    reference_solid.nearest_surface,
    reference_blocks.level_surface,
    reference_lighting.shade,
    20,
)


def choose_backend(name: str) -> Backend:
    require_choice("backend", name, ("auto", GPU.name, CPU.name))
    if name != CPU.name:
        try:
            with current_device() as device:
                backend = replace(GPU, max_side=device.max_side, device=f"{device.name}, {device.path}")
                if device.path == "compute":
                    return backend
                # Blended points cost far more, and on a software renderer more than numpy's.
                return replace(backend, samples_per_pixel=32 if device.is_software else 128)
        except NoContext as error:
            if name == GPU.name:
                raise
            warn(f"drawing with numpy, which is slower: {error}")
    return CPU

"""The two back ends, the GPU and the numpy reference, behind one interface.

A back end is a table of the passes that methods run. Their arrays have row 0 at the bottom.
"""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

import gpuifs.gpu.blocks
import gpuifs.gpu.chaos.game
import gpuifs.gpu.escape
import gpuifs.gpu.levels
import gpuifs.gpu.lighting
import gpuifs.gpu.solid
import gpuifs.gpu.tone
import gpuifs.reference.blocks
import gpuifs.reference.escape
import gpuifs.reference.histogram
import gpuifs.reference.levels
import gpuifs.reference.lighting
import gpuifs.reference.painting
import gpuifs.reference.solid
import gpuifs.reference.tone
from gpuifs.camera.camera import Shot
from gpuifs.errors import require_choice, warn
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Tone, map_colors
from gpuifs.film.surface import Lighting, Surface
from gpuifs.geometry.construction import Construction
from gpuifs.geometry.escape import AffineEscape, FormulaEscape
from gpuifs.geometry.marks import LevelPieces, Marks, Painted
from gpuifs.gpu import ladder
from gpuifs.gpu.gl.choices import AUTO, BACKEND_VARIABLE, PATH_VARIABLE, chosen_word
from gpuifs.gpu.gl.current import current_device
from gpuifs.gpu.gl.faults import NoGpu
from gpuifs.model.budget import Histogram, Progress, SampleBudget
from gpuifs.model.scene import Scene
from gpuifs.sampling.levels import LevelDescent

_Result = TypeVar("_Result")


class Game(Protocol):
    """The chaos game of one shot, with the histogram that it plots into."""

    def play(self, budget: SampleBudget, progress: Progress = ...) -> Histogram:
        """Plot the budget's points: into an empty histogram, unless the budget adds to the last."""

    def channels(self) -> Floats:
        """Give the histogram's channels, along the last axis: the density, and then any colour."""

    def picture(self, tone: Tone, supersample: int) -> Pixels:
        """Tone-map the histogram where it lies, and average its subpixels into pixels."""


@dataclass(frozen=True, kw_only=True)
class Backend:
    """The passes of one back end, and what its device can afford."""

    name: str
    game: Callable[[Shot, Floats | None], AbstractContextManager[Game]]
    """Sets up the chaos game of a shot, with each map's colour if colours are plotted."""
    escape_times: Callable[[AffineEscape | FormulaEscape, int, NDArray[np.bool_], Progress], Floats]
    """Searches so many subpixels along each side of the marked pixels."""
    level_pieces: Callable[[Construction], Iterable[LevelPieces]]
    """Finds a level's pieces, in lots."""
    paint: Callable[[Iterable[Marks], tuple[int, int], int, Floats, Tone], Painted]
    """Paints marks, given the picture's size, its supersampling, the maps' colours and the tone."""
    tone_map: Callable[[Floats, Tone, int], Pixels]
    """Develops a histogram's channels, given the tone and the supersampling."""
    nearest_surface: Callable[[Shot, SampleBudget, Progress], Surface]
    """Plays the chaos game in 3D, and keeps the nearest point in each pixel."""
    level_surface: Callable[[Construction], Surface]
    """Finds the surface of a 3D level's blocks."""
    shade: Callable[[Surface, Lighting, int], Pixels]
    """Lights a surface, given the supersampling."""
    samples_per_pixel: int
    """The default budget of a glow."""
    max_side: int = 1 << 30
    """The longest side of an array that it can draw into."""
    device: str = "numpy"
    """Names what does the work. Tiles from different devices are never mixed in a resumed export."""
    halvings: int = 0
    """How often to halve the sides of what is drawn at once, since the device has run out of memory."""


GPU = Backend(
    name="gpu",
    game=gpuifs.gpu.chaos.game.gpu_game,
    escape_times=gpuifs.gpu.escape.escape_times,
    level_pieces=lambda level: LevelDescent(level).pieces(),
    paint=gpuifs.gpu.levels.paint,
    tone_map=gpuifs.gpu.tone.tone_map_array,
    nearest_surface=gpuifs.gpu.solid.nearest_surface,
    level_surface=gpuifs.gpu.blocks.level_surface,
    shade=gpuifs.gpu.lighting.shade,
    samples_per_pixel=320,
)
CPU = Backend(
    name="cpu",
    game=gpuifs.reference.histogram.reference_game,
    escape_times=gpuifs.reference.escape.escape_times,
    level_pieces=gpuifs.reference.levels.level_pieces,
    paint=gpuifs.reference.painting.paint,
    tone_map=gpuifs.reference.tone.tone_map,
    nearest_surface=gpuifs.reference.solid.nearest_surface,
    level_surface=gpuifs.reference.blocks.level_surface,
    shade=gpuifs.reference.lighting.shade,
    samples_per_pixel=20,
)


def choose_backend(name: str, may_fall_back: bool = False) -> Backend:
    """Give the back end "gpu" or "cpu". "auto" is the GPU, or else the CPU with a warning."""
    return run_on(name, lambda backend: backend, may_fall_back)


def run_on(name: str, work: Callable[[Backend], _Result], may_fall_back: bool = False) -> _Result:
    """Do some work on the named back end, in spite of the driver's faults: see `gpu.ladder`.

    Under "auto", or with `may_fall_back`, what the GPU cannot do is done with numpy, with a warning.
    """
    if _as_chosen(name) == CPU.name:
        return work(CPU)

    def on_gpu(halvings: int) -> _Result:
        ladder.require_tested_path()
        return work(replace(gpu_as_it_is(), halvings=halvings))

    try:
        return ladder.persistently(on_gpu)
    except NoGpu as error:
        if not (may_fall_back or is_left_to_us(name)):
            raise NoGpu(f"{error}; --backend cpu draws without the GPU") from None
        warn(f"drawing with numpy, which is slower: {error}")
    return work(CPU)


def is_left_to_us(name: str) -> bool:
    """Tell whether neither this name nor the environment insists on a back end."""
    return _as_chosen(name) == AUTO


def gpu_as_it_is() -> Backend:
    """Give the GPU back end on the device's present path, whether or not that has passed its self-test."""
    with current_device() as device:
        path = ladder.required_path(device)
        ladder.warn_of_failed_paths(device)
        backend = replace(GPU, max_side=device.max_side, device=f"{device.name}, {path}")
        if path == "blending":
            return replace(backend, samples_per_pixel=device.tuning.blended_samples_per_pixel)
        return backend


def _as_chosen(name: str) -> str:
    """Let the environment speak where the name is "auto". To name a path is to ask for the GPU."""
    require_choice("backend", name, (AUTO, GPU.name, CPU.name))
    if name == AUTO:
        name = chosen_word(BACKEND_VARIABLE)
    if name == AUTO and chosen_word(PATH_VARIABLE) != AUTO:
        return GPU.name
    return name


def plotted_colors(scene: Scene, shot: Shot) -> Floats | None:
    """Give the colours that `Backend.game` takes: each map's if the look shows those, and else None."""
    if scene.look.color != "map":
        return None
    return map_colors(shot.system, scene.look)

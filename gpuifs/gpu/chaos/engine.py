"""The part of the chaos game that depends on OpenGL's version: moving walkers, and counting their hits."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.gpu.chaos.map_table import MapTable
from gpuifs.gpu.gl.device import Resources
from gpuifs.gpu.gl.shaders import Defines

WALKER = np.dtype([("point", "f4", 2), ("age", "u4", 2)])
PLOT_UNITS = {"table": 3, "pieces": 4}
"""Where `plot` finds its textures."""

# These keep a dispatch to tens of milliseconds, and a thread's loops far below the 65,535 turns after which
# llvmpipe ends them.
MAX_STEPS = 256
STEPS_PER_DISPATCH = 1 << 22


class Team(NamedTuple):
    """Some neighbouring walkers of a pool, and what moves them."""

    pool: moderngl.Buffer
    first: int
    size: int
    map_table: MapTable


def random_key(random: np.random.Generator) -> tuple[int, ...]:
    return tuple(random.integers(1 << 32, size=2).tolist())


class Engine(Protocol):
    """Made from a device, its resources, a size, and whether it keeps only the nearest hit."""

    counts: moderngl.Texture
    """Each pixel's weight of hits, or the key of its nearest."""
    target: moderngl.Framebuffer
    random: np.random.Generator
    """Set it before each game."""

    @property
    def is_full(self) -> bool:
        """Whether the counts must be moved elsewhere and cleared before more is plotted."""

    def clear(self, box: Box) -> None: ...

    def wander(self, team: Team, steps: int) -> None:
        """Move walkers without plotting them."""

    def play(self, team: Team, most: int, defines: Defines, **uniforms: Any) -> int:
        """Plot some points of the plain game, and give their number."""

    def tabulate(
        self, table: moderngl.Texture, teams: Iterable[Team], steps: int, sections: int, **uniforms: Any
    ) -> None:
        """Give each walker `steps` more, and an entry in each section of the stratified table."""

    def plot(
        self, resources: Resources, jobs: NDArray[np.uint32], defines: Defines, **uniforms: Any
    ) -> Iterator[float]:
        """Plot the table through the pieces. Gives the share that is done, every so often."""

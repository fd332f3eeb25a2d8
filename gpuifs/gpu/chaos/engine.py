"""The interface of an engine: the part of the chaos game that depends on OpenGL's version.

An engine moves walkers, and counts their hits in an image of its own. `compute` and `blending` are the two.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.gpu.chaos.map_table import MapTable
from gpuifs.gpu.gl.resources import Resources
from gpuifs.gpu.gl.shaders import Defines
from gpuifs.model.budget import Progress

WALKER = np.dtype([("point", "f4", 2), ("age", "u4", 2)])
"""The 16 bytes of a `Walker` in `walker.glsl`. In space, the point takes all of them."""
PLOT_UNITS = {"table": 3, "pieces": 4}
"""The texture units at which `Engine.plot` finds the point table and the pieces."""

# Walkers move in *rounds*, each with a random key of its own. These are the steps of one walker in a round,
# and of all together. They keep a thread's loops far below the 65,535 turns after which llvmpipe ends them.
MAX_STEPS = 256
STEPS_PER_ROUND = 1 << 22
TABLE_ENTRY_STEPS = 4
"""Making an entry of the point table costs about as much as this many steps."""


class WalkerRange(NamedTuple):
    """Some neighbouring walkers of a pool, and the table of the words that move them."""

    pool: moderngl.Buffer
    first: int
    """The index in the pool of the first walker."""
    size: int
    """The number of walkers."""
    map_table: MapTable


def random_key(random: np.random.Generator) -> tuple[int, ...]:
    """Draw two 32-bit numbers, with which a shader seeds its own random numbers."""
    return tuple(random.integers(1 << 32, size=2).tolist())


class Engine(Protocol):
    """Runs the shaders of the chaos game. `engine_choice.engine_for` makes one.

    The plain sampler calls `play`. The strata sampler calls `tabulate`, and then `plot`. Keyword arguments go
    to the shaders as uniforms.
    """

    counts: moderngl.Texture
    """Each subpixel's weight of hits; or for a solid, the depth key of its nearest hit."""
    target: moderngl.Framebuffer
    """The framebuffer of `counts`."""
    random: np.random.Generator
    """The source of the shaders' seeds. Set it before each game."""

    @property
    def is_full(self) -> bool:
        """Whether the counts must be moved elsewhere and cleared before more is plotted."""

    def clear(self, box: Box) -> None:
        """Zero the counts in a box, which must hold every hit since they were last cleared."""

    def wander(self, walkers: WalkerRange, steps: int) -> None:
        """Move walkers without plotting them."""

    def play(self, walkers: WalkerRange, most: int, defines: Defines, **uniforms: Any) -> int:
        """Plot up to `most` points of the plain game, and give their number."""

    def tabulate(
        self,
        table: moderngl.Texture,
        ranges: Iterable[WalkerRange],
        steps: int,
        sections: int,
        **uniforms: Any,
    ) -> None:
        """Fill the point table. Each walker takes `steps` more, and gives an entry to each section."""

    def plot(
        self,
        resources: Resources,
        packets: NDArray[np.uint32],
        defines: Defines,
        progress: Progress,
        **uniforms: Any,
    ) -> None:
        """Plot the point table through the pieces. `progress` may fold the counts, and ends with 1.

        Each row of `packets` is a `Packet` of `plot.comp`. The table and pieces are bound at `PLOT_UNITS`.
        """

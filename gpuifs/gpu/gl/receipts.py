"""Proves that the device has done the work that it was given.

After a reset, a driver may drop work and report no error: OpenGL tells of resets only in a robust context,
and glcontext opens none. So every dispatch and draw leaves a *receipt* on the device, and the host keeps its
own count to hold against them.

- Each work group of a compute shader adds 1 to a counter as it ends: see `receipt.glsl`.
- One query counts the primitives of all draws, with or without transform feedback.
- A *canary*, one pixel drawn with a random number, shows that the device still answers, and that the counts
  are no stale memory.
"""

import secrets
from typing import Any

import moderngl
import numpy as np

from gpuifs.gpu.gl.context import COMPUTE_VERSION
from gpuifs.gpu.gl.history import History

# The binding that `receipt.glsl` declares. No pass uses it for anything else, so it is bound once.
_COUNTER_BINDING = 7
_COUNTER_RANGE = 1 << 32
# A query's result has 32 bits, of which some versions of moderngl read 31.
_MOST_UNCHECKED_PRIMITIVES = 1 << 30
_VERTICES_PER_PRIMITIVE = {moderngl.POINTS: 1, moderngl.TRIANGLES: 3}


class Receipts:
    """The counts of work given and of work done. `fill` is the program that fills a target with `value`.

    What it allocates lasts as long as the context. Its own draws leave the canary as the current target.
    """

    def __init__(self, context: moderngl.Context, fill: moderngl.Program, history: History) -> None:
        self._context = context
        self._history = history
        self._fill = fill
        self._cover = context.vertex_array(fill, [])
        self._canary = context.framebuffer([context.texture((1, 1), 1, dtype="u4")])
        self._groups = 0
        self._group_counter: moderngl.Buffer | None = None
        if context.version_code >= COMPUTE_VERSION:
            self._group_counter = context.buffer(bytes(4))
            self._group_counter.bind_to_storage_buffer(_COUNTER_BINDING)
        self._primitives = 0
        # It stays open from one check to the next, so no `with` block can hold it.
        query: Any = context.query(primitives=True)
        query.__enter__()
        self._query = query
        if history.counts_primitives is None:
            self._try_query()

    @property
    def is_due(self) -> bool:
        """Whether so much has been drawn that it must be checked now, before the query's count overflows."""
        return self._primitives > _MOST_UNCHECKED_PRIMITIVES

    def expect_groups(self, groups: int) -> None:
        """Count a dispatch."""
        self._groups = (self._groups + groups) % _COUNTER_RANGE

    def expect_vertices(self, mode: int, vertices: int) -> None:
        """Count a draw of points or of triangles, with the vertices of all its instances."""
        self._primitives += vertices // _VERTICES_PER_PRIMITIVE[mode]

    def shortfall(self) -> str | None:
        """Wait for the device, and say what it has left undone, or None if it has done everything."""
        if not self._canary_returns():
            return "stopped answering"
        if not self._primitives_agree() and self._history.counts_primitives:
            return "dropped some draws"
        if self._group_counter and np.frombuffer(self._group_counter.read(), np.uint32)[0] != self._groups:
            return "dropped some dispatches"
        return None

    def _canary_returns(self) -> bool:
        number = secrets.randbelow(_COUNTER_RANGE - 1) + 1
        self._fill["value"] = number
        self._canary.use()
        self._context.enable_only(moderngl.NOTHING)
        self._draw(moderngl.TRIANGLES)
        found = np.zeros(1, dtype=np.uint32)
        self._canary.read_into(found, components=1, dtype="u4")
        return bool(found[0] == number)

    def _primitives_agree(self) -> bool:
        """Compare the two counts of primitives, and begin both again."""
        self._query.__exit__()
        agree: bool = self._query.primitives == self._primitives
        self._query.__enter__()
        self._primitives = 0
        return agree

    def _try_query(self) -> None:
        """Find out whether the driver counts as the specification says, with instances and clipped points.

        One that does not would seem to drop work for ever, so it is held to the other two proofs alone.
        """
        answered_before = self._canary_returns()
        self._draw(moderngl.POINTS, instances=2)
        answered_after = self._canary_returns()
        agree = self._primitives_agree()
        # A device that is dropping work just now tells nothing, and gets the stricter treatment.
        self._history.counts_primitives = agree or not (answered_before and answered_after)

    def _draw(self, mode: int, instances: int = 1) -> None:
        self._cover.render(mode, vertices=3, instances=instances)
        self.expect_vertices(mode, 3 * instances)

"""Turns walkers into the point table: points of the attractor, spread more evenly than by chance.

Each batch gets a new table, which fills in the gaps of those before. `strata.glsl` describes the method.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Shot
from gpuifs.gpu.chaos.engine import PLOT_UNITS, Engine, random_key
from gpuifs.gpu.chaos.walkers import WalkerPool
from gpuifs.gpu.gl.resources import ROW_LENGTH, Resources

# Walkers that forget slowly move further between the points that they give: one step for this many of their
# warm-up, up to a limit that bounds the cost.
_WARM_UP_PER_STEP = 64
_MAX_STEPS_BETWEEN_POINTS = 32


class PointTable:
    """Makes the point table of each batch, from one pool of walkers."""

    def __init__(self, engine: Engine, walkers: WalkerPool, shot: Shot) -> None:
        self._engine = engine
        self._walkers = walkers
        # After the attractor's points come those of the condensation set, and those of its standard cell.
        self._sections = 3 if shot.system.condensation else 1
        self._channels = 4 if shot.system.space == 3 else 2
        # One scramble serves all batches, or they would not fill in each other's gaps.
        self._scramble_key = random_key(engine.random)
        steps = shot.attractor.warm_up // _WARM_UP_PER_STEP
        self._steps = int(np.clip(steps, 1, _MAX_STEPS_BETWEEN_POINTS))

    def prepare(self, resources: Resources, size: int, batch: int, pieces: NDArray[np.float32]) -> None:
        """Make a batch's table, of `size` points a section, and bind it and the pieces for plotting."""
        rows = math.ceil(self._sections * size / ROW_LENGTH)
        table = resources.texture((ROW_LENGTH, rows), self._channels, "f4")
        self._engine.tabulate(
            table,
            self._walkers.take(size),
            steps=self._steps,
            sections=self._sections,
            section_size=size,
            batch_bits=batch_bits(batch),
            scramble_key=self._scramble_key,
        )
        table.use(PLOT_UNITS["table"])
        resources.list_texture(pieces).use(PLOT_UNITS["pieces"])


def batch_bits(batch: int) -> int:
    """Give the bits to flip in every index of a batch's table, so that batches fill in each other's gaps.

    They are Pascal's matrix modulo 2, times the bits of the batch number. Any l neighbouring rows of its
    first l columns are invertible. So whichever bit a run of the table stops at, 2^l batches take every value
    of the next l bits once.
    """
    bits = 0
    for column in range(batch.bit_length()):
        if (batch >> column) & 1:
            bits ^= _pascal_column(column)
    return bits


def _pascal_column(column: int) -> int:
    """Pack a column of Pascal's matrix modulo 2 into 32 bits, with row 0 as the lowest."""
    return sum((math.comb(row, column) % 2) << row for row in range(32))

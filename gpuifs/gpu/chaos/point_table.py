"""The pass that turns walkers into a stratified table of points."""

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Shot
from gpuifs.gpu.chaos.engine import PLOT_UNITS, Engine, random_key
from gpuifs.gpu.chaos.walkers import Walkers
from gpuifs.gpu.gl.device import ROW_LENGTH, Resources


def batch_bits(batch: int) -> int:
    """Pascal's matrix modulo 2 times the bits of the batch number.

    Any l neighbouring rows of its first l columns are invertible. So whichever bit a run of the table stops
    at, 2^l batches take every value of the next l bits once.
    """
    columns = [column for column in range(batch.bit_length()) if batch >> column & 1]
    return sum((sum(row & column == column for column in columns) & 1) << row for row in range(32))


class PointTable:
    def __init__(self, engine: Engine, walkers: Walkers, shot: Shot) -> None:
        self._engine, self._walkers = engine, walkers
        self._sections = 3 if shot.system.condensation else 1
        self._channels = 4 if shot.system.space == 3 else 2
        # One scramble serves all batches, or they would not fill in each other's gaps.
        self._scramble_key = random_key(engine.random)
        # Walkers that forget slowly move further between the points that they give.
        self._steps = int(np.clip(shot.attractor.warm_up // 64, 1, 32))

    def prepare(self, resources: Resources, size: int, batch: int, pieces: NDArray[np.float32]) -> None:
        """Make a batch's table, and bind it and the pieces for plotting."""
        table = resources.texture((ROW_LENGTH, -(-self._sections * size // ROW_LENGTH)), self._channels, "f4")
        self._engine.tabulate(
            table,
            self._walkers.take(size),
            self._steps,
            self._sections,
            section_size=size,
            batch_bits=batch_bits(batch),
            scramble_key=self._scramble_key,
        )
        table.use(PLOT_UNITS["table"])
        resources.rows(pieces).use(PLOT_UNITS["pieces"])

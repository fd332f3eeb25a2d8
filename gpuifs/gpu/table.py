"""The pass that turns walkers into a stratified table of points."""

import numpy as np

from gpuifs.analysis.camera import Shot
from gpuifs.gpu.device import GROUP_SIZE, ROW_LENGTH, Resources
from gpuifs.gpu.walkers import Walkers, random_key


def batch_bits(batch: int) -> int:
    """Pascal's matrix modulo 2 times the bits of the batch number.

    Any l neighbouring rows of its first l columns are invertible. So whichever bit a run of the table stops
    at, 2^l batches take every value of the next l bits once.
    """
    columns = [column for column in range(batch.bit_length()) if batch >> column & 1]
    return sum((sum(row & column == column for column in columns) & 1) << row for row in range(32))


class Table:
    def __init__(self, walkers: Walkers, shot: Shot, random: np.random.Generator) -> None:
        self._walkers = walkers
        self._sections = 3 if shot.system.condensation else 1
        self._channels = 4 if shot.system.space == 3 else 2
        # One scramble serves all batches, or they would not fill in each other's gaps.
        self._scramble_key = random_key(random)
        # Walkers that forget slowly move further between the points that they give.
        self._steps = int(np.clip(shot.attractor.warm_up // 64, 1, 32))

    def fill(self, resources: Resources, size: int, batch: int, random: np.random.Generator) -> None:
        """Make a batch's table and leave it bound."""
        table = resources.texture((ROW_LENGTH, -(-self._sections * size // ROW_LENGTH)), self._channels, "f4")
        table.bind_to_image(1, read=False)
        filled, bits = 0, batch_bits(batch)
        for threads in self._walkers.take(size):
            self._walkers.moves.dispatch(
                "table.comp",
                threads // GROUP_SIZE,
                key=random_key(random),
                steps=self._steps,
                first_entry=filled,
                section_size=size,
                batch_bits=bits,
                scramble_key=self._scramble_key,
            )
            filled += threads
        table.use(3)

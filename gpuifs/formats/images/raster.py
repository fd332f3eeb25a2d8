"""What every picture writer is given: rows that come in bands, so that no picture need fit in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Raster:
    size: tuple[int, int]
    dtype: np.dtype[Any]
    channels: int
    """3, 4 with alpha, or 0 for raw numbers."""
    bands: Iterable[NDArray[Any]]
    """From the top, of any heights. It can be gone through once."""
    recipe: str | None = None
    dpi: float | None = None

    def in_bands_of(self, rows: int) -> Iterator[NDArray[Any]]:
        """The last may be shorter."""
        held: list[NDArray[Any]] = []
        for band in self.bands:
            while len(band):
                room = rows - sum(map(len, held))
                held, band = [*held, band[:room]], band[room:]
                if sum(map(len, held)) == rows:
                    yield np.concatenate(held)
                    held = []
        if held:
            yield np.concatenate(held)


def raster_of(values: NDArray[Any], recipe: str | None = None, dpi: float | None = None) -> Raster:
    channels = values.shape[2] if values.ndim == 3 else 0
    return Raster((values.shape[1], len(values)), values.dtype, channels, [values], recipe, dpi)

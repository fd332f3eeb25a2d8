"""What every picture writer is given: rows that come in bands, so that no picture need fit in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Raster:
    """A picture on its way to a file."""

    size: tuple[int, int]
    """The width and the height."""
    dtype: np.dtype[Any]
    channels: int
    """3, 4 with alpha, or 0 for raw numbers: one float a pixel, such as its density."""
    bands: Iterable[NDArray[Any]]
    """From the top, of any heights. It can be gone through once."""
    recipe: str | None = None
    """The text of its recipe, for a format that can carry one."""
    dpi: float | None = None

    @property
    def has_alpha(self) -> bool:
        """Whether a fourth channel holds the opacity. The colours are not multiplied by it."""
        return self.channels == 4

    def in_bands_of(self, rows: int) -> Iterator[NDArray[Any]]:
        """Cut the picture again into bands of so many rows. The last may be shorter."""
        held: list[NDArray[Any]] = []
        room = rows
        for band in self.bands:
            while len(band) >= room:
                yield np.concatenate([*held, band[:room]])
                band = band[room:]
                held = []
                room = rows
            if len(band):
                held.append(band)
                room -= len(band)
        if held:
            yield np.concatenate(held)


def raster_of(values: NDArray[Any], recipe: str | None = None, dpi: float | None = None) -> Raster:
    """Wrap a whole picture, or a whole array of raw numbers, whose row 0 is at the top."""
    channels = values.shape[2] if values.ndim == 3 else 0
    return Raster((values.shape[1], len(values)), values.dtype, channels, [values], recipe, dpi)

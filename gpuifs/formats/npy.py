"""Writes the raw numbers as a numpy array."""

from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from gpuifs.model.exact import Floats


def write(file: BinaryIO, picture: NDArray[np.uint8], raw: Floats) -> None:
    np.save(file, raw)

"""Times box counting and aggregation, as whole processes."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from gpuifs.bench.processes import time_gpuifs_once

_SIDE = 8192
_PARTICLES = 100_000


def measure(shrink: int) -> dict[str, Any]:
    """Time `dimension` on a large picture and `dla` at two sizes, with lengths divided by `shrink`."""
    side = _SIDE // shrink
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "gasket.png")
        _gasket(side).save(path, compress_level=1)
        timings = {f"box counting, {side}x{side}": time_gpuifs_once("dimension", str(path))}
    # The first run compiles the kernel.
    time_gpuifs_once("dla", "--particles=10", "--size=8")
    for count in (_PARTICLES // shrink**2, 10 * _PARTICLES // shrink**2):
        timings[f"dla, {count:,} particles"] = time_gpuifs_once("dla", f"--particles={count}")
    return {"runs": [{"name": name, **timing._asdict()} for name, timing in timings.items()]}


def _gasket(side: int) -> Image.Image:
    """Draw Sierpinski's gasket: the pixels whose row and column have no bit in common."""
    indices = np.arange(side, dtype=np.uint16)
    is_lit = (indices[:, None] & indices) == 0
    return Image.fromarray(is_lit.astype(np.uint8) * 255)

"""Box counting and aggregation, as whole processes."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from gpuifs.bench.processes import time_process

_SIDE, _PARTICLES = 8192, 100_000


def measure(shrink: int) -> dict[str, Any]:
    command, side = [sys.executable, "-m", "gpuifs"], _SIDE // shrink
    with tempfile.TemporaryDirectory() as folder:
        path, steps = Path(folder, "gasket.png"), np.arange(side, dtype=np.uint16)
        Image.fromarray((steps[:, None] & steps == 0).astype(np.uint8) * 255).save(path, compress_level=1)
        timings = {f"box counting, {side}x{side}": time_process([*command, "dimension", str(path)])}
    # The first run compiles the kernel.
    time_process([*command, "dla", "--particles=10", "--size=8"])
    for count in (_PARTICLES // shrink**2, 10 * _PARTICLES // shrink**2):
        timings[f"dla, {count:,} particles"] = time_process([*command, "dla", f"--particles={count}"])
    return {"runs": [{"name": name, **timing._asdict()} for name, timing in timings.items()]}

"""Times posters and batches, as whole processes."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from gpuifs.bench.processes import time_gpuifs_once

_POSTERS = ((5184, 2592), (16384, 8192), (40000, 25000))
"""The second has ten times the pixels of the first."""
_POINTS_PER_PIXEL = 4
_ENTRIES = 200


def measure(shrink: int) -> dict[str, Any]:
    """Time three posters and one batch, with their sides and the number of entries divided by `shrink`."""
    posters = [_time_poster(width // shrink, height // shrink) for width, height in _POSTERS]
    count = _ENTRIES // shrink + 1
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "random.ifs")
        path.write_text(_collection(count))
        batch = time_gpuifs_once("render", str(path), "--all", "--size=256", "--samples=1e6", "--backend=gpu")
    return {
        "points_per_pixel": _POINTS_PER_PIXEL,
        "posters": posters,
        "entries": count,
        "entries_per_second": count / batch.seconds,
    }


def _time_poster(width: int, height: int) -> dict[str, Any]:
    samples = _POINTS_PER_PIXEL * width * height
    options = [f"--size={width}x{height}", f"--samples={samples}", "--backend=gpu"]
    return {"size": (width, height), **time_gpuifs_once("render", "fern", *options)._asdict()}


def _collection(count: int) -> str:
    """Write a Fractint file of random systems. Each has four maps, as the median real entry has."""
    random = np.random.default_rng(0)
    entries = []
    for number in range(count):
        # With entries below 1/2, every matrix shrinks.
        matrices = random.uniform(-0.48, 0.48, (4, 4))
        offsets = random.uniform(-1, 1, (4, 2))
        lines = (" ".join(f"{value:.4f}" for value in row) for row in np.hstack([matrices, offsets]))
        entries.append("\n".join([f"entry{number} {{", *lines, "}"]))
    return "\n".join(entries)

"""Posters and batches, as whole processes."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from gpuifs.bench.processes import time_process

_POSTERS = ((5184, 2592), (16384, 8192), (40000, 25000))
"""The second has ten times the pixels of the first."""
_POINTS_PER_PIXEL = 4


def measure(shrink: int) -> dict[str, Any]:
    posters = []
    for width, height in ((width // shrink, height // shrink) for width, height in _POSTERS):
        timing = time_process(
            _render("fern", f"--size={width}x{height}", f"--samples={_POINTS_PER_PIXEL * width * height}")
        )
        posters.append({"size": (width, height), **timing._asdict()})
    count = 200 // shrink + 1
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "random.ifs")
        path.write_text(_collection(count))
        seconds = time_process(_render(str(path), "--all", "--size=256", "--samples=1e6")).seconds
    return {
        "points_per_pixel": _POINTS_PER_PIXEL,
        "posters": posters,
        "entries": count,
        "entries_per_second": count / seconds,
    }


def _render(*arguments: str) -> list[str]:
    return [sys.executable, "-m", "gpuifs", "render", *arguments, "--backend=gpu"]


def _collection(count: int) -> str:
    """Four maps each, as the median real entry has."""
    random, entries = np.random.default_rng(0), []
    for number in range(count):
        rows = np.hstack([random.uniform(-0.48, 0.48, (4, 4)), random.uniform(-1, 1, (4, 2))])
        lines = (" ".join(f"{value:.4f}" for value in row) for row in rows)
        entries.append("\n".join([f"entry{number} {{", *lines, "}"]))
    return "\n".join(entries)

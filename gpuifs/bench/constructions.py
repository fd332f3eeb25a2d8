"""Escape time, levels and formula maps, beside the numpy reference."""

from typing import Any

import numpy as np

import gpuifs
from gpuifs.bench.processes import median_seconds, time_gpuifs
from gpuifs.camera.framing import frame
from gpuifs.geometry.escape import escape_of
from gpuifs.methods.backends import CPU, GPU, Backend
from gpuifs.model.budget import SampleBudget, ignore_progress


def measure(size: tuple[int, int], samples: int) -> dict[str, Any]:
    def search(name: str, backend: Backend) -> float:
        scene = gpuifs.load(name).with_method("escape")
        escape, everywhere = escape_of(scene, frame(scene, size)), np.ones(size[::-1], dtype=bool)
        return median_seconds(lambda: backend.escape_times(escape, 1, everywhere, ignore_progress), 3)

    def game(name: str, backend: Backend) -> float:
        with backend.game(frame(gpuifs.load(name), size), None) as opened:
            return median_seconds(lambda: opened.play(SampleBudget(samples)), 3)

    races = {
        "escape time, gasket": (search, "sierpinski"),
        "escape time, julia": (search, "julia"),
        "chaos game, julia": (game, "julia"),
    }
    processes = {
        "escape time, fern": ("fern", "--method=escape"),
        "level 12, gasket": ("sierpinski", "--level=12"),
    }
    return {
        "size": size,
        "samples": samples,
        "races": [
            {"name": name, "gpu_seconds": run(preset, GPU), "numpy_seconds": run(preset, CPU)}
            for name, (run, preset) in races.items()
        ],
        "processes": [
            {
                "name": name,
                "seconds": time_gpuifs(
                    "render", *arguments, f"--size={size[0]}x{size[1]}", "--backend=gpu"
                ).seconds,
            }
            for name, arguments in processes.items()
        ],
    }

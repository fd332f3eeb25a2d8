"""Times escape time, levels and formula maps, beside the numpy reference."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import gpuifs
from gpuifs.bench.processes import median_seconds, time_gpuifs
from gpuifs.camera.framing import frame
from gpuifs.geometry.escape import escape_of
from gpuifs.methods.backends import CPU, GPU, Backend
from gpuifs.model.budget import SampleBudget, ignore_progress

_REPEATS = 3
_PROCESSES = {
    "escape time, fern": ("fern", "--method=escape"),
    "level 12, gasket": ("sierpinski", "--level=12"),
}


def measure(size: tuple[int, int], samples: int) -> dict[str, Any]:
    """Race the GPU against numpy inside this process, and time two whole commands."""
    races = [
        _race("escape time, gasket", functools.partial(_escape_seconds, "sierpinski", size)),
        _race("escape time, julia", functools.partial(_escape_seconds, "julia", size)),
        _race("chaos game, julia", functools.partial(_game_seconds, "julia", size, samples)),
    ]
    processes = []
    for name, arguments in _PROCESSES.items():
        timing = time_gpuifs("render", *arguments, f"--size={size[0]}x{size[1]}", "--backend=gpu")
        processes.append({"name": name, "seconds": timing.seconds})
    return {"size": size, "samples": samples, "races": races, "processes": processes}


def _race(name: str, seconds_on: Callable[[Backend], float]) -> dict[str, Any]:
    return {"name": name, "gpu_seconds": seconds_on(GPU), "numpy_seconds": seconds_on(CPU)}


def _escape_seconds(preset: str, size: tuple[int, int], backend: Backend) -> float:
    scene = gpuifs.load(preset).with_method("escape")
    escape = escape_of(scene, frame(scene, size))
    every_pixel = np.ones(size[::-1], dtype=bool)
    return median_seconds(lambda: backend.escape_times(escape, 1, every_pixel, ignore_progress), _REPEATS)


def _game_seconds(preset: str, size: tuple[int, int], samples: int, backend: Backend) -> float:
    with backend.game(frame(gpuifs.load(preset), size), None) as game:
        return median_seconds(lambda: game.play(SampleBudget(samples)), _REPEATS)

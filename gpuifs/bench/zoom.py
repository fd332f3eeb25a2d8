"""What a deep view costs, beside the whole one."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import gpuifs
from gpuifs.analysis.camera import frame
from gpuifs.sampling.planner import Planner

VIEWS: dict[str, tuple[str, dict[str, Any]]] = {
    "the whole fern": ("fern", {}),
    "the fern at 1e3": ("fern", {"address": "3(24)", "zoom": "1e3"}),
    "the fern at 1e12": ("fern", {"address": "3(24)", "zoom": "1e12"}),
    "its stem at 1e12": ("fern", {"center": (0, "0.8"), "width": "1e-11"}),
    "the dragon at 1e100": ("dragon", {"address": "1(122)", "zoom": "1e100"}),
}


def measure(side: int, samples: int) -> dict[str, Any]:
    views = [_view(name, side, samples) for name in VIEWS]
    for view in views:
        view["times_whole"] = view["seconds"] / views[0]["seconds"]
    return {"samples": samples, "views": views}


def _view(name: str, side: int, samples: int) -> dict[str, Any]:
    preset, view = VIEWS[name]
    scene = gpuifs.load(preset).with_view(**view).with_look(color="density")
    shot, random = frame(scene, (side, side)), np.random.default_rng(0)
    return {
        "name": name,
        "seconds": _median_seconds(
            lambda: gpuifs.render(scene, (side, side), samples=samples, backend="gpu"), 3
        ),
        "planning_seconds": _median_seconds(lambda: Planner(shot).plan(random), 9),
        "pieces": len(Planner(shot).plan(random)),
    }


def _median_seconds(work: Callable[[], object], repeats: int) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)

"""What a deep view costs, beside the whole one."""

from typing import Any

import numpy as np

import gpuifs
from gpuifs.bench.processes import median_seconds, time_render
from gpuifs.camera.framing import frame
from gpuifs.sampling.pieces.planner import Planner

VIEWS: dict[str, tuple[str, dict[str, str]]] = {
    "the whole fern": ("fern", {}),
    "fronds at 1e3": ("fern", {"address": "(23)", "zoom": "1e3"}),
    "fronds at 1e12": ("fern", {"address": "(23)", "zoom": "1e12"}),
    "stretched fronds at 1e12": ("fern", {"address": "3(24)", "zoom": "1e12"}),
    "the stem at 1e12": ("fern", {"center": "0,0.8", "width": "1e-11"}),
    "the dragon at 1e100": ("dragon", {"address": "1(122)", "zoom": "1e100"}),
}


def measure(side: int, samples: int) -> dict[str, Any]:
    """Time each view, and give its time as a multiple of the whole fern's."""
    views = [_view(name, side, samples) for name in VIEWS]
    for view in views:
        view["times_whole"] = view["seconds"] / views[0]["seconds"]
        view["process_times_whole"] = view["process_seconds"] / views[0]["process_seconds"]
    return {"samples": samples, "views": views}


def _view(name: str, side: int, samples: int) -> dict[str, Any]:
    """Time one view three ways: a render in this process, a whole process, and the planning alone."""
    preset, options = VIEWS[name]
    view: dict[str, Any] = dict(options)
    if "center" in view:
        view["center"] = view["center"].split(",")
    scene = gpuifs.load(preset).with_view(**view).with_look(color="density")
    seconds = median_seconds(lambda: gpuifs.render(scene, (side, side), samples=samples, backend="gpu"), 5)

    flags = [f"--{key}={text}" for key, text in options.items()]
    process = time_render(side, samples, *flags, "--color=density", "--backend=gpu", preset=preset)

    shot = frame(scene, (side, side))
    random = np.random.default_rng(0)
    planning = median_seconds(lambda: Planner(shot).plan(random), 9)
    return {
        "name": name,
        "seconds": seconds,
        "process_seconds": process.seconds,
        "planning_seconds": planning,
    }

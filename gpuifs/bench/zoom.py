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
    views = [_view(name, side, samples) for name in VIEWS]
    for view in views:
        view["times_whole"] = view["seconds"] / views[0]["seconds"]
        view["process_times_whole"] = view["process_seconds"] / views[0]["process_seconds"]
    return {"samples": samples, "views": views}


def _view(name: str, side: int, samples: int) -> dict[str, Any]:
    preset, options = VIEWS[name]
    view = {key: text.split(",") if key == "center" else text for key, text in options.items()}
    scene = gpuifs.load(preset).with_view(**view).with_look(color="density")
    shot, random = frame(scene, (side, side)), np.random.default_rng(0)
    flags = [f"--{key}={text}" for key, text in {**options, "color": "density", "backend": "gpu"}.items()]
    return {
        "name": name,
        "seconds": median_seconds(
            lambda: gpuifs.render(scene, (side, side), samples=samples, backend="gpu"), 5
        ),
        "process_seconds": time_render(side, samples, *flags, preset=preset).seconds,
        "planning_seconds": median_seconds(lambda: Planner(shot).plan(random), 9),
    }

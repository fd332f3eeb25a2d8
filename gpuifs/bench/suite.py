"""Runs every part of the benchmark."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpuifs.bench import constructions, flam3, noise, speed, zoom
from gpuifs.bench.processes import core_count
from gpuifs.gpu.device import current_device


class Scale(NamedTuple):
    side: int
    speed_samples: int
    noise_samples: int
    zoom_samples: int


FULL = Scale(1024, 10**9, 1 << 28, 2 * 10**8)
QUICK = Scale(FULL.side // 4, *(samples // 16 for samples in FULL[1:]))


def run(scale: Scale, announce: Callable[[str], None]) -> dict[str, Any]:
    with current_device() as device:
        report = {
            "device": device.name,
            "cores": core_count(),
            "side": scale.side,
            "flam3": flam3.is_installed(),
        }
    announce("1 of 4: whole processes")
    speeds = speed.measure(scale.side, scale.speed_samples)
    peer = next((1 / run["points_per_second"] for run in speeds["runs"] if run["name"] == "flam3"), None)
    announce("2 of 4: error against time")
    errors = noise.measure(scale.side, scale.noise_samples, peer)
    announce("3 of 4: deep zoom")
    zooms = zoom.measure(scale.side, scale.zoom_samples)
    announce("4 of 4: escape time, levels and formula maps")
    others = constructions.measure((scale.side * 15 // 8, scale.side * 135 // 128), scale.zoom_samples // 8)
    return {**report, "speed": speeds, "noise": errors, "zoom": zooms, "constructions": others}

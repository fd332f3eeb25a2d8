"""Runs every part of the benchmark."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from gpuifs.bench import constructions, exports, flam3, measuring, noise, reading, space, speed, window, zoom
from gpuifs.bench.processes import core_count
from gpuifs.gpu.gl.device import current_device


class Scale(NamedTuple):
    side: int
    speed_samples: int
    noise_samples: int
    zoom_samples: int


FULL = Scale(1024, 10**9, 1 << 28, 2 * 10**8)
QUICK = Scale(FULL.side // 4, *(samples // 16 for samples in FULL[1:]))


def _noise(scale: Scale, report: dict[str, Any]) -> dict[str, Any]:
    runs = report.get("speed", {}).get("runs", [])
    peer = next((1 / run["points_per_second"] for run in runs if run["name"] == "flam3"), None)
    return noise.measure(scale.side, scale.noise_samples, peer)


PARTS: dict[str, Callable[[Scale, dict[str, Any]], dict[str, Any]]] = {
    "speed": lambda scale, _: speed.measure(scale.side, scale.speed_samples),
    "noise": _noise,
    "zoom": lambda scale, _: zoom.measure(scale.side, scale.zoom_samples),
    "constructions": lambda scale, _: constructions.measure(
        (scale.side * 15 // 8, scale.side * 135 // 128), scale.zoom_samples // 8
    ),
    "space": lambda scale, _: space.measure(scale.side, scale.speed_samples),
    "exports": lambda scale, _: exports.measure(FULL.side // scale.side),
    "measuring": lambda scale, _: measuring.measure(FULL.side // scale.side),
    "reading": lambda scale, _: reading.measure(FULL.side // scale.side),
    "window": lambda scale, _: window.measure(scale.side / 200, 10_000 * scale.side // FULL.side),
}
"""Each is given the report so far."""


def run(scale: Scale, names: Sequence[str], announce: Callable[[str], None]) -> dict[str, Any]:
    with current_device() as device:
        report = {
            "device": device.name,
            "cores": core_count(),
            "side": scale.side,
            "flam3": flam3.is_installed(),
        }
    for number, name in enumerate(names, 1):
        announce(f"{number} of {len(names)}: {name}")
        report[name] = PARTS[name](scale, report)
    return report

"""Runs every part of the benchmark."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from gpuifs.bench import constructions, exports, flam3, measuring, noise, reading, space, speed, window, zoom
from gpuifs.bench.processes import core_count
from gpuifs.gpu.gl.current import current_device


class Scale(NamedTuple):
    """How large a run is: the side of its pictures, and the points that each part plots."""

    side: int
    speed_samples: int
    noise_samples: int
    zoom_samples: int

    @property
    def shrink(self) -> int:
        """How many times shorter its lengths are than those of a full run."""
        return FULL.side // self.side

    @property
    def screen(self) -> tuple[int, int]:
        """A wide picture, which in a full run is 1920 × 1080."""
        return self.side * 1920 // FULL.side, self.side * 1080 // FULL.side


FULL = Scale(1024, 10**9, 1 << 28, 2 * 10**8)
QUICK = Scale(FULL.side // 4, *(samples // 16 for samples in FULL[1:]))


def _noise(scale: Scale, report: dict[str, Any]) -> dict[str, Any]:
    """Measure noise, with flam3's rate from the part on speed if that has run."""
    runs = report.get("speed", {}).get("runs", [])
    peer = next((1 / run["points_per_second"] for run in runs if run["name"] == "flam3"), None)
    return noise.measure(scale.side, scale.noise_samples, peer)


PARTS: dict[str, Callable[[Scale, dict[str, Any]], dict[str, Any]]] = {
    "speed": lambda scale, _: speed.measure(scale.side, scale.speed_samples),
    "noise": _noise,
    "zoom": lambda scale, _: zoom.measure(scale.side, scale.zoom_samples),
    "constructions": lambda scale, _: constructions.measure(scale.screen, scale.zoom_samples // 8),
    "space": lambda scale, _: space.measure(scale.side, scale.speed_samples),
    "exports": lambda scale, _: exports.measure(scale.shrink),
    "measuring": lambda scale, _: measuring.measure(scale.shrink),
    "reading": lambda scale, _: reading.measure(scale.shrink),
    "window": lambda scale, _: window.measure(seconds=scale.side / 200, edit_count=10_000 // scale.shrink),
}
"""The parts by name. Each is given the scale and the report so far, and gives its own share of the report."""


def run(scale: Scale, names: Sequence[str], announce: Callable[[str], None]) -> dict[str, Any]:
    """Run the named parts in turn, with a call of `announce` before each, and give the report."""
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

"""Picks the engine that a device can run."""

from collections.abc import Callable

from gpuifs.gpu.blending import Blending
from gpuifs.gpu.compute import Compute
from gpuifs.gpu.device import Device, Resources
from gpuifs.gpu.engine import Engine

_ENGINES: dict[str, Callable[[Device, Resources, tuple[int, int], bool], Engine]] = {
    "compute": Compute,
    "blending": Blending,
}


def engine_for(device: Device, resources: Resources, size: tuple[int, int], is_solid: bool = False) -> Engine:
    return _ENGINES[device.path](device, resources, size, is_solid)

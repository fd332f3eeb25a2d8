"""Picks the engine that a device can run."""

from collections.abc import Callable

from gpuifs.gpu.chaos.blending import Blending
from gpuifs.gpu.chaos.compute import Compute
from gpuifs.gpu.chaos.engine import Engine
from gpuifs.gpu.gl.device import Device, Resources

_ENGINES: dict[str, Callable[[Device, Resources, tuple[int, int], bool], Engine]] = {
    "compute": Compute,
    "blending": Blending,
}


def engine_for(device: Device, resources: Resources, size: tuple[int, int], is_solid: bool = False) -> Engine:
    return _ENGINES[device.path](device, resources, size, is_solid)

"""Picks the engine that a device can run."""

from collections.abc import Callable

from gpuifs.gpu.chaos.blending import BlendingEngine
from gpuifs.gpu.chaos.compute import ComputeEngine
from gpuifs.gpu.chaos.engine import Engine
from gpuifs.gpu.gl.device import Device
from gpuifs.gpu.gl.resources import Resources

_ENGINES: dict[str, Callable[[Device, Resources, tuple[int, int], bool], Engine]] = {
    "compute": ComputeEngine,
    "blending": BlendingEngine,
}


def engine_for(device: Device, resources: Resources, size: tuple[int, int], is_solid: bool = False) -> Engine:
    """Make an engine with an image of `size` subpixels. For a solid it keeps only the nearest hit in each."""
    assert device.path, "the ladder has found a path"
    return _ENGINES[device.path](device, resources, size, is_solid)

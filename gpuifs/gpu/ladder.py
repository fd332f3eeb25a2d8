"""Gets a picture out of a driver that refuses, drops work or runs out of memory.

The *ladder* is the ways to draw, from the fastest down: the compute path, the blending path, and numpy. A
path that is refused, or that fails its self-test, gives way to the next. This module climbs down the paths,
and raises `NoGpu` when none is left; `methods.backends` takes the last step.

A fault of the device is another matter, since a new device may well succeed. So the work is tried again, a
few times. After a loss its slices are shorter: see `History.caution`. After a lack of memory it is asked to
take less.
"""

import time
from collections.abc import Callable
from typing import TypeVar

from gpuifs.errors import warn
from gpuifs.gpu.gl.choices import AUTO
from gpuifs.gpu.gl.current import current_device, current_history
from gpuifs.gpu.gl.device import Device
from gpuifs.gpu.gl.faults import REPORT_ADVICE, DeviceFault, DeviceLost, NoGpu, OutOfMemory, Refused
from gpuifs.gpu.self_test import self_test

_Result = TypeVar("_Result")

PAUSES = (0.1, 1.0, 3.0, 6.0)
"""The seconds before each new try. A driver that is being reset takes some to come back."""


def persistently(work: Callable[[int], _Result]) -> _Result:
    """Do some work on the GPU, and do it again after a fault or on the next path after a refusal.

    `work` must start from nothing each time. It is told how often to halve the sides of what it draws at
    once, which is 0 until memory has run out twice.
    """
    faults: list[DeviceFault] = []
    while True:
        shortages = sum(isinstance(fault, OutOfMemory) for fault in faults)
        try:
            result = work(max(shortages - 1, 0))
            break
        except Refused as refusal:
            _give_way(refusal)
        except NoGpu:
            if not faults or current_history().failed_paths:
                raise
            # There was a device a moment ago, so its driver is still being reset.
            _pause_or_give_up(faults, DeviceLost(f"{faults[0]}, and it does not open again"))
        except DeviceFault as fault:
            _pause_or_give_up(faults, fault)
    if faults:
        warn(f"{faults[0]}, so it was opened again and that work was done again; the result is whole")
    return result


def require_tested_path() -> None:
    """Find the first path that passes its self-test, or raise NoGpu."""
    history = current_history()
    while True:
        with current_device() as device:
            path = required_path(device)
            name = device.name
        if path in history.passed_paths:
            return
        try:
            _test_persistently(name)
        except Refused as refusal:
            if not refusal.spares_blending:
                raise NoGpu(f"{refusal}; {REPORT_ADVICE}") from None
            history.give_up(path, str(refusal))
        else:
            history.passed_paths.add(path)


def required_path(device: Device) -> str:
    """Give a device's path, or raise NoGpu with the reasons why it has none."""
    if device.path is not None:
        return device.path
    history = device.history
    if not history.failed_paths:
        raise NoGpu(
            f"{device.name} has no {device.choices.path} path, which needs OpenGL 4.3; use --path auto"
        )
    history.is_told = True
    reasons = "; ".join(dict.fromkeys(history.failed_paths.values()))
    raise NoGpu(f"{reasons}; {REPORT_ADVICE}")


def warn_of_failed_paths(device: Device) -> None:
    """Say, once, why the device is not on its fastest path."""
    history = device.history
    if not history.is_told:
        history.is_told = True
        reasons = "; ".join(history.failed_paths.values())
        warn(f"drawing on the {device.path} path, which is slower: {reasons}; {REPORT_ADVICE}")


def _test_persistently(name: str) -> None:
    """Run the self-test. A path on which every try is lost counts as refused, if there is another."""
    faults: list[DeviceFault] = []
    while True:
        try:
            self_test(name)
            return
        except DeviceFault as fault:
            try:
                _pause_or_give_up(faults, fault)
            except DeviceFault:
                raise Refused(f"{fault} in the self-test", spares_blending=_has_next_path()) from None


def _has_next_path() -> bool:
    with current_device() as device:
        return device.path == "compute" and device.choices.path == AUTO


def _give_way(refusal: Refused) -> None:
    """Step down to the blending path, or raise NoGpu if that cannot help. Other jobs keep the GPU."""
    if not refusal.spares_blending or not _has_next_path():
        raise NoGpu(f"{refusal}; {REPORT_ADVICE}") from None
    current_history().give_up("compute", str(refusal))


def _pause_or_give_up(faults: list[DeviceFault], fault: DeviceFault) -> None:
    """Add a fault to those so far, and wait for the next try. Raise it, with advice, if there is none."""
    if len(faults) == len(PAUSES):
        way_out = "close other programs that use the GPU, or use --backend cpu"
        if isinstance(fault, DeviceLost):
            way_out = f"try again later, or use --backend cpu; {REPORT_ADVICE}"
        raise type(fault)(f"after {len(faults) + 1} tries, {fault}; {way_out}") from None
    if isinstance(fault, DeviceLost):
        time.sleep(PAUSES[len(faults)])
    faults.append(fault)

"""The process's one device: opened on first use, shared among threads, and replaced when it breaks."""

import contextlib
import os
import threading
from collections.abc import Iterator
from typing import Any

import moderngl

from gpuifs.gpu.gl import windows
from gpuifs.gpu.gl.choices import Choices, current_choices
from gpuifs.gpu.gl.device import Device
from gpuifs.gpu.gl.faults import NoGpu, OutOfMemory
from gpuifs.gpu.gl.history import History

_lock = threading.RLock()
_device: Device | None = None
_histories: dict[Choices, History] = {}
# The id of the process that first opened a device.
_process: int | None = None
# Whether a `current_device` block is open, on the thread that holds the lock.
_is_entered = False


@contextlib.contextmanager
def current_device() -> Iterator[Device]:
    """Give the device for a `with` block, with its context current on this thread.

    Blocks may nest, and other threads wait their turn. A device that breaks is closed when the outermost
    block ends, and the next block opens a new one. So does a block after the environment's choices change.
    """
    if _process is not None and _process != os.getpid():
        # The driver's threads did not survive the fork, and any call would wait for them for ever.
        raise NoGpu("OpenGL does not survive a fork; start processes with multiprocessing's 'spawn' method")
    with _lock:
        if _is_entered:
            assert _device
            yield _device
            return
        device = _opened()
        try:
            with _entered(device):
                yield device
        finally:
            if device.is_broken:
                close_device()


def current_history() -> History:
    """Give what is known of the driver that the environment's choices lead to."""
    return _histories.setdefault(current_choices(), History())


def close_device() -> None:
    """Free the device, if one is open, and all that is on it. No block may be using it."""
    global _device
    with _lock:
        device, _device = _device, None
        if device is not None:
            windows.on_lasting_thread(device.context.release)


def _opened() -> Device:
    """Give the device that suits the environment's choices, and open it if need be."""
    global _device, _process
    choices = current_choices()
    if _device is not None and _device.choices != choices:
        close_device()
    if _device is None:
        history = current_history()
        try:
            _device = windows.on_lasting_thread(lambda: Device(choices, history))
        except moderngl.Error as error:
            raise _out_of_memory("the GPU", error) from None
        _process = os.getpid()
    return _device


@contextlib.contextmanager
def _entered(device: Device) -> Iterator[None]:
    """Make a device's context current for a `with` block, and turn moderngl's errors into ours."""
    global _is_entered
    context: Any = device.context
    with context:
        _is_entered = True
        try:
            if not windows.has_current_context():
                raise device.lost("no longer takes its context")
            yield
        except moderngl.Error as error:
            device.is_broken = True
            raise _out_of_memory(device.name, error) from None
        except KeyboardInterrupt:
            # It may have come between some work and its receipt.
            device.is_broken = True
            raise
        finally:
            _is_entered = False


def _out_of_memory(name: str, error: Exception) -> OutOfMemory:
    """Translate an error of moderngl's, such as "the framebuffer is not complete"."""
    return OutOfMemory(f"{name} ran out of memory ({' '.join(str(error).split())})")

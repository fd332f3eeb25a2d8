"""What Windows demands of a context's threads. On other systems each function here does nothing more.

A context belongs to a hidden window, and Windows destroys a window when the thread that made it ends. It may
also be current on only one thread at a time.
"""

import ctypes
import functools
import queue
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_Calls = queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]]


def on_lasting_thread(function: Callable[[], _Result]) -> _Result:
    """Call a function that makes or frees a context, on a thread that lasts as long as the process."""
    if sys.platform != "win32":
        return function()
    outcome: Future[_Result] = Future()
    _calls_of_lasting_thread().put((function, outcome))
    return outcome.result()


def has_current_context() -> bool:
    """Tell whether entering a context has worked, which glcontext does not check."""
    if sys.platform == "win32":
        return bool(ctypes.windll.opengl32.wglGetCurrentContext())
    return True


@functools.cache
def _calls_of_lasting_thread() -> _Calls:
    """Start the thread. It is a daemon, so that it does not keep the process from ending."""
    calls = _Calls()
    threading.Thread(target=_serve, args=(calls,), name="gpuifs-context", daemon=True).start()
    return calls


def _serve(calls: _Calls) -> None:
    while True:
        function, outcome = calls.get()
        try:
            try:
                result = function()
            finally:
                _detach_context()
        except BaseException as error:  # It is raised again on the caller's thread.
            outcome.set_exception(error)
        else:
            outcome.set_result(result)


def _detach_context() -> None:
    """Let other threads use the context that is current on this one."""
    if sys.platform == "win32":
        ctypes.windll.opengl32.wglMakeCurrent(None, None)

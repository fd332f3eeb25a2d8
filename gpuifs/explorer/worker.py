"""Runs a task in a process of its own, with messages both ways.

OpenGL calls hold Python's lock, so in a thread they would stall the window. A process can also be stopped
at any moment, and a driver that crashes it takes no edits along.

Messages are pickled over the worker's standard input and output. The window holds a `Worker`, and the task
is given a `Link`. The window stops a task by closing its input, which interrupts it as Ctrl+C would. A signal
would not do, since on Windows it ends the process before the task can tidy up.
"""

import _thread
import contextlib
import importlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any

from gpuifs.errors import GpuifsError

# Unlike multiprocessing, this never runs the user's script again.
_START_SCRIPT = (
    "import sys; sys.path[:] = sys.argv[2:]; from gpuifs.explorer.worker import serve; serve(sys.argv[1])"
)


class Ended:
    """The message that comes last, when the other side has gone."""


class Link:
    """One end of a pair of pipes. `wake` is called from another thread when a message has come."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes], wake: Callable[[], None]) -> None:
        self._outgoing = outgoing
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._listener = threading.Thread(target=self._listen, args=(incoming, wake), daemon=True)
        self._listener.start()

    def send(self, message: object) -> None:
        """Send a message. It is no error if the other side is gone, since `Ended` will say so."""
        with contextlib.suppress(OSError):
            pickle.dump(message, self._outgoing, pickle.HIGHEST_PROTOCOL)
            self._outgoing.flush()

    def receive(self, wait: float | None = 0) -> list[Any]:
        """Give the messages that have come, after up to `wait` seconds for the first. None is no limit."""
        messages = []
        with contextlib.suppress(queue.Empty):
            messages.append(self._messages.get(timeout=wait))
            while True:
                messages.append(self._messages.get_nowait())
        return messages

    def _listen(self, incoming: IO[bytes], wake: Callable[[], None]) -> None:
        """Queue the messages as they come, until the pipe closes."""
        with incoming, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(incoming))
                wake()
        self._on_end()
        self._messages.put(Ended())
        wake()

    def _on_end(self) -> None:
        """Act on the other side's going, before `Ended` is queued."""


class _TaskLink(Link):
    """The task's end. The task is interrupted when the window closes the pipe, or dies."""

    def _on_end(self) -> None:
        _thread.interrupt_main(signal.SIGTERM)


class Worker(Link):
    """A new process, and this end of the link to it. It runs `task`, a module's function, on the other."""

    def __init__(self, task: Callable[[Link], None], wake: Callable[[], None]) -> None:
        command = [sys.executable, "-c", _START_SCRIPT, f"{task.__module__}:{task.__name__}", *sys.path]
        # A BLAS's idle threads would spin on the cores that a software renderer needs.
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )
        assert self.process.stdout and self.process.stdin
        super().__init__(self.process.stdout, self.process.stdin, wake)
        self._unsent: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._sender = threading.Thread(target=self._send_queued, daemon=True)
        self._sender.start()

    def send(self, message: object) -> None:
        """Send a message, and never wait. A pipe may hold only 4 KB, and a busy worker reads nothing."""
        self._unsent.put(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))

    def stop(self, patience: float = 0) -> None:
        """End the process. The task gets a KeyboardInterrupt, and `patience` seconds in which to tidy up."""
        self._unsent.put(None)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(patience)
        self.process.kill()
        self.process.wait()
        self._sender.join()
        self._listener.join()

    def _send_queued(self) -> None:
        """Write the queued messages to the pipe, and close it when None comes."""
        with contextlib.suppress(OSError), self._outgoing:
            for pickled in iter(self._unsent.get, None):
                self._outgoing.write(pickled)
                self._outgoing.flush()


def serve(name: str) -> None:
    """Run the task "module:function" in this process, which is a worker's, and exit."""
    # Ctrl+C in the terminal is for the window, which then stops its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Whatever a driver prints must stay out of the messages.
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # On Windows, a library that inspects standard input as it loads would wait behind the link's reading.
    incoming = os.fdopen(os.dup(0), "rb")
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    module, _, function = name.partition(":")
    with contextlib.suppress(KeyboardInterrupt):
        task = getattr(importlib.import_module(module), function)
        task(_TaskLink(incoming, outgoing, wake=lambda: None))
        # There is nothing left to interrupt.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    # The link's thread is still reading, and could hold up an ordinary exit.
    os._exit(0)


def reason(error: Exception) -> str:
    """Say what went wrong, in words for the user. A place in a file is left out."""
    if isinstance(error, GpuifsError):
        return getattr(error, "message", str(error))
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller size"
    return f"drawing failed: {error!r}"

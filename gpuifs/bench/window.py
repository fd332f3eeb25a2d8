"""The explorer's own loop, in its real window, with a made-up mouse. It needs a display, or Xvfb."""

import contextlib
import math
import os
import shutil
import statistics
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gpuifs.errors import RenderError
from gpuifs.explorer.editing import edits
from gpuifs.explorer.session import Session, opened

_EDITS_PER_FRAME = 10


@contextlib.contextmanager
def virtual_display(size: str = "1280x720") -> Iterator[str]:
    """Starts Xvfb, and gives the value for DISPLAY."""
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", f"{size}x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def measure(seconds: float, edit_count: int) -> dict[str, Any]:
    from gpuifs.explorer.ui import window

    with contextlib.ExitStack() as stack:
        if not {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys() and shutil.which("Xvfb"):
            os.environ["DISPLAY"] = stack.enter_context(virtual_display())
            stack.callback(os.environ.pop, "DISPLAY")
        try:
            opened_window = stack.enter_context(window.open_window())
        except RenderError as error:
            return {"problem": str(error)}
        session = stack.enter_context(contextlib.closing(Session(opened("fern"), window.wake)))
        bench = _Bench(session, stack.enter_context(window.Loop(opened_window, session)), window.wake)
        bench.settle()
        gestures = {"pan": bench.pan, "zoom": bench.zoom, "drag a map": bench.drag}
        return {
            "size": window.SIZE,
            "gestures": [{"name": name, **bench.perform(step, seconds)} for name, step in gestures.items()],
            "idle_share": bench.idle_share(),
            "memory": bench.memory(edit_count),
        }


class _Bench:
    def __init__(self, session: Session, loop: Any, wake: Callable[[], None]) -> None:
        self._session, self._loop, self._wake = session, loop, wake

    def _stir(self) -> None:
        """As a move of the mouse does."""
        self._loop.stir()
        self._wake()

    def settle(self) -> None:
        while self._loop.turn() or not self._session.preview.is_clean or self._session.gallery.is_busy:
            pass

    def pan(self, phase: float) -> None:
        self._loop.workbench.canvas.navigator.pan(np.array([math.cos(phase), math.sin(phase)]) * 5)

    def zoom(self, phase: float) -> None:
        self._loop.workbench.canvas.navigator.zoom(
            math.exp(0.08 * math.sin(phase + 0.1)), np.array([10.0, 50.0])
        )

    def drag(self, phase: float) -> None:
        session = self._session
        transform, session.selected = edits.transform_of(session.scene, 2), 2
        transform[:2, 2] = math.sin(phase), 1.6 + math.cos(phase)
        session.edit(edits.with_transform(session.scene, 2, transform, 10), "handle", hold_view=True)

    def perform(self, step: Callable[[float], None], seconds: float) -> dict[str, float]:
        """First without a pause, and then one change at a time, each to a clean picture."""
        preview, start, frames, pictures = self._session.preview, time.perf_counter(), 0, set()
        while (elapsed := time.perf_counter() - start) < seconds:
            step(frames / 10)
            self._stir()
            frames += self._loop.turn()
            pictures.add(preview.shown and preview.shown[1].serial)
        waits = []
        for phase in range(3):
            self.settle()
            start = time.perf_counter()
            step(phase)
            self._stir()
            while not preview.shown or preview.shown[0].scene is not self._session.scene:
                self._loop.turn()
            waits.append(time.perf_counter() - start)
        return {
            "frames_per_second": frames / elapsed,
            "pictures_per_second": len(pictures) / elapsed,
            "wait_seconds": statistics.median(waits),
        }

    def idle_share(self) -> float:
        """Of one core, by the window's process."""
        self.settle()
        start, used = time.perf_counter(), time.process_time()
        while time.perf_counter() - start < 2:
            self._loop.turn()
        return (time.process_time() - used) / (time.perf_counter() - start)

    def memory(self, count: int) -> dict[str, Any] | None:
        """Of the window and its renderer together, after a tenth of the edits and after all. Linux only."""
        readings = []
        for done in range(1, count + 1):
            self.drag(done / 50)
            self._session.document.end_gesture()
            if done % _EDITS_PER_FRAME == 0:
                self._stir()
                self._loop.turn()
            if done in (count // 10, count):
                self.settle()
                files = [
                    Path(f"/proc/{process}/statm") for process in (os.getpid(), self._session.preview.process)
                ]
                if not files[0].exists():
                    return None
                readings.append(
                    sum(int(file.read_text().split()[1]) for file in files) * os.sysconf("SC_PAGESIZE")
                )
        return {"edits": count, "early_bytes": readings[0], "late_bytes": readings[1]}

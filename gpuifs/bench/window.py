"""Times the explorer's own loop, in its real window, with a made-up mouse. It needs a display or Xvfb."""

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
from gpuifs.explorer.editing.transforms import transform_of, with_transform
from gpuifs.explorer.session import Session, opened

_EDITS_PER_FRAME = 10
_IDLE_SECONDS = 2


@contextlib.contextmanager
def virtual_display(size: str = "1280x720") -> Iterator[str]:
    """Run Xvfb, and give the value for DISPLAY."""
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", f"{size}x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def measure(seconds: float, edit_count: int) -> dict[str, Any]:
    """Perform each gesture for so many seconds, and watch the memory over `edit_count` edits."""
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
    """Drives the window's loop as a user would. Each gesture takes a phase, and makes one small change."""

    def __init__(self, session: Session, loop: Any, wake: Callable[[], None]) -> None:
        self._session, self._loop, self._wake = session, loop, wake

    def _stir(self) -> None:
        """Wake the loop, as a move of the mouse does."""
        self._loop.stir()
        self._wake()

    def settle(self) -> None:
        """Run the loop until the picture is clean and nothing is left to do."""
        while self._loop.turn() or not self._session.preview.is_clean or self._session.gallery.is_busy:
            pass

    def pan(self, phase: float) -> None:
        self._loop.layout.canvas.navigator.pan(np.array([math.cos(phase), math.sin(phase)]) * 5)

    def zoom(self, phase: float) -> None:
        self._loop.layout.canvas.navigator.zoom(
            math.exp(0.08 * math.sin(phase + 0.1)), np.array([10.0, 50.0])
        )

    def drag(self, phase: float) -> None:
        session = self._session
        session.selected = 2
        transform = transform_of(session.scene, 2)
        transform[:2, 2] = math.sin(phase), 1.6 + math.cos(phase)
        session.edit(with_transform(session.scene, 2, transform, 10), "handle", hold_view=True)

    def perform(self, gesture: Callable[[float], None], seconds: float) -> dict[str, float]:
        """Time a gesture: its rates while it goes on without a pause, and then the wait after one change."""
        preview = self._session.preview
        frames = 0
        pictures = set()
        start = time.perf_counter()
        while (elapsed := time.perf_counter() - start) < seconds:
            gesture(frames / 10)
            self._stir()
            frames += self._loop.turn()
            pictures.add(preview.shown and preview.shown[1].serial)
        return {
            "frames_per_second": frames / elapsed,
            "pictures_per_second": len(pictures) / elapsed,
            "wait_seconds": statistics.median(self._wait_after(gesture, phase) for phase in range(3)),
        }

    def _wait_after(self, gesture: Callable[[float], None], phase: float) -> float:
        """From a clean picture, make one change, and give the seconds until a picture of it shows."""
        preview = self._session.preview
        self.settle()
        start = time.perf_counter()
        gesture(phase)
        self._stir()
        while not preview.shown or preview.shown[0].scene is not self._session.scene:
            self._loop.turn()
        return time.perf_counter() - start

    def idle_share(self) -> float:
        """Give the share of one core that the window's process uses while nothing happens."""
        self.settle()
        start = time.perf_counter()
        used_before = time.process_time()
        while time.perf_counter() - start < _IDLE_SECONDS:
            self._loop.turn()
        return (time.process_time() - used_before) / (time.perf_counter() - start)

    def memory(self, count: int) -> dict[str, Any] | None:
        """Read the memory in use after a tenth of `count` edits, and after all. It needs Linux."""
        if not Path("/proc/self/statm").exists():
            return None
        readings = []
        for done in range(1, count + 1):
            self.drag(done / 50)
            self._session.document.end_gesture()
            if done % _EDITS_PER_FRAME == 0:
                self._stir()
                self._loop.turn()
            if done in (count // 10, count):
                self.settle()
                readings.append(_resident_bytes(os.getpid()) + _resident_bytes(self._session.preview.process))
        return {"edits": count, "early_bytes": readings[0], "late_bytes": readings[1]}


def _resident_bytes(process: int | None) -> int:
    pages = int(Path(f"/proc/{process}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGESIZE")

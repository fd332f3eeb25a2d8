"""Writes a picture in the background."""

import warnings
from collections.abc import Callable
from pathlib import Path

from gpuifs.camera.pose import Size
from gpuifs.explorer.worker import Ended, Link, Worker, reason
from gpuifs.export.checkpoint import discard
from gpuifs.export.poster import prepared, render_file, settings_for
from gpuifs.formats.recipe import Recipe
from gpuifs.model.scene import Scene

_TIDYING_SECONDS = 2.0


class Export:
    def __init__(self, scene: Scene, size: Size, path: Path, wake: Callable[[], None]) -> None:
        prepared(Recipe(scene, settings_for(path, size, {})), path)
        self.path, self.progress = path, 0.0
        self.problem: str | None = None
        self._worker = Worker(serve_export, wake)
        self._worker.send((scene, size, path))

    def poll(self) -> bool:
        """Whether it has ended. If it failed, `problem` says why."""
        for message in self._worker.receive():
            if isinstance(message, float):
                self.progress = message
                continue
            self.problem = (
                "the export stopped unexpectedly; try a smaller size"
                if isinstance(message, Ended)
                else message
            )
            self.stop()
            return True
        return False

    def stop(self) -> None:
        """The finished tiles are kept, for the same export to go on from."""
        self._worker.stop(_TIDYING_SECONDS)

    def cancel(self) -> None:
        self.stop()
        discard(self.path)


def serve_export(link: Link) -> None:
    """Sends shares done, and then None or what went wrong."""
    scene, size, path = link.receive(None)[0]
    # The canvas has shown them already.
    warnings.simplefilter("ignore")
    reported = 0.0

    def progress(share: float) -> None:
        nonlocal reported
        if link.receive():
            raise KeyboardInterrupt
        if share > reported + 0.005:
            link.send(reported := float(share))

    try:
        render_file(scene, path, size, progress=progress)
    except Exception as error:
        link.send(reason(error))
    else:
        link.send(None)

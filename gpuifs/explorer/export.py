"""Writes a picture in the background."""

import warnings
from collections.abc import Callable
from pathlib import Path

from gpuifs.explorer.pose import Size
from gpuifs.explorer.worker import Ended, Link, Worker, reason
from gpuifs.formats.pictures import check_destination
from gpuifs.model.effort import checked_size
from gpuifs.model.scene import Scene
from gpuifs.rendering import render

_TIDYING_SECONDS = 2.0


class Export:
    def __init__(self, scene: Scene, size: Size, path: Path, wake: Callable[[], None]) -> None:
        checked_size(size)
        check_destination(path, is_vector=scene.method.name == "levels" and scene.space < 3)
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
            self.cancel()
            return True
        return False

    def cancel(self) -> None:
        self._worker.stop(_TIDYING_SECONDS)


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
        render(scene, size, progress=progress).save(path)
    except Exception as error:
        link.send(reason(error))
    else:
        link.send(None)

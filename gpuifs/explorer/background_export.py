"""Writes a picture to a file in a worker, while the window goes on."""

import warnings
from collections.abc import Callable
from pathlib import Path

from gpuifs.camera.pose import Size
from gpuifs.explorer.worker import Ended, Link, Worker, reason
from gpuifs.export.checkpoint import discard
from gpuifs.export.poster import prepared, render_file, settings_for
from gpuifs.formats.files import written_to
from gpuifs.formats.recipe import Recipe
from gpuifs.model.scene import Scene

# A worker that is stopped has this long to remove a file that it has half written.
_TIDYING_SECONDS = 2.0
# Progress is sent in steps of this share, since each message makes the window redraw.
_PROGRESS_STEP = 0.005


class BackgroundExport:
    """An export that is running. Making one raises at once if its size or its path will not do."""

    def __init__(self, scene: Scene, size: Size, path: Path, wake: Callable[[], None]) -> None:
        prepared(Recipe(scene, settings_for(path, size, {})), path)
        self.path = path
        self.progress = 0.0
        """The share that is done."""
        self.problem: str | None = None
        self.written = path
        """Where the picture went. It is another file if the system refused `path`."""
        self._worker = Worker(serve_export, wake)
        self._worker.send((scene, size, path))

    def poll(self) -> bool:
        """Take the worker's news, and say whether the export has ended. If it failed, `problem` says why."""
        for message in self._worker.receive():
            if isinstance(message, float):
                self.progress = message
                continue
            if isinstance(message, Ended):
                self.problem = "the export stopped unexpectedly; try a smaller size"
            elif isinstance(message, Path):
                self.written = message
            else:
                self.problem = message
            self.stop()
            return True
        return False

    def stop(self) -> None:
        """End the worker. The finished tiles are kept, for the same export to go on from."""
        self._worker.stop(_TIDYING_SECONDS)

    def cancel(self) -> None:
        """End the worker, and remove its finished tiles."""
        self.stop()
        discard(self.path)


def serve_export(link: Link) -> None:
    """Run one export in the worker. Send the shares done, and last the file written or what went wrong."""
    scene, size, path = link.receive(None)[0]
    # The canvas has shown the warnings already.
    warnings.simplefilter("ignore")
    reported = 0.0

    def progress(share: float) -> None:
        nonlocal reported
        if share > reported + _PROGRESS_STEP:
            reported = float(share)
            link.send(reported)

    try:
        render_file(scene, path, size, progress=progress)
    except Exception as error:
        link.send(reason(error))
    else:
        link.send(written_to(path))

"""The presets, or a file's entries, and their thumbnails."""

import functools
import os
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass

from gpuifs.errors import InputError
from gpuifs.explorer.worker import Ended, Link, Worker, reason
from gpuifs.expressions.exact import Pixels
from gpuifs.formats.sources import entries, load, presets
from gpuifs.formats.systems.entry import Entry
from gpuifs.rendering import render

THUMBNAIL_SIZE = (128, 112)
_THUMBNAIL_SAMPLES = 1 << 20
_IDLE_SECONDS = 5.0


@dataclass(eq=False)
class Exhibit:
    source: str
    entry: Entry
    thumbnail: Pixels | None = None
    """With row 0 at the bottom."""
    note: str = ""
    """Its description, or why it has no thumbnail."""
    is_tried: bool = False


class Gallery:
    def __init__(self, wake: Callable[[], None]) -> None:
        self.presets = [Exhibit(name, Entry(name, functools.partial(load, name))) for name in presets()]
        self.collection: list[Exhibit] = []
        self._wake = wake
        self._worker: Worker | None = None
        self._drawing: Exhibit | None = None
        self._last_work = 0.0

    @property
    def is_busy(self) -> bool:
        return self._drawing is not None

    def show_file(self, source: str, columns: str | None) -> None:
        found = entries(source, columns)
        if len(found) > 1:
            self.collection = [Exhibit(source, entry) for entry in found]

    def update(self, visible: list[Exhibit]) -> bool:
        """Draws one thumbnail at a time, and only those that show. Gives whether one has come."""
        messages = self._worker.receive() if self._worker else []
        for message in messages:
            if isinstance(message, Ended):
                self.close()
            elif self._drawing and isinstance(message, str):
                self._drawing.note = message
            elif self._drawing:
                self._drawing.thumbnail = message
            self._drawing, self._last_work = None, time.monotonic()
        while not self._drawing and (exhibit := next((one for one in visible if not one.is_tried), None)):
            exhibit.is_tried = True
            try:
                scene = exhibit.entry.scene()
            except InputError as error:
                exhibit.note = str(error)
                continue
            self._worker = self._worker or Worker(serve_thumbnails, self._wake)
            self._worker.send(scene)
            self._drawing, exhibit.note = exhibit, scene.description
        if not self._drawing and time.monotonic() - self._last_work > _IDLE_SECONDS:
            self.close()
        return bool(messages)

    def close(self) -> None:
        if self._worker:
            self._worker.stop()
        self._worker = None


def serve_thumbnails(link: Link) -> None:
    if hasattr(os, "nice"):
        os.nice(15)
    warnings.simplefilter("ignore")
    while not isinstance(scene := link.receive(None)[-1], Ended):
        try:
            link.send(render(scene, THUMBNAIL_SIZE, samples=_THUMBNAIL_SAMPLES).picture[::-1].copy())
        except Exception as error:
            link.send(reason(error))

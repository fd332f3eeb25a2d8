"""The presets, or a file's entries, and their thumbnails, which a worker draws as they come into sight."""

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
# About 70 points a pixel, which looks clean at this size.
_THUMBNAIL_SAMPLES = 1 << 20
# A worker with nothing to do is stopped after this long, which frees its memory.
_IDLE_SECONDS = 5.0
# Thumbnails give way to the canvas for the processor.
_NICENESS = 15


@dataclass(eq=False)
class GalleryItem:
    """A preset or an entry of a file, with its thumbnail once that has been drawn."""

    source: str
    entry: Entry
    thumbnail: Pixels | None = None
    """With row 0 at the bottom."""
    note: str = ""
    """Its description, or why it has no thumbnail."""
    is_tried: bool = False
    """Whether its thumbnail has been asked for. That happens only once."""


class Gallery:
    """The `presets`, and the `collection`: the entries of the last file that had several."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self.presets = [GalleryItem(name, Entry(name, functools.partial(load, name))) for name in presets()]
        self.collection: list[GalleryItem] = []
        self._wake = wake
        self._worker: Worker | None = None
        self._drawing: GalleryItem | None = None
        self._last_answer_time = 0.0

    @property
    def is_busy(self) -> bool:
        """Whether a thumbnail is being drawn."""
        return self._drawing is not None

    def show_file(self, source: str, columns: str | None) -> None:
        """Make a file's entries the collection, if it has more than one."""
        found = entries(source, columns)
        if len(found) > 1:
            self.collection = [GalleryItem(source, entry) for entry in found]

    def update(self, visible: list[GalleryItem]) -> bool:
        """Take the worker's answer, and ask for the next visible thumbnail. Say whether anything came."""
        messages = self._worker.receive() if self._worker else []
        for message in messages:
            self._take(message)
        for item in visible:
            if not self.is_busy and not item.is_tried:
                self._ask_for(item)
        if not self.is_busy and time.monotonic() - self._last_answer_time > _IDLE_SECONDS:
            self.close()
        return bool(messages)

    def close(self) -> None:
        """Stop the worker. The next thumbnail starts another."""
        if self._worker:
            self._worker.stop()
        self._worker = None

    def _take(self, message: Pixels | str | Ended) -> None:
        if isinstance(message, Ended):
            self.close()
        elif self._drawing and isinstance(message, str):
            self._drawing.note = message
        elif self._drawing and not isinstance(message, str):
            self._drawing.thumbnail = message
        self._drawing = None
        self._last_answer_time = time.monotonic()

    def _ask_for(self, item: GalleryItem) -> None:
        """Send an item's scene to the worker, or note why it has none."""
        item.is_tried = True
        try:
            scene = item.entry.scene()
        except InputError as error:
            item.note = str(error)
            return
        item.note = scene.description
        self._worker = self._worker or Worker(serve_thumbnails, self._wake)
        self._worker.send(scene)
        self._drawing = item


def serve_thumbnails(link: Link) -> None:
    """Answer each scene that comes to the worker with its thumbnail, or with why there is none."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    warnings.simplefilter("ignore")
    while True:
        scene = link.receive(None)[-1]
        if isinstance(scene, Ended):
            return
        try:
            picture = render(scene, THUMBNAIL_SIZE, samples=_THUMBNAIL_SAMPLES).picture
            link.send(picture[::-1].copy())
        except Exception as error:
            link.send(reason(error))

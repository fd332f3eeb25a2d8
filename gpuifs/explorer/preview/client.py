"""The window's side of the live worker: asks for the latest state, and keeps the last good picture."""

import time
from collections.abc import Callable

from gpuifs.camera.pose import Size
from gpuifs.explorer.editing.document import State
from gpuifs.explorer.preview.server import Answer, Failure, Picture, Question, Request, serve_pictures
from gpuifs.explorer.worker import Ended, Worker

_MOST_WAITING = 3
_PATIENCE_SECONDS = 4.0
"""A worker that is this long over a picture that nobody wants any more is replaced."""


class PreviewClient:
    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._worker: Worker | None = Worker(serve_pictures, wake)
        self._serial, self._has_spoken = 0, False
        self._asked: tuple[State, Size] | None = None
        self._waiting: dict[int, tuple[State, float]] = {}
        self._question: Question | None = None
        self.shown: tuple[State, Picture] | None = None
        self.problem: str | None = None
        """Why the latest state has no picture."""
        self.answer: Answer | None = None

    @property
    def is_clean(self) -> bool:
        """Whether nothing more will come."""
        picture = self.shown and self.shown[1]
        return not self._waiting and bool(self.problem or (picture and picture.progress >= 1))

    @property
    def process(self) -> int | None:
        return self._worker.process.pid if self._worker else None

    def update(self, state: State, size: Size) -> bool:
        """Gives whether anything has come."""
        messages = self._worker.receive() if self._worker else []
        for message in messages:
            self._take(message)
        is_new = not self._asked or self._asked[0].scene is not state.scene or self._asked[1] != size
        times = [sent for _, sent in self._waiting.values()]
        if self._has_spoken and len(times) > 1 and time.monotonic() - times[1] > _PATIENCE_SECONDS:
            self.close()
            is_new = True
        if is_new and len(self._waiting) < _MOST_WAITING:
            self._worker = self._worker or Worker(serve_pictures, self._wake)
            self._serial, self._asked, self.answer = self._serial + 1, (state, size), None
            self._waiting[self._serial] = state, time.monotonic()
            self._worker.send(Request(self._serial, state.scene, size, bool(state.pose and state.box)))
        return bool(messages)

    def ask(self, offset: tuple[float, float]) -> None:
        """What is under the cursor. The answer comes later, if nothing has changed by then."""
        question = Question(self._serial, offset)
        if self._worker and not self._waiting and question != self._question:
            self._question = question
            self._worker.send(question)

    def close(self) -> None:
        if self._worker:
            self._worker.stop()
        self._worker, self._waiting, self._has_spoken = None, {}, False

    def _take(self, message: Picture | Failure | Answer | Ended) -> None:
        if isinstance(message, Ended):
            self.close()
            self.problem = "the renderer stopped unexpectedly; the next change starts it again"
        elif isinstance(message, Answer):
            self.answer = message if message.question.serial == self._serial else None
        else:
            state = (
                self._waiting[message.serial][0]
                if message.serial in self._waiting
                else self.shown and self.shown[0]
            )
            self._waiting = {
                serial: item for serial, item in self._waiting.items() if serial > message.serial
            }
            self._has_spoken, self.problem = True, message.text if isinstance(message, Failure) else None
            if isinstance(message, Picture) and state:
                self.shown = state, message

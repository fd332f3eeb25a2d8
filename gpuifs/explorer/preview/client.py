"""The window's end of the preview: it asks for the latest state, and keeps the last good picture."""

import time
from collections.abc import Callable
from typing import NamedTuple

from gpuifs.camera.pose import Size
from gpuifs.explorer.editing.document import State
from gpuifs.explorer.preview.server import Answer, Failure, Picture, Question, Request, serve_pictures
from gpuifs.explorer.worker import Ended, Worker

_MOST_WAITING = 3
"""No more requests than this go unanswered, so that they cannot pile up behind a busy server."""
_PATIENCE_SECONDS = 4.0
"""A server that is this long over a picture that nobody wants any more is replaced."""


class _Sent(NamedTuple):
    """What a request asked for, and when."""

    state: State
    size: Size
    time: float


class PreviewClient:
    """Starts the server, talks to it, and starts another if it dies or hangs.

    `wake` is called from another thread when a message has come, so that the window calls `update`.
    """

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._server: Worker | None = Worker(serve_pictures, wake)
        self._server_has_replied = False
        self._serial = 0
        self._latest: _Sent | None = None
        self._waiting: dict[int, _Sent] = {}
        """The requests with no reply yet, by their serials, oldest first."""
        self._question: Question | None = None
        self.shown: tuple[State, Picture] | None = None
        """The last picture that came, and the state that it shows."""
        self.problem: str | None = None
        """Why the latest state has no picture."""
        self.answer: Answer | None = None
        """To the last question about the latest state."""

    @property
    def is_clean(self) -> bool:
        """Whether nothing more will come: the latest state has its finished picture, or has failed."""
        if self._waiting:
            return False
        if self.problem:
            return True
        return self.shown is not None and self.shown[1].progress >= 1

    @property
    def process(self) -> int | None:
        """The id of the server's process, while there is one."""
        return self._server.process.pid if self._server else None

    def update(self, state: State, size: Size) -> bool:
        """Take in what has come, and ask for this state if it is new. Tell whether anything has come."""
        messages = self._server.receive() if self._server else []
        for message in messages:
            self._take(message)
        if self._is_stuck():
            self.close()
            self._request(state, size)
        elif self._is_new(state, size) and len(self._waiting) < _MOST_WAITING:
            self._request(state, size)
        return bool(messages)

    def ask(self, offset: tuple[float, float]) -> None:
        """Ask what lies at an offset from the canvas's middle. `answer` follows, unless the state changes."""
        question = Question(self._serial, offset)
        if self._server and not self._waiting and question != self._question:
            self._question = question
            self._server.send(question)

    def close(self) -> None:
        """Stop the server. The next request starts another."""
        if self._server:
            self._server.stop()
        self._server = None
        self._server_has_replied = False
        self._waiting = {}

    def _is_new(self, state: State, size: Size) -> bool:
        latest = self._latest
        return latest is None or latest.state.scene is not state.scene or latest.size != size

    def _is_stuck(self) -> bool:
        """Tell whether the server's picture was superseded long ago. One that is starting up gets time."""
        if not self._server_has_replied or len(self._waiting) < 2:
            return False
        superseding = list(self._waiting.values())[1]
        return time.monotonic() - superseding.time > _PATIENCE_SECONDS

    def _request(self, state: State, size: Size) -> None:
        if not self._server:
            self._server = Worker(serve_pictures, self._wake)
        self._serial += 1
        self._latest = _Sent(state, size, time.monotonic())
        self._waiting[self._serial] = self._latest
        self.answer = None
        self._server.send(Request(self._serial, state.scene, size, is_held=bool(state.pose and state.box)))

    def _take(self, message: Picture | Failure | Answer | Ended) -> None:
        if isinstance(message, Ended):
            self.close()
            self.problem = "the renderer stopped unexpectedly; the next change starts it again"
        elif isinstance(message, Answer):
            self.answer = message if message.question.serial == self._serial else None
        else:
            self._take_reply(message)

    def _take_reply(self, reply: Picture | Failure) -> None:
        """Show a picture or a failure. It settles its request, and the older ones that were skipped."""
        self._server_has_replied = True
        sent = self._waiting.get(reply.serial)
        self._waiting = {serial: other for serial, other in self._waiting.items() if serial > reply.serial}
        if isinstance(reply, Failure):
            self.problem = reply.text
            return
        self.problem = None
        if sent:
            self.shown = sent.state, reply
        elif self.shown:
            # It is a later stage of the picture that is shown.
            self.shown = self.shown[0], reply

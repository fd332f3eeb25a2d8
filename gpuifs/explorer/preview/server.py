"""The process that draws the canvas. It refines one picture until that is clean, or another is asked for.

The window sends a `Request` for each new state, and gets back a `Picture` for each stage, or a `Failure`.
A `Question` about the cursor gets an `Answer`. The server has one thread, so it looks for messages between
stages, and whenever the method reports progress. A request that changes only the look is developed from the
samples so far. Any other *supersedes* the picture: an exception unwinds the drawing, and it starts afresh.
"""

import contextlib
import time
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple, NoReturn

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.camera.pose import Pose, Size
from gpuifs.camera.zoom_target import typical_point
from gpuifs.errors import GpuifsError, GpuifsWarning
from gpuifs.explorer.editing.document import Box
from gpuifs.explorer.preview.facts import box_of, dimension_of, least_pixel_of
from gpuifs.explorer.preview.stages import DRAFT_PROGRESS, MIDDLE_PROGRESS, Pace, preview_stages
from gpuifs.explorer.worker import Ended, Link, reason
from gpuifs.expressions.exact import Exact, ExactArray, Pixels
from gpuifs.methods.backends import CPU, Backend, choose_backend, plotted_colors, run_on
from gpuifs.methods.choice import method_for
from gpuifs.methods.job import Job
from gpuifs.methods.protocol import DEFAULT_SUPERSAMPLE, DrawingMethod, Stage
from gpuifs.model.budget import SampleBudget
from gpuifs.model.scene import Scene, scope_of
from gpuifs.sampling.picking import Pointed, piece_under

_STILL_SECONDS = 0.12
"""After a draft another change is likely, so the server waits this long before it refines."""
_MAX_SUPERSAMPLED = 2_500_000
"""A canvas with more pixels is not supersampled. They are small already, and it would be slow."""


class Request(NamedTuple):
    """Asks for the picture of a scene. Each request has a higher `serial` than the one before."""

    serial: int
    scene: Scene
    size: Size
    is_held: bool
    """Whether the view and the box are settled, so that a draft need not find them."""


class Question(NamedTuple):
    """Asks what lies at an offset from the canvas's middle, in the picture of the request `serial`."""

    serial: int
    offset: tuple[float, float]


class Answer(NamedTuple):
    """Tells which piece lies under the cursor, if any does."""

    question: Question
    pointed: Pointed | None
    point: ExactArray | None
    """Of the attractor itself, in that piece. A zoom about it never ends in empty space."""


class Failure(NamedTuple):
    """Tells why a request has no picture."""

    serial: int
    text: str


@dataclass(frozen=True, eq=False)
class Picture:
    """One stage of a request's picture, with what the window shows beside it."""

    serial: int
    pixels: Pixels
    """sRGB, with row 0 at the bottom. A draft is smaller than the canvas."""
    pose: Pose
    """Of the whole picture."""
    box: Box | None
    """Round the attractor. It is None if the request holds its own."""
    progress: float
    """0 for the draft, and 1 for the clean picture."""
    points_per_second: float
    dimension: tuple[str, float] | None
    """Its kind and its value. It comes only after the drafts."""
    notes: tuple[str, ...]
    """The warnings of a clean picture."""
    is_solid: bool
    least_pixel: Exact
    """The limit of zooming, in the world's units."""


class _Shown(NamedTuple):
    """The last stage of the current request, and the picture that was sent of it."""

    stage: Stage
    picture: Picture


class _Superseded(Exception):
    """Another picture is wanted."""


def serve_pictures(link: Link) -> None:
    """Draw what the window asks for, until it goes away."""
    _Server(link).run()


class _Server:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._pace = Pace()
        self._request: Request | None = None
        self._shown: _Shown | None = None
        # Warnings are gathered for the window, in order and each once.
        self._notes: dict[str, None] = {}
        warnings.simplefilter("always", GpuifsWarning)
        warnings.showwarning = lambda message, *_, **__: self._notes.setdefault(str(message))
        # Where there is no GPU, it is not looked for again. An error is left for each picture to report.
        self._backend_name = "auto"
        with contextlib.suppress(GpuifsError):
            if choose_backend("auto") is CPU:
                self._backend_name = CPU.name
        # A warning about the back end holds for every picture.
        self._standing_notes = dict(self._notes)

    def run(self) -> None:
        while True:
            with contextlib.suppress(_Superseded):
                if self._request:
                    self._draw_or_report(self._request)
                self._attend_until_superseded()

    def _draw_or_report(self, request: Request) -> None:
        self._notes = dict(self._standing_notes)
        try:
            # After a fault of the driver, the picture begins again as the latest request has it.
            run_on(self._backend_name, lambda backend: self._draw(self._request or request, backend))
        except _Superseded:
            raise
        except Exception as error:  # Whatever it is, the window must hear of it and go on.
            self._shown = None
            latest = self._request or request
            self._link.send(Failure(latest.serial, reason(error)))

    def _draw(self, request: Request, backend: Backend) -> None:
        """Send each stage of a request's picture. It ends only when that is superseded, or fails."""
        self._shown = None
        backend_notes = dict(self._notes)
        job = self._job(request, backend)
        start = time.perf_counter()
        method = method_for(job)
        with contextlib.closing(preview_stages(method, job, self._pace)) as stages:
            for stage in stages:
                self._show(method, stage, request.scene, time.perf_counter() - start)
                self._notes = dict(backend_notes)
                if stage.progress >= 1:
                    # Wait here, since the samples are freed when the stages end.
                    self._attend_until_superseded()
                self._attend(_STILL_SECONDS if stage.progress == DRAFT_PROGRESS else 0)
                start = time.perf_counter()

    def _job(self, request: Request, backend: Backend) -> Job:
        """Make a request's job. A device that is short of memory does without supersampling."""
        width, height = request.size
        factor = DEFAULT_SUPERSAMPLE
        is_large = width * height > _MAX_SUPERSAMPLED or factor * max(width, height) > backend.max_side
        if is_large or backend.halvings:
            factor = 1
        return Job(
            scene=_opaque(request.scene),
            size=request.size,
            budget=SampleBudget(0),
            factor=factor,
            backend=backend,
            progress=lambda _: self._attend(0),
            quick=request.is_held,
        )

    def _show(self, method: DrawingMethod, stage: Stage, drawn_scene: Scene, seconds: float) -> None:
        """Send a stage that took so long to draw, in the latest request's look."""
        request = self._request
        assert request
        pixels = stage.drawn.picture
        if request.scene is not drawn_scene and stage.redevelop:
            pixels = stage.redevelop(_opaque(request.scene))
        rotate = float(scope_of(request.scene).value(request.scene.view.rotate) % 360)
        picture = Picture(
            serial=request.serial,
            pixels=np.ascontiguousarray(pixels),
            pose=Pose.of(stage.shot.camera, rotate),
            box=self._box(request, stage),
            progress=stage.progress,
            points_per_second=stage.drawn.points / seconds,
            dimension=self._dimension(stage),
            notes=self._notes_for(stage),
            is_solid=method.style == "solid",
            least_pixel=least_pixel_of(stage.shot),
        )
        self._shown = _Shown(stage, picture)
        self._link.send(picture)

    def _box(self, request: Request, stage: Stage) -> Box | None:
        """Find the box with the draft, and keep it for the later stages."""
        if self._shown:
            return self._shown.picture.box
        if request.is_held:
            return None
        return box_of(stage.shot)

    def _dimension(self, stage: Stage) -> tuple[str, float] | None:
        """Find the dimension once the drafts are out, since it is slow, and keep it."""
        if self._shown and self._shown.picture.dimension:
            return self._shown.picture.dimension
        if stage.progress <= MIDDLE_PROGRESS:
            return None
        return dimension_of(stage.shot)

    def _notes_for(self, stage: Stage) -> tuple[str, ...]:
        if stage.progress < 1:
            return ()
        # The panel shows each map's share, so a sum that is not 1 is no news.
        return tuple(note for note in self._notes if "sum to" not in note)

    def _attend_until_superseded(self) -> NoReturn:
        while True:
            self._attend(None)

    def _attend(self, wait: float | None) -> None:
        """Act on the latest message of each kind. Wait so many seconds for one, or for ever if None."""
        latest = {type(message): message for message in self._link.receive(wait)}
        if Ended in latest:
            # The worker's process ends quietly on this, as it does when it is told to stop.
            raise KeyboardInterrupt
        if Request in latest:
            self._take_request(latest[Request])
        if Question in latest:
            self._answer(latest[Question])

    def _take_request(self, request: Request) -> None:
        """Develop the samples so far in the request's look, if they serve. Otherwise start afresh."""
        previous = self._request
        self._request = request
        if not previous or not self._shown:
            raise _Superseded
        stage, picture = self._shown
        if not stage.redevelop or _plotted(previous, stage.shot) != _plotted(request, stage.shot):
            raise _Superseded
        try:
            pixels = np.ascontiguousarray(stage.redevelop(_opaque(request.scene)))
        except Exception:
            # Drawing afresh meets the same mistake in the look, and reports it.
            raise _Superseded from None
        self._link.send(replace(picture, serial=request.serial, pixels=pixels))

    def _answer(self, question: Question) -> None:
        """Say which piece lies under the cursor, unless the question is about an older picture."""
        request = self._request
        if not request or not self._shown or question.serial != request.serial:
            return
        shot = self._shown.stage.shot
        # A draft has fewer pixels than the canvas.
        scale = shot.camera.size[0] / request.size[0]
        x, y = np.array(question.offset) * scale + np.array(shot.camera.size) / 2
        pointed = piece_under(shot, x, y)
        point = typical_point(request.scene, pointed.address) if pointed else None
        self._link.send(Answer(question, pointed, point))


def _opaque(scene: Scene) -> Scene:
    """Give the scene with its background, since the canvas has no alpha."""
    return scene.with_look(transparent=False) if scene.look.transparent else scene


def _plotted(request: Request, shot: Shot) -> Hashable:
    """Give all that a request's samples depend on. A glow's histogram holds the maps' colours too."""
    scene = request.scene
    colors = plotted_colors(scene, shot)
    return (
        request.size,
        scene.maps,
        tuple(scene.parameters.items()),
        scene.condensation,
        scene.copies,
        scene.method,
        scene.view,
        scene.look.style,
        scene.look.point_size,
        None if colors is None else colors.tobytes(),
    )

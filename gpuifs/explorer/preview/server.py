"""The worker that draws the canvas. It refines one picture until that is clean, or another is asked for."""

import contextlib
import time
import warnings
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpuifs.attractor.dimensions import affinity_dimension, similarity_dimension
from gpuifs.camera.camera import FLOAT32_SIZE, Shot
from gpuifs.camera.pose import Pose, Size
from gpuifs.camera.zoom_target import typical_point
from gpuifs.errors import GpuifsWarning
from gpuifs.explorer.editing.document import Box
from gpuifs.explorer.preview.stages import Pace, Stage, stages
from gpuifs.explorer.worker import Ended, Link, reason
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Exact, ExactArray, Pixels
from gpuifs.film.exposure import map_colors
from gpuifs.methods.backends import choose_backend
from gpuifs.methods.job import Job
from gpuifs.model.budget import SampleBudget
from gpuifs.model.scene import Scene, scope_of
from gpuifs.sampling.picking import Pointed, piece_under

_STILL_SECONDS = 0.12
"""After a draft, another change is likely."""
_MAX_SUPERSAMPLED = 2_500_000
_LEAST_SIDE = 0.2
"""Of the frame's longest, so that a flat attractor's maps still have something to hold."""


class Request(NamedTuple):
    serial: int
    scene: Scene
    size: Size
    is_held: bool
    """Whether the view and the frame are settled, so that a draft need not find them."""


class Question(NamedTuple):
    """What is at this offset from the canvas's middle?"""

    serial: int
    offset: tuple[float, float]


class Answer(NamedTuple):
    question: Question
    pointed: Pointed | None
    point: ExactArray | None
    """Of the attractor itself, in that piece. A zoom about it never ends in empty space."""


class Failure(NamedTuple):
    serial: int
    text: str


@dataclass(frozen=True, eq=False)
class Picture:
    serial: int
    pixels: Pixels
    """sRGB, with row 0 at the bottom."""
    pose: Pose
    """Of the whole picture."""
    box: Box | None
    progress: float
    points_per_second: float
    dimension: tuple[str, float] | None
    notes: tuple[str, ...]
    is_solid: bool
    least_pixel: Exact
    """In the world's units."""


class _Superseded(Exception):
    """Another picture is wanted."""


def serve_pictures(link: Link) -> None:
    _Live(link).run()


class _Live:
    def __init__(self, link: Link) -> None:
        self._link, self._pace = link, Pace()
        self._request: Request | None = None
        self._stage: Stage | None = None
        self._picture: Picture | None = None
        self._notes: dict[str, None] = {}
        warnings.simplefilter("always", GpuifsWarning)
        warnings.showwarning = lambda message, *_, **__: self._notes.setdefault(str(message))
        self._backend = choose_backend("auto")
        self._standing_notes = dict(self._notes)

    def run(self) -> None:
        while True:
            with contextlib.suppress(_Superseded):
                try:
                    if self._request:
                        self._draw(self._request)
                except _Superseded:
                    raise
                except Exception as error:  # Whatever it is, the window must hear of it and go on.
                    self._stage = None
                    self._link.send(Failure(self._request.serial if self._request else 0, reason(error)))
                while True:
                    self._attend(None)

    def _draw(self, request: Request) -> None:
        self._stage, self._picture, (width, height) = None, None, request.size
        factor = (
            2
            if width * height <= _MAX_SUPERSAMPLED and 2 * max(width, height) <= self._backend.max_side
            else 1
        )
        job = Job(
            _opaque(request.scene),
            request.size,
            SampleBudget(0),
            factor,
            self._backend,
            lambda _: self._attend(0),
            request.is_held,
        )
        start = time.perf_counter()
        with contextlib.closing(stages(job, self._pace)) as coming:
            for stage in coming:
                self._show(stage, stage.points / (time.perf_counter() - start))
                self._notes = dict(self._standing_notes)
                self._attend(_STILL_SECONDS if stage.progress == 0 else 0)
                # The samples last only while the stages stand still.
                while stage.progress >= 1:
                    self._attend(None)
                start = time.perf_counter()

    def _show(self, stage: Stage, rate: float) -> None:
        assert self._request
        request, last, shot = self._request, self._picture, stage.shot
        rotate = float(scope_of(request.scene).value(request.scene.view.rotate) % 360)
        box = last.box if last else None if request.is_held else _box(shot)
        dimension = (
            last.dimension if last and last.dimension else _dimension(shot) if stage.progress > 0.05 else None
        )
        # The panel shows each map's share, so a sum that is not 1 is no news.
        notes = tuple(note for note in self._notes if "sum to" not in note) if stage.progress >= 1 else ()
        pixels = np.ascontiguousarray(stage.develop(_opaque(request.scene)))
        self._stage = stage
        self._picture = Picture(
            request.serial,
            pixels,
            Pose.of(shot.camera, rotate),
            box,
            stage.progress,
            rate,
            dimension,
            notes,
            stage.is_solid,
            _least_pixel(shot),
        )
        self._link.send(self._picture)

    def _attend(self, wait: float | None) -> None:
        """Answer what has come. A change of look alone is developed from the samples so far."""
        latest = {type(message): message for message in self._link.receive(wait)}
        if Ended in latest:
            raise KeyboardInterrupt
        stage, picture = self._stage, self._picture
        if request := latest.get(Request):
            old, self._request = self._request, request
            if not (
                old
                and stage
                and picture
                and stage.lasting
                and _plotted(old, stage) == _plotted(request, stage)
            ):
                raise _Superseded
            try:
                pixels = np.ascontiguousarray(stage.develop(_opaque(request.scene)))
            except Exception:
                raise _Superseded from None
            self._link.send(replace(picture, serial=request.serial, pixels=pixels))
        if (
            (question := latest.get(Question))
            and stage
            and self._request
            and question.serial == self._request.serial
        ):
            shrink = stage.shot.camera.size[0] / self._request.size[0]
            x, y = np.array(question.offset) * shrink + np.array(stage.shot.camera.size) / 2
            pointed = piece_under(stage.shot, x, y)
            self._link.send(
                Answer(
                    question,
                    pointed,
                    typical_point(self._request.scene, pointed.address) if pointed else None,
                )
            )


def _opaque(scene: Scene) -> Scene:
    return scene.with_look(transparent=False) if scene.look.transparent else scene


def _plotted(request: Request, stage: Stage) -> Hashable:
    """What the samples depend on. A glow's sums hold the maps' colours."""
    scene, look = request.scene, request.scene.look
    colors = map_colors(stage.shot.system, look).tobytes() if look.color == "map" else None
    parts = (
        scene.maps,
        tuple(scene.parameters.items()),
        scene.condensation,
        scene.copies,
        scene.method,
        scene.view,
    )
    return request.size, parts, look.style, look.point_size, colors


def _box(shot: Shot) -> Box:
    low, high = (
        end.astype(float) for end in shot.attractor.extent(exact.identity(shot.system.space + 1)[:-1])
    )
    scales = np.array([1, float(shot.camera.stretch), 1][: len(low)])
    seen_size = float(((high - low) * scales).max())
    size = (seen_size or float(abs(shot.attractor.world_from_unit[:-1, :-1]).max())) / scales
    slack = np.maximum(_LEAST_SIDE * size - (high - low), 0) / 2
    # Bounds that are round numbers come out as such, so that snapping to them is exact.
    step = 10 ** np.floor(np.log10(size) - 8)
    least, greatest = (np.round(end / step) * step for end in (low - slack, high + slack))
    return tuple(least.tolist()), tuple(greatest.tolist())


def _dimension(shot: Shot) -> tuple[str, float] | None:
    system = shot.system
    matrices = system.matrices[[index for index in system.moving if system.probabilities[index] > 0]]
    if not system.can_compose or not len(matrices):
        return None
    similarity = similarity_dimension(matrices)
    value = affinity_dimension(matrices) if similarity is None else similarity
    if value is None:
        return None
    least = system.condensation.dimension if system.condensation else 0
    return "affinity" if similarity is None else "similarity", min(max(value, least), system.space)


def _least_pixel(shot: Shot) -> Exact:
    """Without pieces, points are placed in float32."""
    if shot.attractor.is_bounded:
        return 0
    return 4 * abs(shot.attractor.world_from_unit[:-1]).sum(axis=1).max() / int(FLOAT32_SIZE)

"""Moves the view. Steps and places are offsets, as in `pose`."""

import time
from typing import NamedTuple

import numpy as np

from gpuifs.camera.framing import MAX_ZOOM_DIGITS
from gpuifs.camera.pose import Pose
from gpuifs.explorer.editing.edits import size_of
from gpuifs.explorer.session import Session
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats

_DEGREES_PER_PIXEL = 0.35
_LEAST_ZOOM_DIGITS = -3
_BURST_SECONDS = 0.5
_NEAR_PIXELS = 8


class _Anchor(NamedTuple):
    pose: Pose
    offset: list[float]
    point: ExactArray
    is_on_attractor: bool


class Navigator:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._anchor: _Anchor | None = None
        self._last_notch = 0.0

    @property
    def is_in_burst(self) -> bool:
        """Turns of the wheel, or repeats of a key, that follow closely are one gesture."""
        return time.monotonic() - self._last_notch < _BURST_SECONDS

    @property
    def zoom_digits(self) -> float | None:
        """log10 of the magnification, from the view that just holds the frame."""
        pose, box, size = self._session.pose, self._session.box, self._session.size
        if not (pose and box):
            return None
        sides = np.abs(pose.turn[:2]) @ (np.ptp(box, axis=0) * pose.axis_scales.astype(float)) / size_of(box)
        return (
            exact.log2(pose.scale(size)) + float(np.log2(1.1 * (sides / size).max() * size_of(box)))
        ) * float(np.log10(2))

    def point_under(self, offset: Floats) -> ExactArray | None:
        """In 3D, the surface there if it is known, and else the plane of the target."""
        pose, answer = self._session.pose, self._session.preview.answer
        known = (
            answer and answer.pointed if answer and np.array_equal(answer.question.offset, offset) else None
        )
        return pose.point_at(offset, self._session.size, known.behind if known else 0.0) if pose else None

    def pan(self, step: Floats, by_key: bool = False) -> None:
        if pose := self._session.pose:
            self._move(pose.panned(step, self._session.size), "pan", by_key)

    def orbit(self, step: Floats, by_key: bool = False) -> None:
        if pose := self._session.pose:
            cos, sin = np.cos(np.radians(pose.rotate)), np.sin(np.radians(pose.rotate))
            across, up = (np.array([[cos, sin], [-sin, cos]]) @ step * _DEGREES_PER_PIXEL).tolist()
            elevation = min(max(pose.elevation - up, -90), 90)
            self._move(pose.changed(azimuth=pose.azimuth - across, elevation=elevation), "orbit", by_key)

    def turn(self, degrees: float) -> None:
        if (pose := self._session.pose) and len(pose.center) > 1:
            self._move(pose.changed(rotate=pose.rotate + degrees), "turn", True)

    def zoom(self, factor: float, offset: Floats) -> None:
        """About a point that is kept exactly while the cursor rests: one of the attractor, if it can."""
        pose, about, digits = self._session.pose, self.point_under(offset), self.zoom_digits
        if pose is None or about is None or digits is None:
            return
        if not _LEAST_ZOOM_DIGITS < digits + np.log10(factor) < MAX_ZOOM_DIGITS - 1 and (factor > 1) == (
            digits > 0
        ):
            self._session.tell("This is as far as the view goes")
            return
        shown = self._session.preview.shown
        if factor > 1 and shown and shown[1].least_pixel * pose.scale(self._session.size) * factor > 1:
            self._session.tell("This is as deep as formulas, or maps that expand, can be drawn")
            return
        is_kept = self._anchor and (self._anchor.pose, self._anchor.offset) == (pose, offset.tolist())
        anchor = self._anchor if self._anchor and is_kept else _Anchor(pose, offset.tolist(), about, False)
        if not anchor.is_on_attractor and (point := self._attractor_near(about, offset)) is not None:
            anchor = anchor._replace(point=point, is_on_attractor=True)
        pose = pose.zoomed(factor, anchor.point)
        self._anchor = anchor._replace(pose=pose)
        self._move(pose, "zoom", True)

    def _attractor_near(self, under: ExactArray, offset: Floats) -> ExactArray | None:
        pose, answer = self._session.pose, self._session.preview.answer
        if (
            not (pose and answer and answer.pointed)
            or answer.point is None
            or list(answer.question.offset) != offset.tolist()
        ):
            return None
        size = self._session.size
        reach = _NEAR_PIXELS * (1 + answer.pointed.behind * pose.spread(size))
        distance = abs((answer.point - under) * pose.axis_scales).max() * pose.scale(size)
        return answer.point if distance < reach else None

    def _move(self, pose: Pose, gesture: str, is_notch: bool) -> None:
        self._last_notch = time.monotonic() if is_notch else 0.0
        self._session.move(pose, gesture)

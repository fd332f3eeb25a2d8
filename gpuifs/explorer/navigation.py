"""Pans, orbits, turns and zooms the view. Steps and places are offsets, as in `camera.pose`.

A zoom keeps one point of the world still, its *anchor*. The point under the cursor is almost never on the
attractor, so a deep zoom about it would end in empty space. The preview is therefore asked for a point of the
attractor near the cursor, and that stays the anchor, exactly, for as long as the cursor rests.
"""

import time
from typing import NamedTuple

import numpy as np

from gpuifs.camera.framing import MARGIN, MAX_ZOOM_DIGITS
from gpuifs.camera.pose import Pose
from gpuifs.explorer.editing.frames import longest_side
from gpuifs.explorer.session import Session
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats

# A drag across a canvas of the usual width goes about once round.
_DEGREES_PER_PIXEL = 0.35
# Further out than a thousandth, the attractor is less than a pixel.
_LEAST_ZOOM_DIGITS = -3
# Notches of the wheel, or repeats of a key, that follow within this time are one gesture.
_BURST_SECONDS = 0.5
# An anchor further from the cursor than this would be seen to pull the picture aside.
_ANCHOR_REACH_PIXELS = 8


class _Anchor(NamedTuple):
    """The point that a zoom keeps still. It holds while the pose and the cursor are as they were left."""

    pose: Pose
    cursor: list[float]
    point: ExactArray
    is_on_attractor: bool


class Navigator:
    """Moves a session's view. Until the first picture has come there is no pose, and nothing moves."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._anchor: _Anchor | None = None
        self._last_notch_time = 0.0

    @property
    def is_in_burst(self) -> bool:
        """Whether the wheel or a key moved the view so lately that its gesture may still go on."""
        return time.monotonic() - self._last_notch_time < _BURST_SECONDS

    @property
    def zoom_digits(self) -> float | None:
        """The log10 of the magnification, from the view that just holds the frame."""
        pose = self._session.pose
        box = self._session.box
        if not (pose and box):
            return None
        size = self._session.size
        # Sides are taken as shares of the longest, and the scale as a logarithm, so that nothing overflows.
        longest = longest_side(box)
        sides = np.ptp(box, axis=0) * pose.axis_scales.astype(float)
        seen_sides = np.abs(pose.turn[:2]) @ sides / longest
        fitted_pixel_width = MARGIN * (seen_sides / size).max() * longest
        zoom_bits = exact.log2(pose.scale(size)) + float(np.log2(fitted_pixel_width))
        return zoom_bits * float(np.log10(2))

    def point_under(self, offset: Floats) -> ExactArray | None:
        """Give the world's point at an offset. In 3D its depth is the surface's if known, or the target's."""
        pose = self._session.pose
        if not pose:
            return None
        answer = self._session.answer_at(offset)
        behind = answer.pointed.behind if answer and answer.pointed else 0.0
        return pose.point_at(offset, self._session.size, behind)

    def pan(self, step: Floats, by_key: bool = False) -> None:
        """Drag the picture by a step."""
        if pose := self._session.pose:
            self._move(pose.panned(step, self._session.size), "pan", is_notch=by_key)

    def orbit(self, step: Floats, by_key: bool = False) -> None:
        """Take the camera round the target, so that the near side follows a step. It stops at the poles."""
        pose = self._session.pose
        if not pose:
            return
        cos = np.cos(np.radians(pose.rotate))
        sin = np.sin(np.radians(pose.rotate))
        unturned_step = np.array([[cos, sin], [-sin, cos]]) @ step
        across, up = (unturned_step * _DEGREES_PER_PIXEL).tolist()
        elevation = min(max(pose.elevation - up, -90), 90)
        self._move(pose.changed(azimuth=pose.azimuth - across, elevation=elevation), "orbit", is_notch=by_key)

    def turn(self, degrees: float) -> None:
        """Turn the picture anticlockwise, unless it is of a 1D set."""
        pose = self._session.pose
        if pose and len(pose.center) > 1:
            self._move(pose.changed(rotate=pose.rotate + degrees), "turn", is_notch=True)

    def zoom(self, factor: float, cursor: Floats) -> None:
        """Magnify by a factor, about the cursor's offset. At a limit, tell the user instead."""
        pose = self._session.pose
        under_cursor = self.point_under(cursor)
        digits = self.zoom_digits
        if pose is None or under_cursor is None or digits is None:
            return
        if refusal := self._zoom_refusal(pose, digits, factor):
            self._session.tell(refusal)
            return

        anchor = self._anchor
        if anchor is None or (anchor.pose, anchor.cursor) != (pose, cursor.tolist()):
            anchor = _Anchor(pose, cursor.tolist(), under_cursor, is_on_attractor=False)
        if not anchor.is_on_attractor:
            point = self._attractor_point_near(pose, under_cursor, cursor)
            if point is not None:
                anchor = anchor._replace(point=point, is_on_attractor=True)
        pose = pose.zoomed(factor, anchor.point)
        self._anchor = anchor._replace(pose=pose)
        self._move(pose, "zoom", is_notch=True)

    def _zoom_refusal(self, pose: Pose, digits: float, factor: float) -> str | None:
        """Say why the view cannot zoom by a factor, if it cannot. It may always zoom back into range."""
        zooms_in = factor > 1
        ends_in_range = _LEAST_ZOOM_DIGITS < digits + np.log10(factor) < MAX_ZOOM_DIGITS - 1
        leads_further = zooms_in == (digits > 0)
        if leads_further and not ends_in_range:
            return "This is as far as the view goes"
        picture = self._session.picture
        if zooms_in and picture and picture.least_pixel * pose.scale(self._session.size) * factor > 1:
            return "This is as deep as formulas, or maps that expand, can be drawn"
        return None

    def _attractor_point_near(
        self, pose: Pose, under_cursor: ExactArray, cursor: Floats
    ) -> ExactArray | None:
        """Give the attractor's point that the preview has found for the cursor, if it is near enough."""
        answer = self._session.answer_at(cursor)
        if not answer or not answer.pointed or answer.point is None:
            return None
        size = self._session.size
        # Distances are in pixels at the target, and further back a pixel is wider.
        reach = _ANCHOR_REACH_PIXELS * (1 + answer.pointed.behind * pose.spread(size))
        distance = abs((answer.point - under_cursor) * pose.axis_scales).max() * pose.scale(size)
        return answer.point if distance < reach else None

    def _move(self, pose: Pose, gesture: str, is_notch: bool) -> None:
        """Go to a pose. A notch of the wheel or a key has no release, so time ends its gesture."""
        self._last_notch_time = time.monotonic() if is_notch else 0.0
        self._session.move(pose, gesture)

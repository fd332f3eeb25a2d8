"""Where the handles of a map's image show, and what dragging each of them does.

`frames` defines the frame, an image and a spot. Places on the canvas are offsets, as in `camera.pose`.

A drag always starts from the image as it was when the button went down, so no error builds up. The mouse's
way on the canvas becomes a *step* in the world, across the line of sight. The handle's kind says what the
step does to the image. Last, a result that is within the *pull* of a round one *snaps* to it.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from gpuifs.camera.pose import Pose, Size
from gpuifs.explorer.editing.frames import cube_corners, world_points
from gpuifs.expressions.exact import Floats

# What a map snaps to: the ratios and the angles that textbook systems are made of.
_ROUND_RATIOS = np.array([1 / 10, 1 / 5, 1 / 4, 1 / 3, 2 / 5, 1 / 2, 3 / 5, 2 / 3, 3 / 4, 4 / 5, 1])
_ROUND_ANGLE = math.radians(15)
# From how far it snaps. That is more than a hand's tremor, and leaves most places within reach.
_ANGLE_PULL = math.radians(3)
_PULL_PIXELS = 6.0
# The handle that turns stands this far out from its side, clear of the one that stretches.
_KNOB_PIXELS = 28.0
# A side that is shorter than this share of the frame has no direction but rounding error.
_LEAST_SIDE_SHARE = 1e-9


class Handle(NamedTuple):
    """A place of an image that can be dragged."""

    kind: Literal["move", "turn", "scale", "stretch", "shear"]
    spot: tuple[int, ...]


def move_handle(space: int) -> Handle:
    """Give the handle in an image's middle, which moves it."""
    return Handle("move", (0,) * space)


def handles_of(space: int) -> list[Handle]:
    """List the handles of an image in so many dimensions.

    Corners scale. On each axis the upper side stretches and the lower one shears. A knob at the top turns.
    """
    corners = list(itertools.product((-1, 1), repeat=space))
    if space == 3:
        # Every second corner is enough, and leaves room to see.
        corners = [corner for corner in corners if math.prod(corner) < 0]
    handles = [move_handle(space), *(Handle("scale", corner) for corner in corners)]
    if space > 1:
        axes = np.eye(space, dtype=int)
        handles.append(Handle("turn", tuple(axes[1].tolist())))
        handles += [Handle("stretch", tuple(axis.tolist())) for axis in axes]
        handles += [Handle("shear", tuple(axis.tolist())) for axis in -axes]
    return handles


@dataclass(frozen=True)
class FrameOnCanvas:
    """The frame as a canvas of some size shows it. It places the handles of its images, and drags them."""

    pose: Pose
    size: Size
    frame: Floats
    display_scale: float = 1.0
    """The canvas's pixels to one of an ordinary display. This module's lengths are multiplied by it."""

    @property
    def space(self) -> int:
        """The number of the world's dimensions."""
        return len(self.frame) - 1

    def offsets(self, image: Floats, spots: Floats) -> Floats:
        """Give the offsets at which some spots of an image show. They are NaN behind the camera."""
        offsets, _ = self.pose.offsets(world_points(image, spots), self.size)
        return offsets

    def handle_offsets(self, image: Floats) -> dict[Handle, Floats]:
        """Give the offset at which each handle of an image shows."""
        handles = handles_of(self.space)
        spots = np.array([handle.spot for handle in handles])
        offsets = dict(zip(handles, self.offsets(image, spots), strict=True))
        for handle in handles:
            if handle.kind == "turn":
                offsets[handle] = self._knob_offset(offsets[move_handle(self.space)], offsets[handle])
        return offsets

    def dragged(
        self, image: Floats, handle: Handle, start: Floats, end: Floats, others: list[Floats] | None
    ) -> Floats:
        """Give an image after one of its handles has been dragged from the offset `start` to `end`.

        `others` are the images whose corners it may snap to. If it is None, nothing snaps at all.
        """
        if self.pose.stretch != 1:
            return self._dragged_as_seen(image, handle, start, end, others)
        spot = np.array(handle.spot, dtype=float)
        _, pixel_widths = self.pose.offsets(world_points(image, spot), self.size)
        pixel_width = float(np.nan_to_num(pixel_widths))
        step = self.pose.turn[:2].T @ (end - start) * pixel_width
        snaps = others is not None
        pull = _PULL_PIXELS * self.display_scale * pixel_width if snaps else 0.0

        image = image.copy()
        if handle.kind == "move":
            image[:-1, -1] += step
            image[:-1, -1] += self._snapping_step(image, others or [], pull)
        elif handle.kind == "turn":
            self._turn(image, start, end, snaps)
        elif handle.kind == "shear":
            _shear(image, spot, step, pull)
        else:
            self._resize(image, spot, step, pull)
        return image

    def _knob_offset(self, middle: Floats, side: Floats) -> Floats:
        """Place the handle that turns: beyond an image's side, as seen from its middle."""
        reach = _KNOB_PIXELS * self.display_scale
        length = float(np.hypot(*(side - middle)))
        outward = (side - middle) / length if length > 1 else np.array([0.0, 1.0])
        knob = side + reach * outward
        half_canvas = np.array(self.size) / 2
        if np.all(np.abs(side) < half_canvas):
            # Where the side shows, so does its knob.
            limit = half_canvas - reach / 2
            knob = np.clip(knob, -limit, limit)
        return knob

    def _dragged_as_seen(
        self, image: Floats, handle: Handle, start: Floats, end: Floats, others: list[Floats] | None
    ) -> Floats:
        """Drag in a stretched view. Angles and distances go by what is seen, so stretch the world instead."""
        seen_from_world = np.diag([1, float(self.pose.stretch), 1])
        seen = replace(self, pose=self.pose.unstretched(), frame=seen_from_world @ self.frame)
        if others:
            others = [seen_from_world @ other for other in others]
        seen_image = seen.dragged(seen_from_world @ image, handle, start, end, others)
        return np.linalg.inv(seen_from_world) @ seen_image

    def _snapping_step(self, image: Floats, others: list[Floats], pull: float) -> Floats:
        """Give the small step that snaps a moved image into place, or zeros.

        One of its corners, or its middle, goes onto a mark of the frame or a corner of another image. The
        marks are the frame's corners and the middles of its sides and of itself. Failing that, each
        coordinate by itself goes into line with a mark.
        """
        corners = cube_corners(self.space)
        own_points = world_points(image, np.vstack([corners, np.zeros(self.space)]))
        marks = world_points(self.frame, np.array(list(itertools.product((-1, 0, 1), repeat=self.space))))
        targets = np.vstack([marks, *(world_points(other, corners) for other in others)])

        steps = _steps_between(own_points, targets)
        lengths = np.linalg.norm(steps, axis=1)
        if lengths.min() < pull:
            return np.asarray(steps[lengths.argmin()])

        steps = _steps_between(own_points, marks)
        least_by_axis = steps[np.abs(steps).argmin(axis=0), np.arange(self.space)]
        # Lines are met far more often than points, so they pull half as far.
        return np.where(np.abs(least_by_axis) < pull / 2, least_by_axis, 0)

    def _turn(self, image: Floats, start: Floats, end: Floats, snaps: bool) -> None:
        """Turn an image in place, about the line of sight through its middle, as far as the mouse went."""
        middle = self.offsets(image, np.zeros(self.space))
        angle = float(np.angle(complex(*(end - middle)) * complex(*(start - middle)).conjugate()))
        if snaps:
            # In the plane it is the map's own angle that snaps, and in space that of the drag.
            angle_before = _angle_of_longer_side(image) if self.space == 2 else 0.0
            excess = math.remainder(angle + angle_before, _ROUND_ANGLE)
            if abs(excess) < _ANGLE_PULL:
                angle -= excess
        turn = np.eye(self.space)
        turn[:2, :2] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
        image[:-1, :-1] = self.pose.turn.T @ turn @ self.pose.turn @ image[:-1, :-1]

    def _resize(self, image: Floats, spot: Floats, step: Floats, pull: float) -> None:
        """Scale an image in place, along the axes on which `spot` is not 0. The opposite spot stays."""
        axes = np.flatnonzero(spot)
        anchor = world_points(image, -spot)
        canvas_from_world = self.pose.turn[:2]
        # The span leads from the anchor to the handle, as it is seen.
        span = canvas_from_world @ (2 * image[:-1, :-1] @ spot)
        span_length = np.linalg.norm(span)
        if span_length <= _LEAST_SIDE_SHARE * np.abs(self.frame[:-1, :-1]).max():
            # A side of no length has no direction, so the drag gives it one.
            image[:-1, axes[0]] += spot[axes[0]] * step / 2
        else:
            factor = 1 + (canvas_from_world @ step) @ span / (span @ span)
            ratio = (np.linalg.norm(image[:-1, axes], axis=0) / np.diag(self.frame)[axes]).max()
            round_factor = _ROUND_RATIOS[np.abs(_ROUND_RATIOS - factor * ratio).argmin()] / ratio
            if abs(round_factor - factor) * span_length < pull:
                factor = round_factor
            image[:-1, axes] *= factor
        image[:-1, -1] = anchor + image[:-1, :-1] @ spot


def _shear(image: Floats, spot: Floats, step: Floats, pull: float) -> None:
    """Shear an image in place: the side at `spot` slides along itself, and snaps to square."""
    axis = int(np.abs(spot).argmax())
    anchor = world_points(image, -spot)
    along_side = np.delete(image[:-1, :-1], axis, axis=1)
    # A side that is a point may slide anywhere.
    onto_side = along_side @ np.linalg.pinv(along_side) if along_side.any() else np.eye(len(spot))
    column = image[:-1, axis] + spot[axis] * onto_side @ step / 2
    slant = onto_side @ column
    # A column is half a side, so the handle is twice its slant from where it would be square.
    if 2 * np.linalg.norm(slant) < pull:
        column -= slant
    image[:-1, axis] = column
    image[:-1, -1] = anchor + image[:-1, :-1] @ spot


def _angle_of_longer_side(image: Floats) -> float:
    """Give the direction of a flat image's longer side, in radians. The other may have no length."""
    sides = image[:2, :2]
    x, y = sides[:, np.linalg.norm(sides, axis=0).argmax()]
    return math.atan2(y, x)


def _steps_between(points: Floats, targets: Floats) -> Floats:
    """Give the step from every point to every target, one a row."""
    return np.asarray((targets[:, None] - points).reshape(-1, points.shape[1]))

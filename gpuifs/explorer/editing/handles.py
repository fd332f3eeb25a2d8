"""Maps as images of a frame, and what dragging their handles does.

An image is a matrix from the cube [−1, 1]ⁿ to the world: its columns are half its sides, and then its middle.
Places on the canvas are offsets, as in `pose`.
"""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpuifs.camera.pose import Pose, Size
from gpuifs.explorer.editing.document import Box
from gpuifs.expressions.exact import Floats

_RATIOS = np.array([1 / 10, 1 / 5, 1 / 4, 1 / 3, 2 / 5, 1 / 2, 3 / 5, 2 / 3, 3 / 4, 4 / 5, 1])
_ANGLE_STEP, _ANGLE_PULL = math.radians(15), math.radians(3)
_PULL, _KNOB_REACH = 6.0, 28.0
"""In the pixels of a display of scale 1."""


class Handle(NamedTuple):
    kind: str
    """move, turn, scale, stretch or shear."""
    spot: tuple[int, ...]
    """In the cube."""


def frame_of(box: Box) -> Floats:
    low, high = np.array(box)
    frame = np.eye(len(low) + 1)
    frame[:-1] = np.column_stack([np.diag(high - low) / 2, (low + high) / 2])
    return frame


def corners_of(space: int) -> Floats:
    return np.array(list(itertools.product((-1.0, 1.0), repeat=space)))


def edges_of(space: int) -> list[tuple[int, int]]:
    """Pairs of indices of corners."""
    return [(a, a | 1 << bit) for a in range(1 << space) for bit in range(space) if not a >> bit & 1]


def handles_of(space: int) -> list[Handle]:
    axes = [tuple(row) for row in np.eye(space, dtype=int).tolist()]
    handles = [Handle("move", (0,) * space)]
    # In space, every second corner is enough, and leaves room to see.
    corners = itertools.product((-1, 1), repeat=space)
    handles += [Handle("scale", corner) for corner in corners if space < 3 or math.prod(corner) < 0]
    if space > 1:
        handles += [Handle("turn", axes[1]), *(Handle("stretch", axis) for axis in axes)]
        handles += [Handle("shear", tuple(-part for part in axis)) for axis in axes]
    return handles


@dataclass(frozen=True)
class Easel:
    """A frame on a canvas."""

    pose: Pose
    size: Size
    frame: Floats
    density: float = 1.0
    """Pixels of the canvas to one of a display of scale 1."""

    def offsets(self, image: Floats, spots: Floats) -> Floats:
        return self.pose.offsets(_placed(image, spots), self.size)[0]

    def handle_offsets(self, image: Floats) -> dict[Handle, Floats]:
        handles = handles_of(len(image) - 1)
        places = dict(zip(handles, self.offsets(image, np.array([h.spot for h in handles])), strict=True))
        for knob in (handle for handle in handles if handle.kind == "turn"):
            way = places[knob] - places[handles[0]]
            length = float(np.hypot(*way))
            places[knob] = places[knob] + _KNOB_REACH * self.density * (
                way / length if length > 1 else np.eye(2)[1]
            )
            # Where the frame's own side shows, so does its knob.
            edge = np.array(self.size) / 2 - _KNOB_REACH / 2 * self.density
            if np.all(np.abs(way + places[handles[0]]) < np.array(self.size) / 2):
                places[knob] = np.clip(places[knob], -edge, edge)
        return places

    def dragged(
        self, image: Floats, handle: Handle, start: Floats, end: Floats, others: list[Floats] | None
    ) -> Floats:
        """The image after its handle goes from `start` to `end`. It snaps unless `others` is None."""
        if self.pose.stretch != 1:
            # Dragging and snapping go by what is seen, so they work on the stretched figure.
            stretching = np.diag([1, float(self.pose.stretch), 1])
            seen = replace(self, pose=self.pose.unstretched(), frame=stretching @ self.frame)
            seen_others = others and [stretching @ other for other in others]
            return np.linalg.inv(stretching) @ seen.dragged(
                stretching @ image, handle, start, end, seen_others
            )
        spot, snaps = np.array(handle.spot, dtype=float), others is not None
        width = float(np.nan_to_num(self.pose.offsets(_placed(image, spot), self.size)[1]))
        step = self.pose.turn[:2].T @ (end - start) * width
        pull, image = _PULL * self.density * width * snaps, image.copy()
        if handle.kind == "move":
            image[:-1, -1] += step
            image[:-1, -1] += self._nudge(image, others or [], pull)
        elif handle.kind == "turn":
            self._turn(image, start, end, snaps)
        elif handle.kind == "shear":
            _shear(image, spot, step, pull)
        else:
            self._resize(image, spot, step, pull)
        return image

    def _nudge(self, image: Floats, others: list[Floats], pull: float) -> Floats:
        """Onto the nearest corner of another image, or else along each axis into line with the frame."""
        corners = corners_of(len(image) - 1)
        own = _placed(image, np.vstack([corners, 0 * corners[:1]]))
        marks = _placed(self.frame, np.array(list(itertools.product((-1, 0, 1), repeat=len(image) - 1))))
        ways = (np.vstack([marks, *(_placed(other, corners) for other in others)])[:, None] - own).reshape(
            -1, own.shape[1]
        )
        lengths = np.linalg.norm(ways, axis=1)
        if lengths.min() < pull:
            return np.asarray(ways[lengths.argmin()])
        ways = ways[: len(marks) * len(own)]
        least = np.take_along_axis(ways, np.abs(ways).argmin(axis=0)[None], axis=0)[0]
        return np.where(np.abs(least) < pull / 2, least, 0)

    def _turn(self, image: Floats, start: Floats, end: Floats, snaps: bool) -> None:
        """About the line of sight. In the plane it is the map's own angle that snaps."""
        middle, space = self.offsets(image, np.zeros(len(image) - 1)), len(image) - 1
        angle = float(np.angle(complex(*(end - middle)) * complex(*(start - middle)).conjugate()))
        side = image[:2, int(np.linalg.norm(image[:2, :2], axis=0).argmax())]
        total = angle + (math.atan2(side[1], side[0]) if space == 2 else 0)
        if snaps and abs(excess := math.remainder(total, _ANGLE_STEP)) < _ANGLE_PULL:
            angle -= excess
        turn = np.eye(space)
        turn[:2, :2] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
        image[:-1, :-1] = self.pose.turn.T @ turn @ self.pose.turn @ image[:-1, :-1]

    def _resize(self, image: Floats, spot: Floats, step: Floats, pull: float) -> None:
        """The sides on which `spot` lies grow, and the opposite spot stays."""
        axes, anchor = np.flatnonzero(spot), _placed(image, -spot)
        span = 2 * image[:-1, :-1] @ spot
        seen = self.pose.turn[:2] @ span
        if np.linalg.norm(seen) <= 1e-9 * np.abs(self.frame[:-1, :-1]).max():
            # A side of no length has no direction, so the drag gives it one.
            image[:-1, axes[0]] += spot[axes[0]] * step / 2
        else:
            factor = 1 + (self.pose.turn[:2] @ step) @ seen / (seen @ seen)
            ratio = (np.linalg.norm(image[:-1, axes], axis=0) / np.diag(self.frame)[axes]).max()
            nearest = _RATIOS[np.abs(_RATIOS - factor * ratio).argmin()] / ratio
            image[:-1, axes] *= nearest if abs(nearest - factor) * np.linalg.norm(seen) < pull else factor
        image[:-1, -1] = anchor + image[:-1, :-1] @ spot


def _shear(image: Floats, spot: Floats, step: Floats, pull: float) -> None:
    """One side slides along itself, and snaps to square."""
    axis, anchor = int(np.abs(spot).argmax()), _placed(image, -spot)
    along = np.delete(image[:-1, :-1], axis, axis=1)
    onto = along @ np.linalg.pinv(along) if along.any() else np.eye(len(spot))
    side = image[:-1, axis] + spot[axis] * onto @ step / 2
    image[:-1, axis] = side - onto @ side * (2 * np.linalg.norm(onto @ side) < pull)
    image[:-1, -1] = anchor + image[:-1, :-1] @ spot


def _placed(image: Floats, spots: Floats) -> Floats:
    return np.asarray(spots @ image[:-1, :-1].T + image[:-1, -1])

"""The scene of each frame of an animation."""

import functools
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gpuifs.attractor.analysis import Attractor
from gpuifs.camera.camera import Extent
from gpuifs.camera.framing import (
    MARGIN,
    MAX_ZOOM_DIGITS,
    extent_of_copies,
    follow,
    frame,
    warn_if_stretched_by_default,
)
from gpuifs.camera.orbit import DEFAULT_FOV
from gpuifs.camera.pose import Pose, Size
from gpuifs.camera.zoom_target import typical_point
from gpuifs.errors import InputError, quoted
from gpuifs.export.morph import morph
from gpuifs.expressions import exact
from gpuifs.expressions.expression import Number, positive_value
from gpuifs.geometry.construction import level_extent, level_of
from gpuifs.model.address import parse_address
from gpuifs.model.scene import Scene, scope_of, system_of
from gpuifs.model.system import System

_FRAMED = 16
"""So many frames, evenly spread, decide the view."""


@dataclass(frozen=True)
class Motion:
    """They may be combined."""

    zoom: Number | None = None
    sweep: Mapping[str, tuple[Number, Number]] = field(default_factory=dict)
    morph: Scene | None = None
    levels: bool = False
    turntable: bool = False


def storyboard(
    scene: Scene, motion: Motion, size: Size, frames: int, loop: bool
) -> tuple[list[Scene], list[int]]:
    """The distinct scenes, and the order in which they show. A loop never shows one twice running."""
    if motion == Motion():
        raise InputError("say what moves: --zoom-to, --sweep, --morph, --levels or --turntable")
    if motion.turntable and scene.space < 2:
        raise InputError("a 1D set cannot turn; use another motion")
    last = 0
    if motion.levels:
        scene = scene.with_method("levels", all_levels=False)
        last = level_of(scene, system_of(scene))
        frames = last + 1 if replace(motion, levels=False) == Motion() else frames

    def system_at(share: float) -> Scene:
        values = {
            name: f"({start}) + (({end}) - ({start})) * {share!r}"
            for name, (start, end) in motion.sweep.items()
        }
        moved = between(share) if between else scene.with_parameters(**values)
        return moved.with_method(level=min(int(share * (last + 1)), last)) if motion.levels else moved

    if motion.morph and motion.sweep:
        raise InputError("a morph rewrites the maps, so no parameter can be swept with it; leave one out")
    between = morph(scene, motion.morph) if motion.morph else None
    ends = [system_of(system_at(share)).transforms.astype(float) for share in (0.0, 1.0)]
    returns = (
        not (motion.zoom or motion.levels or between)
        and ends[0].shape == ends[1].shape
        and np.allclose(ends[0], ends[1])
    )
    bounces = loop and not returns
    count = frames if not bounces or replace(motion, levels=False) == Motion() else frames // 2 + 1
    shares = np.arange(count) / max(count - (not returns), 1)
    if bounces and not motion.levels:
        shares = (1 - np.cos(np.pi * shares)) / 2
    scenes = [system_at(share) for share in shares.tolist()]

    pose = _steady_pose(scenes, size, motion.turntable)
    about = _zoom_target(scene, pose) if motion.zoom else None
    zoom = positive_value(motion.zoom, "zoom", scope_of(scene)) or 1
    if abs(exact.log2(zoom)) > MAX_ZOOM_DIGITS * np.log2(10):
        raise InputError(f"a zoom of {quoted(str(motion.zoom))} is past the limit of 1e{MAX_ZOOM_DIGITS}")
    for index, share in enumerate(shares.tolist()):
        moved = pose if about is None else pose.zoomed(2 ** (share * exact.log2(zoom)), about)
        if motion.turntable:
            key = "azimuth" if scene.space == 3 else "rotate"
            moved = moved.changed(**{key: getattr(moved, key) + 360 * share})
        scenes[index] = replace(scenes[index], view=moved.view())
    return scenes, [*range(count), *(range(count - 2, 0, -1) if bounces else ())]


def _zoom_target(scene: Scene, pose: Pose) -> exact.ExactArray:
    """The view's own centre, or else a point of the attractor, so that the view never empties."""
    view, system = scene.view, system_of(scene, 960)
    if view.center is not None:
        return scope_of(scene, 960).array(view.center)[: scene.space]
    piece, cycle = parse_address(view.address, len(system)) if view.address else ((), ())
    point = (
        follow(view.address, system, 960)[1]
        if cycle
        else typical_point(scene, piece)
        if system.can_compose
        else None
    )
    return np.array(pose.center) if point is None else point


def _steady_pose(scenes: list[Scene], size: Size, turns: bool) -> Pose:
    """The first frame's view. What that leaves to be fitted is fitted to all the frames."""
    first, view = scenes[0], scenes[0].view
    rotate = float(scope_of(first).value(view.rotate) % 360)
    chosen = [
        scenes[index] for index in np.unique(np.linspace(0, len(scenes) - 1, _FRAMED).round()).astype(int)
    ]
    chosen = [scene for scene, _ in itertools.groupby(chosen)]

    def subject(scene: Scene) -> Callable[[System, Attractor], Extent] | None:
        return functools.partial(level_extent, scene) if scene.method.name == "levels" else None

    camera = frame(first, size, subject(first)).camera
    warn_if_stretched_by_default(view, camera)
    pose = Pose.of(camera, rotate)
    if any((view.width, view.height, view.distance, view.address)) or (len(chosen) == 1 and not turns):
        return pose

    # The picture's axes; and where the view may look from any side, enough directions to find a ball.
    space, is_round = first.space, turns or first.space == 3
    ways = np.array([way for way in itertools.product((-1, 0, 1), repeat=space) if way > (0,) * space])
    ways = np.vstack([pose.turn[:space], *([ways / np.linalg.norm(ways, axis=1, keepdims=True)] * is_round)])
    rows, reaches = exact.rationals(np.pad(ways * pose.axis_scales.astype(float), ((0, 0), (0, 1)))), []
    for scene in chosen:
        shot, own = frame(scene, size), subject(scene)
        reaches.append(
            extent_of_copies(
                own(shot.system, shot.attractor) if own else shot.attractor.extent, shot.system, rows
            )
        )
    low, high = np.min(reaches, axis=0)[0].astype(float), np.max(reaches, axis=0)[1].astype(float)
    middle = pose.turn[:space].T @ (low + high)[:space] / 2
    sides = np.resize(high - low, 2)
    if is_round:
        sides[:] = 2 * np.abs([low - ways @ middle, high - ways @ middle]).max()
    fov = 0.0 if not pose.fov else float(scope_of(first).value(view.fov or DEFAULT_FOV))
    sides = np.maximum(sides, sides.max() / 1000 or 1) * MARGIN / np.cos(np.radians(fov / 2))
    width, height = exact.rationals(sides) / positive_value(view.zoom, "zoom", scope_of(first))
    center = pose.center if view.center is not None else tuple(exact.rationals(middle) / pose.axis_scales)
    return pose.changed(center=center, width=width, height=height / pose.stretch, fov=fov)

"""The scene of each frame of an animation.

Each frame has a share of the way, from 0 to 1. The system at that share comes first: swept, morphed, or at
some level. One pose is then fitted to all the frames, so that the picture does not jump about. Last, each
frame's view is that pose, zoomed and turned by its share.
"""

import functools
import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from gpuifs.attractor.attractor import Attractor
from gpuifs.camera.camera import Extent
from gpuifs.camera.framing import MARGIN, MAX_ZOOM_DIGITS, frame
from gpuifs.camera.orbit import DEFAULT_FOV
from gpuifs.camera.pose import Pose, Size
from gpuifs.camera.stretch import warn_if_stretched_by_default
from gpuifs.camera.subject import extent_of_copies, follow
from gpuifs.camera.zoom_target import typical_point
from gpuifs.errors import InputError, quoted
from gpuifs.export.morph import morph
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Floats
from gpuifs.expressions.expression import Number, positive_value
from gpuifs.geometry.construction import level_extent, level_of
from gpuifs.model.address import parse_address
from gpuifs.model.scene import Scene, scope_of, system_of
from gpuifs.model.system import System

_FITTED_FRAMES = 16
"""So many frames, evenly spread, decide the view."""
_TARGET_BITS = 960
"""Enough to place a zoom's target at the deepest zoom, which takes 830 bits."""
_MAX_ASPECT = 1000
"""A flat figure's view is given some height."""


@dataclass(frozen=True)
class Motion:
    """What changes in an animation. The fields may be combined, and are those of `animate`."""

    zoom: Number | None = None
    sweep: Mapping[str, tuple[Number, Number]] = field(default_factory=dict)
    morph: Scene | None = None
    levels: bool = False
    turntable: bool = False

    @property
    def is_only_levels(self) -> bool:
        """Whether nothing moves but the level, so that each level needs one frame."""
        return self == Motion(levels=True)


def storyboard(
    scene: Scene, motion: Motion, size: Size, frames: int, loop: bool
) -> tuple[list[Scene], list[int]]:
    """Give the distinct scenes, and the order in which they show. A loop never shows one twice running."""
    if motion == Motion():
        raise InputError("say what moves: --zoom-to, --sweep, --morph, --levels or --turntable")
    if motion.turntable and scene.space < 2:
        raise InputError("a 1D set cannot turn; use another motion")
    last_level = 0
    if motion.levels:
        scene = scene.with_method("levels", all_levels=False)
        last_level = level_of(scene, system_of(scene))

    scene_at = _changing_system(scene, motion, last_level)
    is_periodic = _ends_as_it_begins(scene_at, motion)
    goes_back = loop and not is_periodic
    count = frames
    if motion.is_only_levels:
        count = last_level + 1
    elif goes_back:
        count = frames // 2 + 1

    shares = _shares(count, is_periodic, is_eased=goes_back and not motion.levels)
    scenes = _with_moving_view([scene_at(share) for share in shares], shares, scene, motion, size)
    order = list(range(count))
    if goes_back:
        order += range(count - 2, 0, -1)
    return scenes, order


def _changing_system(scene: Scene, motion: Motion, last_level: int) -> Callable[[float], Scene]:
    """Give the function from a share of the way to the scene there, with its view not yet moved."""
    if motion.morph and motion.sweep:
        raise InputError("a morph rewrites the maps, so no parameter can be swept with it; leave one out")
    moved = morph(scene, motion.morph) if motion.morph else functools.partial(_swept, scene, motion)

    def scene_at(share: float) -> Scene:
        if not motion.levels:
            return moved(share)
        level = min(int(share * (last_level + 1)), last_level)
        return moved(share).with_method(level=level)

    return scene_at


def _swept(scene: Scene, motion: Motion, share: float) -> Scene:
    """Give the scene with each swept parameter part of the way. The ends may be any expressions."""
    values = {
        name: f"({start}) + (({end}) - ({start})) * {share!r}" for name, (start, end) in motion.sweep.items()
    }
    return scene.with_parameters(**values)


def _ends_as_it_begins(scene_at: Callable[[float], Scene], motion: Motion) -> bool:
    """Tell whether the motion loops by itself, as a turntable or a sweep through 360 degrees does."""
    first = system_of(scene_at(0.0)).transforms.astype(float)
    last = system_of(scene_at(1.0)).transforms.astype(float)
    if motion.zoom or motion.levels or motion.morph:
        return False
    return first.shape == last.shape and np.allclose(first, last)


def _shares(count: int, is_periodic: bool, is_eased: bool) -> list[float]:
    """Give each frame's share of the way. A periodic motion leaves out its end, which is its start again."""
    steps = count if is_periodic else count - 1
    shares = np.arange(count) / max(steps, 1)
    if is_eased:
        shares = (1 - np.cos(np.pi * shares)) / 2
    return list(shares.tolist())


def _with_moving_view(
    scenes: list[Scene], shares: list[float], original: Scene, motion: Motion, size: Size
) -> list[Scene]:
    """Give each frame its view: one pose for all, zoomed and turned by the frame's share."""
    steady = _steady_pose(scenes, size, motion.turntable)
    target = _zoom_target(original, steady) if motion.zoom else None
    log2_zoom = exact.log2(positive_value(motion.zoom, "zoom", scope_of(original)) or 1)
    if abs(log2_zoom) > MAX_ZOOM_DIGITS * np.log2(10):
        raise InputError(f"a zoom of {quoted(str(motion.zoom))} is past the limit of 1e{MAX_ZOOM_DIGITS}")

    moving = []
    for scene, share in zip(scenes, shares, strict=True):
        pose = steady
        if target is not None:
            pose = pose.zoomed(2 ** (share * log2_zoom), target)
        if motion.turntable and original.space == 3:
            pose = pose.changed(azimuth=pose.azimuth + 360 * share)
        elif motion.turntable:
            pose = pose.changed(rotate=pose.rotate + 360 * share)
        moving.append(replace(scene, view=pose.view()))
    return moving


def _zoom_target(scene: Scene, pose: Pose) -> exact.ExactArray:
    """Give the view's own centre, or else a point of the attractor, so that the view never empties."""
    view = scene.view
    system = system_of(scene, _TARGET_BITS)
    if view.center is not None:
        return scope_of(scene, _TARGET_BITS).array(view.center)[: scene.space]
    piece, cycle = parse_address(view.address, len(system)) if view.address else ((), ())
    point = None
    if cycle:
        _, point = follow(view.address, system, _TARGET_BITS)
    elif system.can_compose:
        point = typical_point(scene, piece)
    return np.array(pose.center) if point is None else point


def _steady_pose(scenes: list[Scene], size: Size, turns: bool) -> Pose:
    """Give the first frame's pose. What its view leaves to be fitted is fitted to all the frames."""
    first = scenes[0]
    view = first.view
    camera = frame(first, size, _subject(first)).camera
    warn_if_stretched_by_default(view, camera)
    pose = Pose.of(camera, rotate=float(scope_of(first).value(view.rotate) % 360))

    spread = np.unique(np.linspace(0, len(scenes) - 1, _FITTED_FRAMES).round()).astype(int)
    distinct = [scene for scene, _ in itertools.groupby(scenes[index] for index in spread)]
    is_framed_by_user = any((view.width, view.height, view.distance, view.address))
    if is_framed_by_user or (len(distinct) == 1 and not turns):
        return pose
    return _fitted_pose(pose, distinct, size, from_any_side=turns or first.space == 3)


def _fitted_pose(pose: Pose, scenes: list[Scene], size: Size, from_any_side: bool) -> Pose:
    """Move and widen a pose until it holds all the scenes: in a box, or in a ball if it may turn."""
    first = scenes[0]
    view = first.view
    space = first.space
    picture_axes = pose.turn[:space]
    directions = np.vstack([picture_axes, _all_around(space)]) if from_any_side else picture_axes
    low, high = _extent_of_all(scenes, size, directions * pose.axis_scales.astype(float))

    middle = picture_axes.T @ (low + high)[:space] / 2
    sides = np.resize(high - low, 2)
    if from_any_side:
        radius = np.abs([low - directions @ middle, high - directions @ middle]).max()
        sides[:] = 2 * radius
    fov = float(scope_of(first).value(view.fov or DEFAULT_FOV)) if pose.fov else 0.0
    sides = np.maximum(sides, sides.max() / _MAX_ASPECT or 1)
    # In perspective, a ball's outline is wider than the ball.
    sides = sides * MARGIN / np.cos(np.radians(fov / 2))

    width, height = exact.rationals(sides) / positive_value(view.zoom, "zoom", scope_of(first))
    center = pose.center if view.center is not None else tuple(exact.rationals(middle) / pose.axis_scales)
    return pose.changed(center=center, width=width, height=height / pose.stretch, fov=fov)


def _all_around(space: int) -> Floats:
    """Give unit vectors along the axes and the diagonals, one of each opposite pair."""
    steps = itertools.product((-1, 0, 1), repeat=space)
    directions = np.array([step for step in steps if step > (0,) * space])
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True))


def _extent_of_all(scenes: list[Scene], size: Size, directions: Floats) -> tuple[Floats, Floats]:
    """Give the least and the most that any of the scenes reaches along each direction."""
    # An extent takes affine functions, so each direction gets an offset of 0.
    rows = exact.rationals(np.pad(directions, ((0, 0), (0, 1))))
    lows = []
    highs = []
    for scene in scenes:
        shot = frame(scene, size)
        subject = _subject(scene)
        extent = subject(shot.system, shot.attractor) if subject else shot.attractor.extent
        low, high = extent_of_copies(extent, shot.system, rows)
        lows.append(low)
        highs.append(high)
    return np.min(lows, axis=0).astype(float), np.max(highs, axis=0).astype(float)


def _subject(scene: Scene) -> Callable[[System, Attractor], Extent] | None:
    return functools.partial(level_extent, scene) if scene.method.name == "levels" else None

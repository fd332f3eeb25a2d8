"""Lays a picture of levels out as a *sheet* of *panels*: one for a single level, or one for each level."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.camera.camera import Extent, Shot
from gpuifs.camera.subject import extent_of_copies
from gpuifs.color.spaces import linear_from_srgb
from gpuifs.errors import InputError
from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import Tone, map_colors
from gpuifs.geometry.construction import Construction, construction_of, level_extent, level_of
from gpuifs.methods.job import Job, Subject
from gpuifs.model.scene import Scene

MAX_PANELS = 36
_PALETTE_POSITION = 0.72
"""Where on the palette the one colour of `color = "density"` is taken. It is chosen by eye."""
_LEAST_ASPECT = 1e-3
"""A figure with no width or no height is laid out as if it had this share of the other."""


@dataclass(frozen=True, eq=False)
class Panel:
    """One level, and its place in the picture."""

    construction: Construction
    corner: tuple[int, int]
    """Its bottom left, in the picture's pixels."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """All the panels of a picture, and what they are painted with."""

    shot: Shot
    """Of the last level, as if it filled the whole picture."""
    panels: list[Panel]
    colors: Floats
    """Of each map, in linear light."""
    tone: Tone


def sheet_of(job: Job) -> Sheet:
    """Frame the job's level, or all levels up to it, and choose the colours."""
    scene = job.scene
    if scene.space == 3:
        _refuse_flat_options(scene)
    shot = job.shot(subject=_subject(scene))
    panels = _panels(job, shot)
    tone = replace(job.tone(), flat=True)
    colors = map_colors(shot.system, scene.look)
    if scene.look.color == "density":
        colors[:] = linear_from_srgb(tone.ramp[int(_PALETTE_POSITION * len(tone.ramp))])
    return Sheet(shot, panels, colors, tone)


def _subject(scene: Scene) -> Subject:
    """Give what the default view holds: the levels that are shown, which may reach past the attractor."""
    return functools.partial(level_extent, scene)


def _refuse_flat_options(scene: Scene) -> None:
    for key in ("outline", "labels"):
        if getattr(scene.method, key):
            raise InputError(f"a 3D level is drawn as solid blocks, which take no --{key}; leave it out")


def _panels(job: Job, shot: Shot) -> list[Panel]:
    scene = job.scene
    last_level = level_of(scene, shot.system)
    if not scene.method.all_levels:
        return [Panel(_construction(job, shot, last_level), (0, 0))]
    subject = _subject(scene)
    panel_size, corners = _grid(job.size, last_level + 1, shot, subject(shot.system, shot.attractor))
    panel_shot = job.shot(panel_size, subject)
    return [Panel(_construction(job, panel_shot, level), corner) for level, corner in enumerate(corners)]


def _construction(job: Job, shot: Shot, level: int) -> Construction:
    """Construct a level with no detail finer than the look's point size. Blocks get their size later."""
    construction = construction_of(job.scene, shot, level)
    grain = job.grain if job.scene.space < 3 else 1
    return replace(construction, grain=grain, stop_size=construction.stop_size * grain)


def _grid(
    size: tuple[int, int], count: int, shot: Shot, extent: Extent
) -> tuple[tuple[int, int], list[tuple[int, int]]]:
    """Choose the grid that shows the figure largest. Give a panel's size, and corners in reading order."""
    if count > min(MAX_PANELS, *size):
        raise InputError(
            f"{count} levels do not fit side by side; the limit is {MAX_PANELS}, and a pixel each"
        )
    low, high = extent_of_copies(extent, shot.system, shot.camera.pixel_from_world)
    spans = (high - low)[:2]
    figure_width, figure_height = np.maximum((spans / (spans.max() or 1)).astype(float), _LEAST_ASPECT)

    def figure_scale(columns: int) -> float:
        rows = math.ceil(count / columns)
        return float(min(size[0] / columns / figure_width, size[1] / rows / figure_height))

    # The levels of a 1D set are stacked.
    columns = 1 if shot.camera.band else max(range(1, count + 1), key=figure_scale)
    width = size[0] // columns
    height = size[1] // math.ceil(count / columns)
    corners = []
    for index in range(count):
        row, column = divmod(index, columns)
        corners.append((column * width, size[1] - (row + 1) * height))
    return (width, height), corners

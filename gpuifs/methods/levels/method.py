"""Levels: the images of a base shape under every n maps."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpuifs.color.spaces import linear_from_srgb
from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Exposure, Tone, blank, map_colors
from gpuifs.film.grids import pooled
from gpuifs.film.point_filter import OWN_SIZE
from gpuifs.formats.images.lettering import write_labels
from gpuifs.formats.images.svg import Drawing
from gpuifs.geometry.construction import Construction, construction_of, level_extent, level_of
from gpuifs.geometry.marks import Marks, Painted, line_width, marks_of
from gpuifs.methods import solid
from gpuifs.methods.backends import CPU, Backend
from gpuifs.methods.emptiness import explain_few_lit
from gpuifs.methods.job import GRID_SHIFT, Checked, Drawn, Job, Overview, mismatch_of, tone_difference
from gpuifs.methods.levels import blocks
from gpuifs.methods.levels import panels as sheet
from gpuifs.sampling.levels import LevelDescent

TOLERANCE = 0.25
"""Of a pixel's area. The reference counts grid points, which is this coarse along an edge."""
_TOTAL_TOLERANCE = 0.01
_CHECK_FACTOR = 4
_MAX_CHECK_PIXELS = 1 << 20


def survey(job: Job) -> Overview:
    panels, _, _ = _prepare(job)
    if len(panels) > 1:
        return Overview(color_position=0)
    level = panels[0].construction
    position = LevelDescent(level).color_position()
    overview = solid.survey(job, level.shot, blocks.finder(level)) if job.scene.space == 3 else Overview()
    return replace(overview, color_position=position)


def draw(job: Job) -> Drawn:
    panels, colors, tone = _prepare(job)
    left, bottom, right, top = job.box
    raw, picture = (
        np.zeros((top - bottom, right - left), dtype=np.float32),
        blank((right - left, top - bottom), tone),
    )
    inked = False
    for done, panel in enumerate(panels, 1):
        (x, y), size = panel.corner, panel.construction.shot.camera.size
        x0, y0, x1, y1 = max(left - x, 0), max(bottom - y, 0), min(right - x, size[0]), min(top - y, size[1])
        if x0 < x1 and y0 < y1:
            own = replace(job, size=size, tile=None if (x1 - x0, y1 - y0) == size else (x0, y0, x1, y1))
            place = np.s_[y + y0 - bottom : y + y1 - bottom, x + x0 - left : x + x1 - left]
            raw[place], picture[place], has_ink = _draw_panel(
                own, panel.construction, len(panels), colors, tone
            )
            inked |= has_ink
        job.progress(done / len(panels))
    if not inked and not job.tile:
        warn("the view is empty: this level has no piece there; raise --level, or move or widen the view")
    elif not job.tile and len(panels) == 1:
        _explain_specks(job, panels[0].construction, picture)
    write_labels(picture, sheet.labels(job.scene, panels, colors, tone.background), (left, bottom))
    return Drawn(raw, picture)


def _explain_specks(job: Job, level: Construction, picture: Pixels) -> None:
    """Warn if nearly every pixel is the background."""
    differs = picture[:, :, 0] != picture[0, 0, 0]
    for channel in range(1, picture.shape[2]):
        differs |= picture[:, :, channel] != picture[0, 0, channel]
    explain_few_lit(job, level.shot, int(np.count_nonzero(differs)))


def drawing(job: Job) -> Drawing:
    """As vectors."""
    panels, colors, tone = _prepare(job)
    labels = sheet.labels(job.scene, panels, colors, tone.background)
    return sheet.drawing(
        job.size, panels, colors, np.ones(3) if tone.transparent else tone.background, labels
    )


def _draw_panel(
    job: Job, level: Construction, count: int, colors: Floats, tone: Tone
) -> tuple[Floats, Pixels, bool]:
    if job.scene.space == 3:
        if count > 1:
            # Each panel is a picture of its own, with its own haze and shadows.
            overview = (
                solid.survey(replace(job, tile=None), level.shot, blocks.finder(level))
                if job.tile
                else Overview()
            )
            job = replace(job, overview=overview)
        drawn = solid.draw(job, level.shot, blocks.finder(level))
        assert drawn.raw is not None
        return drawn.raw, drawn.picture, bool(drawn.raw.any())
    # A piece just outside the tile may reach into it with its pen.
    shot, inner = job.part(level.shot, int(max(line_width(job.size, 0), level.grain)) + 2 if job.tile else 0)
    painted = _paint(job.backend, replace(level, shot=shot), job.factor, colors, tone)
    return _shares(painted.area, job.factor)[inner], painted.picture[inner], bool(painted.ink.any())


def check(job: Job) -> Checked:
    if job.size[0] * job.size[1] > _MAX_CHECK_PIXELS:
        raise InputError(f"levels are compared at {_MAX_CHECK_PIXELS:,} pixels at most; lower --size")
    panels, colors, tone = _prepare(replace(job, scene=job.scene.with_method(all_levels=False)))
    level = panels[0].construction
    level = replace(level, shot=replace(level.shot, camera=level.shot.camera.shifted(*GRID_SHIFT)))
    if job.scene.space == 3:
        return blocks.check(job, level)
    ours, theirs = (_paint(backend, level, _CHECK_FACTOR, colors, tone) for backend in (job.backend, CPU))
    sums = ours.ink[::_CHECK_FACTOR, ::_CHECK_FACTOR, None] * np.append(1, colors[0])
    tones = tone_difference(
        lambda factor: job.backend.tone_map(sums, tone, factor),
        lambda factor: CPU.tone_map(sums, tone, factor),
        sums,
    )
    areas = _shares(ours.area, _CHECK_FACTOR), _shares(theirs.area, _CHECK_FACTOR)
    inks = _shares(ours.ink, _CHECK_FACTOR), _shares(theirs.ink, _CHECK_FACTOR)
    excesses = np.array([areas[0] - areas[1], inks[0] - inks[1]]) / TOLERANCE
    excess = np.take_along_axis(excesses, np.abs(excesses).argmax(axis=0)[None], axis=0)[0]
    # Of the pixels that have ink, since a curve has few.
    passed, figures = mismatch_of(excess, int(np.count_nonzero(inks[0] + inks[1])))
    # A small loss everywhere shows only in the total. The reference is a little off at each edge.
    totals = [float(area.sum(dtype=float)) for area in areas]
    edges = int(np.count_nonzero((areas[0] > 0) & (areas[0] < 0.9)))
    passed = passed and abs(totals[0] - totals[1]) <= _TOTAL_TOLERANCE * totals[1] + edges / 16 + 1
    pictures = ours.picture, theirs.picture
    return Checked(passed, tones, areas, pictures, excess, figures)


def _prepare(job: Job) -> tuple[list[sheet.Panel], Floats, Tone]:
    scene, subject = job.scene, functools.partial(level_extent, job.scene)
    if scene.space == 3:
        blocks.require_applicable(scene)
    shot = job.shot(subject=subject)
    level = level_of(scene, shot.system)
    if scene.method.all_levels:
        size, corners = sheet.layout(job.size, level + 1, shot, subject(shot.system, shot.attractor))
        shot = job.shot(size, subject)
        panels = [sheet.Panel(construction_of(scene, shot, n), corner) for n, corner in enumerate(corners)]
    else:
        panels = [sheet.Panel(construction_of(scene, shot, level), (0, 0))]
    grain = max(job.point_size / job.factor / (OWN_SIZE / 2), 1) if scene.space < 3 else 1
    coarse = (
        replace(one.construction, grain=grain, stop_size=one.construction.stop_size * grain) for one in panels
    )
    panels = [
        sheet.Panel(construction, panel.corner) for construction, panel in zip(coarse, panels, strict=True)
    ]
    tone = replace(job.tone(Exposure(1, 2)), flat=True)
    colors = map_colors(shot.system, scene.look)
    if scene.look.color == "density":
        colors[:] = linear_from_srgb(tone.ramp[int(0.72 * len(tone.ramp))])
    return panels, colors, tone


def _paint(backend: Backend, construction: Construction, factor: int, colors: Floats, tone: Tone) -> Painted:
    def marks() -> Iterator[Marks]:
        for pieces in backend.level_pieces(construction):
            yield from marks_of(construction, pieces)

    return backend.paint(marks(), construction.shot.camera.size, factor, colors, tone)


def _shares(subpixels: Floats, factor: int) -> Floats:
    return pooled(np.minimum(subpixels, 1), factor) / factor**2

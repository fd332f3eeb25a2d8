"""Draws levels panel by panel: as painted marks on a line or in the plane, and as blocks in space."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import blank
from gpuifs.film.grids import pooled
from gpuifs.formats.images.lettering import write_labels
from gpuifs.formats.images.svg import Drawing
from gpuifs.geometry.construction import Construction
from gpuifs.geometry.marks import Marks, Painted, line_width, marks_of
from gpuifs.methods.backends import CPU, Backend
from gpuifs.methods.checking import judge_mismatch, off_the_grid, tone_map_difference
from gpuifs.methods.emptiness import explain_few_lit
from gpuifs.methods.job import Checked, Crop, Drawn, Job, Overview
from gpuifs.methods.levels import blocks
from gpuifs.methods.levels.labels import labels_of
from gpuifs.methods.levels.panels import Panel, Sheet, sheet_of
from gpuifs.methods.levels.vectors import drawing_of
from gpuifs.methods.protocol import Drafting, DrawingMethod, Stage, Stages
from gpuifs.methods.surfaces import SurfaceMetering
from gpuifs.model.scene import Scene
from gpuifs.sampling.levels import LevelDescent

_PEN_SLACK = 2
"""The pixels that a tile's margin has beyond the pen's width."""

_CHECK_FACTOR = 4
"""The supersampling of a check."""
_MAX_CHECK_PIXELS = 1 << 20
TOLERANCE = 0.25
"""Of a pixel's area. The reference counts grid points, which is this coarse along an edge."""
_TOTAL_TOLERANCE = 0.01
"""Of the whole covered area."""
_NEARLY_COVERED = 0.9
"""A pixel that is covered less than this, but not empty, lies on an edge."""


class Levels(DrawingMethod):
    """The method that draws a level, or all levels up to it side by side."""

    metering_type = SurfaceMetering
    drafting = Drafting(middle_points_per_pixel=None)

    def stages(self, job: Job) -> Stages:
        """Draw each panel that the job's tile touches, and then the labels, in one stage."""
        sheet = sheet_of(job)
        left, bottom, right, top = job.box
        raw = np.zeros((top - bottom, right - left), dtype=np.float32)
        picture = blank((right - left, top - bottom), sheet.tone)
        has_ink = False
        for done, panel in enumerate(sheet.panels, 1):
            overlap = _overlap(job, panel)
            if overlap:
                panel_job, place = overlap
                drawn, panel_has_ink = _draw_panel(panel_job, panel.construction, sheet)
                raw[place] = drawn.raw
                picture[place] = drawn.picture
                has_ink |= panel_has_ink
            job.progress(done / len(sheet.panels))
        if not job.tile:
            _explain(job, sheet, picture, has_ink)
        write_labels(picture, labels_of(job.scene, sheet), (left, bottom))
        yield Stage(Drawn(raw, picture), sheet.shot)

    def survey(self, job: Job) -> Overview:
        """Decide which letter colours the pieces, and in 3D find the surface of the whole."""
        panels = sheet_of(job).panels
        if len(panels) > 1:
            return Overview(color_position=0)
        level = panels[0].construction
        color_position = LevelDescent(level).color_position()
        if job.scene.space < 3:
            return Overview(color_position=color_position)
        return replace(blocks.survey(job, level), color_position=color_position)

    def check(self, job: Job) -> Checked:
        """Test that the two back ends cover the same pixels with the last level."""
        if job.size[0] * job.size[1] > _MAX_CHECK_PIXELS:
            raise InputError(f"levels are compared at {_MAX_CHECK_PIXELS:,} pixels at most; lower --size")
        sheet = sheet_of(replace(job, scene=job.scene.with_method(all_levels=False)))
        level = sheet.panels[0].construction
        level = replace(level, shot=off_the_grid(level.shot))
        if job.scene.space == 3:
            return blocks.check(job, level)
        return _check_marks(job, level, sheet)

    def draft_scene(self, scene: Scene) -> Scene:
        """Leave the labels out."""
        return scene.with_method(scene.method.name, labels=False)

    def has_vectors(self, scene: Scene) -> bool:
        """Tell whether the level is flat. Blocks have no outlines."""
        return scene.space < 3

    def vectors(self, job: Job) -> Drawing:
        """Draw the panels and their labels as outlines."""
        sheet = sheet_of(job)
        return drawing_of(job.size, sheet, labels_of(job.scene, sheet))


def _overlap(job: Job, panel: Panel) -> tuple[Job, Crop] | None:
    """Find the part of a panel that lies in the job's tile, if any does.

    Give a job that draws it, with the panel as its whole picture, and its place in the tile's arrays.
    """
    x, y = panel.corner
    width, height = panel.construction.shot.camera.size
    tile_left, tile_bottom, tile_right, tile_top = job.box
    # The shared box, in the panel's own pixels.
    left = max(tile_left - x, 0)
    bottom = max(tile_bottom - y, 0)
    right = min(tile_right - x, width)
    top = min(tile_top - y, height)
    if left >= right or bottom >= top:
        return None
    panel_job = replace(job, size=(width, height), tile=None)
    if (right - left, top - bottom) != (width, height):
        panel_job = replace(panel_job, tile=(left, bottom, right, top))
    rows = slice(y + bottom - tile_bottom, y + top - tile_bottom)
    columns = slice(x + left - tile_left, x + right - tile_left)
    return panel_job, (rows, columns)


def _draw_panel(job: Job, level: Construction, sheet: Sheet) -> tuple[Drawn, bool]:
    """Draw the job's tile of one panel, and tell whether any of the level shows there."""
    if job.scene.space == 3:
        if len(sheet.panels) > 1:
            job = replace(job, overview=_panel_overview(job, level))
        drawn = blocks.draw(job, level)
        assert drawn.raw is not None
        return drawn, bool(drawn.raw.any())
    margin = 0
    if job.tile:
        # A piece just outside the tile may reach into it with its pen.
        margin = int(max(line_width(job.size, 0), level.grain)) + _PEN_SLACK
    shot, crop = job.tile_shot(level.shot, margin)
    painted = _paint(job.backend, replace(level, shot=shot), job.factor, sheet)
    drawn = Drawn(_covered_shares(painted.area, job.factor)[crop], painted.picture[crop])
    return drawn, bool(painted.ink.any())


def _panel_overview(job: Job, level: Construction) -> Overview:
    """Survey one 3D panel of several, if it is cut by the tile. Each has its own haze and shadows."""
    if not job.tile:
        return Overview()
    return blocks.survey(replace(job, tile=None), level)


def _paint(backend: Backend, level: Construction, factor: int, sheet: Sheet) -> Painted:
    def marks() -> Iterator[Marks]:
        for pieces in backend.level_pieces(level):
            yield from marks_of(level, pieces)

    return backend.paint(marks(), level.shot.camera.size, factor, sheet.colors, sheet.tone)


def _covered_shares(subpixels: Floats, factor: int) -> Floats:
    """Average subpixels into pixels. Overlapping pieces cover a subpixel only once."""
    return pooled(np.minimum(subpixels, 1), factor) / factor**2


def _explain(job: Job, sheet: Sheet, picture: Pixels, has_ink: bool) -> None:
    """Warn if the picture is empty, or if nearly every pixel of a single level is the background."""
    if not has_ink:
        warn("the view is empty: this level has no piece there; raise --level, or move or widen the view")
    elif len(sheet.panels) == 1:
        differs = picture[:, :, 0] != picture[0, 0, 0]
        for channel in range(1, picture.shape[2]):
            differs |= picture[:, :, channel] != picture[0, 0, channel]
        explain_few_lit(job, sheet.panels[0].construction.shot, int(np.count_nonzero(differs)))


def _check_marks(job: Job, level: Construction, sheet: Sheet) -> Checked:
    """Paint a flat level on both back ends, and compare the filled area and the ink, which has lines too."""
    on_gpu = _paint(job.backend, level, _CHECK_FACTOR, sheet)
    on_cpu = _paint(CPU, level, _CHECK_FACTOR, sheet)
    gpu_area = _covered_shares(on_gpu.area, _CHECK_FACTOR)
    cpu_area = _covered_shares(on_cpu.area, _CHECK_FACTOR)
    gpu_ink = _covered_shares(on_gpu.ink, _CHECK_FACTOR)
    cpu_ink = _covered_shares(on_cpu.ink, _CHECK_FACTOR)

    # Each pixel is judged by the worse of the two.
    area_excess = (gpu_area - cpu_area) / TOLERANCE
    ink_excess = (gpu_ink - cpu_ink) / TOLERANCE
    excess = np.where(np.abs(ink_excess) > np.abs(area_excess), ink_excess, area_excess)
    # Only pixels with ink count, since a curve has few.
    pixels_agree, figures = judge_mismatch(excess, int(np.count_nonzero(gpu_ink + cpu_ink)))

    # The tone maps are given one subpixel of each pixel, in the first map's colour.
    channels = on_gpu.ink[::_CHECK_FACTOR, ::_CHECK_FACTOR, None] * np.append(1, sheet.colors[0])
    return Checked(
        passed=pixels_agree and _totals_agree(gpu_area, cpu_area),
        tone_difference=tone_map_difference(job.backend, channels, sheet.tone),
        raws=(gpu_area, cpu_area),
        pictures=(on_gpu.picture, on_cpu.picture),
        excess=excess,
        figures=figures,
    )


def _totals_agree(gpu_area: Floats, cpu_area: Floats) -> bool:
    """Tell whether the whole areas agree. A small loss everywhere shows only there."""
    gpu_total = float(gpu_area.sum(dtype=float))
    cpu_total = float(cpu_area.sum(dtype=float))
    # The reference may be off by a subpixel in each pixel on an edge.
    edges = int(np.count_nonzero((gpu_area > 0) & (gpu_area < _NEARLY_COVERED)))
    return abs(gpu_total - cpu_total) <= _TOTAL_TOLERANCE * cpu_total + edges / _CHECK_FACTOR**2 + 1

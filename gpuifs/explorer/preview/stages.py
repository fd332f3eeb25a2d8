"""Takes one picture from a quick draft to the one that `render` would give.

The method does all the drawing. It is given up to three jobs, one after the other:

1. The *draft* is as small as it must be to keep up with a drag.
2. The *middle* picture has the full size, but few points and no supersampling.
3. The job itself follows, and each of the method's own stages is shown.
"""

import math
import time
from dataclasses import replace

import numpy as np

from gpuifs.methods.job import Job
from gpuifs.methods.protocol import Drafting, DrawingMethod, Stage, Stages, last_stage
from gpuifs.model.budget import SampleBudget, ignore_progress

DRAFT_PROGRESS = 0.0
MIDDLE_PROGRESS = 0.05

_DRAFT_SECONDS = 0.035
"""What a draft should take, for about 30 frames a second."""
_PACE_CHANGE_LIMITS = (0.7, 1.5)
"""One draft's time changes the pace only by such a factor, since a single time may be a fluke."""
_SHRINKS = (1, 1.5, 2, 3, 4, 6)
"""A draft is smaller by one of these factors if it can be, so that its size seldom changes."""
_SHRINK_SLACK = 1.4
"""A draft may have this many times the pixels that the pace allows, before it takes the next smaller size."""
# A draft with few points gets few walkers, since warming them up would take most of its time.
_FEW_POINTS = 1 << 22
_FEW_WALKERS = 2048


class Pace:
    """Learns how many pixels of each method's drafts this device draws in one frame."""

    def __init__(self) -> None:
        self._learnt: dict[DrawingMethod, float] = {}

    def draft(self, method: DrawingMethod, job: Job) -> Job:
        """Make a job's draft. If the pace allows more than the full size, the rest goes into more points."""
        pixels = self._pixels(method)
        width, height = job.size
        shrink = _shrink(width * height, pixels)
        size = (max(round(width / shrink), 1), max(round(height / shrink), 1))
        samples = method.drafting.points_per_pixel * int(pixels)
        walkers = _FEW_WALKERS if samples < _FEW_POINTS else None
        return replace(
            _coarsened(job, size, SampleBudget(samples, walkers=walkers)),
            scene=method.draft_scene(job.scene),
            # Nothing interrupts a draft, so one is shown however fast the scene changes.
            progress=ignore_progress,
        )

    def learn(self, method: DrawingMethod, job: Job, seconds: float) -> None:
        """Move the pace toward the one that fills a frame, given how long the job's draft took."""
        # The square root goes half of the way, which keeps the pace from swinging.
        change = float(np.clip((_DRAFT_SECONDS / seconds) ** 0.5, *_PACE_CHANGE_LIMITS))
        # At this pace a usual draft has all the points of a finished glow.
        finished_points = job.size[0] * job.size[1] * job.backend.samples_per_pixel
        most = finished_points / Drafting().points_per_pixel
        pixels = min(self._pixels(method) * change, most)
        self._learnt[method] = max(pixels, method.drafting.least_pixels)

    def _pixels(self, method: DrawingMethod) -> float:
        """Give the pace so far. The first guess is twice that of the slowest device."""
        return self._learnt.get(method, 2.0 * method.drafting.least_pixels)


def preview_stages(method: DrawingMethod, job: Job, pace: Pace) -> Stages:
    """Give the draft, perhaps a middle picture, and then each stage in which the method draws the job."""
    job = replace(job, is_watched=True)
    draft = pace.draft(method, job)
    start = time.perf_counter()
    stage = _stopgap(method, draft, DRAFT_PROGRESS)
    pace.learn(method, job, time.perf_counter() - start)
    yield stage

    job = replace(job, quick=False)
    points_per_pixel = method.drafting.middle_points_per_pixel
    if points_per_pixel is not None and draft.size != job.size and job.factor > 1:
        budget = SampleBudget(points_per_pixel * job.size[0] * job.size[1])
        yield _stopgap(method, _coarsened(job, job.size, budget), MIDDLE_PROGRESS)

    yield from method.stages(job)


def _stopgap(method: DrawingMethod, coarse_job: Job, progress: float) -> Stage:
    """Draw a picture to show until a better one comes. Its samples are not kept."""
    return replace(last_stage(method, coarse_job), progress=progress, redevelop=None)


def _coarsened(job: Job, size: tuple[int, int], budget: SampleBudget) -> Job:
    """Give the job at another size and budget, without supersampling."""
    coarseness = job.size[0] * job.factor / size[0]
    return replace(job, size=size, factor=1, budget=budget, coarseness=coarseness)


def _shrink(full_pixels: int, draft_pixels: float) -> float:
    """Choose how many times shorter a draft's sides are than the picture's."""
    for shrink in _SHRINKS:
        if full_pixels / shrink**2 <= _SHRINK_SLACK * draft_pixels:
            return shrink
    return math.ceil(math.sqrt(full_pixels / draft_pixels))

"""The plain chaos game: independent walkers, one step and one hit at a time. It is the baseline."""

import numpy as np

from gpuifs.analysis.camera import Shot
from gpuifs.analysis.words import Words
from gpuifs.gpu.canvas import Canvas
from gpuifs.gpu.device import GROUP_SIZE, Device, Resources
from gpuifs.gpu.sampler import Played
from gpuifs.gpu.walkers import MAX_STEPS, STEPS_PER_DISPATCH, Walkers, WordTable, random_key
from gpuifs.model.effort import Progress
from gpuifs.sampling.allocation import plane_columns
from gpuifs.sampling.footprint import half_axes
from gpuifs.sampling.planner import require_float32

MAX_COUNT = (1 << 32) - 1


class Plain:
    def __init__(self, device: Device, canvas: Canvas, shot: Shot, colored: bool) -> None:
        self._device, self._canvas, self._shot = device, canvas, shot
        attractor = shot.attractor
        letters = attractor.unit_letters(shot.system)
        self._letters = Words(
            [(index,) for index in range(len(letters))], letters.astype(float), attractor.probabilities
        )
        root = (shot.camera.pixel_from_world @ attractor.world_from_unit)[None]
        require_float32(half_axes(root.astype(float))[0], "the plain sampler works in float32")
        # Hits are counted one colour at a time, so each map's last step is folded into the camera.
        self._projections = plane_columns((root @ letters if colored else root).astype(float))
        self._shares = attractor.probabilities if colored else np.ones(1)

    def play(self, walkers: Walkers, samples: int, random: np.random.Generator, progress: Progress) -> Played:
        box = (0, 0, *self._shot.camera.grid)
        done = 0
        with Resources(self._device) as resources:
            WordTable(resources, self._letters).bind()
            self._canvas.bind()
            counts = random.multinomial(samples, self._shares / self._shares.sum()).tolist()
            for digit, projection, left in zip(
                self._shot.attractor.picked, self._projections, counts, strict=False
            ):
                unfolded = 0
                while left:
                    threads = next(walkers.take(walkers.count))
                    points = min(left, threads * MAX_STEPS, STEPS_PER_DISPATCH)
                    self._device.dispatch(
                        "plain.comp",
                        threads // GROUP_SIZE,
                        key=random_key(random),
                        point_count=points,
                        pixel_from_unit=tuple(projection),
                    )
                    left, done, unfolded = left - points, done + points, unfolded + points
                    if not left or unfolded + STEPS_PER_DISPATCH > MAX_COUNT:
                        self._canvas.fold(box, 1.0, digit)
                        unfolded = 0
                    progress(done / samples)
        return Played(0.0, samples)

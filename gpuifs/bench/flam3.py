"""The peer: flam3-render, on the same maps and view, with everything but the chaos game turned off."""

import shutil

import numpy as np

from gpuifs.analysis.camera import Shot
from gpuifs.bench.processes import Timing, core_count, time_process

PROGRAM = "flam3-render"


def is_installed() -> bool:
    return shutil.which(PROGRAM) is not None


def genome(shot: Shot, samples: int) -> str:
    (width, height), rows = shot.camera.size, shot.camera.pixel_from_world.astype(float)
    x, y = (np.array([width, height]) / 2 - rows[:, -1]) / rows[0, 0]
    lines = [
        f'<flame size="{width} {height}" center="{x} {y}" scale="{rows[0, 0]}" '
        f'quality="{samples / (width * height)}" '
        'oversample="1" filter="0" estimator_radius="0" passes="1" temporal_samples="1" palette="0" '
        'brightness="4" gamma="4">'
    ]
    for transform, weight in zip(
        shot.system.transforms.astype(float), shot.system.probabilities, strict=True
    ):
        by_columns = " ".join(map(str, transform[:2].T.flat))
        lines.append(f'<xform weight="{weight}" color="0.5" linear="1" coefs="{by_columns}"/>')
    return "\n".join([*lines, "</flame>"])


def time_flam3(shot: Shot, samples: int) -> Timing:
    """It takes its options from the environment and its genome from standard input."""
    options = {"nthreads": str(core_count()), "out": "flame.png", "verbose": "0"}
    return time_process([PROGRAM], options, genome(shot, samples))

"""The peer: flam3-render, on the same maps and view, with everything but the chaos game turned off."""

import shutil

from gpuifs.bench.processes import Timing, core_count, time_process
from gpuifs.errors import collecting_warnings
from gpuifs.formats.systems.flame import genome
from gpuifs.model.scene import Scene

PROGRAM = "flam3-render"
_BARE = {"oversample": "1", "filter": "0", "estimator_radius": "0", "passes": "1", "temporal_samples": "1"}


def is_installed() -> bool:
    """Whether flam3 is there to be compared with."""
    return shutil.which(PROGRAM) is not None


def time_flam3(scene: Scene, side: int, samples: int) -> Timing:
    """Time flam3 on a scene. It takes its options from the environment, and its genome as input."""
    options = {"nthreads": str(core_count()), "out": "flame.png", "verbose": "0"}
    with collecting_warnings():
        flame = genome(scene, (side, side), {"quality": str(samples / side**2), **_BARE})
    return time_process([PROGRAM], options, flame)

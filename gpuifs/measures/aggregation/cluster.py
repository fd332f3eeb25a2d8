"""Grows a cluster by diffusion-limited aggregation, measures it and draws it."""

import functools
import importlib.util
import numbers
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gpuifs.errors import InputError, extra, quoted, warn
from gpuifs.expressions.exact import Floats
from gpuifs.formats.files import atomic_write, check_writable
from gpuifs.formats.images.pictures import Output
from gpuifs.measures.aggregation.growth import PARTS_OF_GROW, grow
from gpuifs.measures.aggregation.spheres import draw_spheres
from gpuifs.measures.scaling import fit
from gpuifs.methods.backends import run_on
from gpuifs.model.budget import checked_size, whole_number
from gpuifs.model.look import Look

MAX_PARTICLES = 5_000_000
_LEAST_STICKING = 0.001
# Plain Python grows this many in a few seconds.
_QUICK_WITHOUT_NUMBA = 2000
_MAX_PIXELS = 1 << 24
_MAX_SIDE = 8192
# The known dimensions of such clusters, by that of the space. They serve only to size the grids.
_USUAL_DIMENSIONS = {2: 1.71, 3: 2.5}
_MASSES_FITTED = 24
_POINT_FORMATS = (".npy", ".csv")


@dataclass(frozen=True, eq=False)
class Cluster:
    """A grown cluster, and its dimension.

    `points` are the particles' centres in order of arrival, in diameters from the first.
    `dimension` is the slope of log `masses` against log `radii`, the radius of gyration as the cluster grew.
    `stderr` is the scatter about that line. Clusters of other seeds differ by more.
    """

    points: Floats = field(repr=False)
    dimension: float
    stderr: float | None
    masses: tuple[int, ...] = field(repr=False)
    radii: tuple[float, ...] = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the points to a .npy or a .csv file."""
        check_points_file(Path(path))
        with atomic_write(Path(path)) as file:
            if Path(path).suffix.lower() == ".npy":
                np.save(file, self.points)
            else:
                header = ",".join("xyz"[: self.points.shape[1]])
                np.savetxt(file, self.points, fmt="%.9g", delimiter=",", header=header, comments="")

    def render(
        self,
        size: tuple[int, int] = (1920, 1080),
        look: Look | None = None,
        *,
        azimuth: float = 32,
        elevation: float = 22,
        backend: str = "auto",
    ) -> Output:
        """Draw a picture, coloured by arrival, that can be saved and shown like that of a scene."""
        angles = (azimuth, elevation)
        draw = functools.partial(draw_spheres, self.points, checked_picture(size), look or Look(), angles)
        picture = run_on(backend, draw)
        return Output(_no_raw, picture, None, None)

    def _repr_png_(self) -> bytes:
        return self.render((720, 720))._repr_png_()


def _no_raw() -> np.ndarray:
    raise InputError("a cluster's picture has no raw numbers; save its points")


def check_points_file(path: Path) -> None:
    """Refuse a file that a cluster's points cannot be written to, before the work of growing it."""
    if path.suffix.lower() not in _POINT_FORMATS:
        raise InputError(
            f"points are saved as {' or '.join(_POINT_FORMATS)}; end the name with one of them", str(path)
        )
    check_writable(path)


def checked_picture(size: tuple[int, int]) -> tuple[int, int]:
    """Give the size of a cluster's picture, unless it is too large to be drawn in one piece."""
    width, height = checked_size(size)
    if width * height > _MAX_PIXELS or max(width, height) > _MAX_SIDE:
        raise InputError(
            f"a cluster's picture has at most {_MAX_PIXELS:,} pixels, and {_MAX_SIDE:,} a side; lower --size"
        )
    return width, height


def dla(particles: int = 50_000, *, space: int = 2, sticking: float = 1.0, seed: int = 0) -> Cluster:
    """Grow a cluster by diffusion-limited aggregation, in the plane or in space.

    Particles wander in from afar, one at a time, and stick with the chance `sticking` at each touch.
    """
    count = whole_number("particles", particles, 10, MAX_PARTICLES)
    space = whole_number("space", space, 2, 3)
    seed = whole_number("seed", seed, 0, 2**64 - 1)
    if not isinstance(sticking, numbers.Real) or not _LEAST_STICKING <= float(sticking) <= 1:
        raise InputError(f"sticking must be from {_LEAST_STICKING} to 1, not {quoted(sticking)}")
    kernel = _kernel()
    if kernel is grow and count > _QUICK_WITHOUT_NUMBA:
        warn(
            "growing without numba, which is a hundred times slower; "
            "install it with: pip install 'gpuifs[dla]'"
        )
    # A cluster is nearly always well inside this. One that is not is grown again, on larger grids.
    reach = 1.3 * count ** (1 / _USUAL_DIMENSIONS[space]) + 20
    while True:
        points = kernel(count, space, float(sticking), reach, np.random.default_rng(seed))
        if len(points) == count:
            return _measured(np.ascontiguousarray(points[:, :space]))
        reach *= 1.5


@functools.cache
def _kernel() -> Callable[[int, int, float, float, np.random.Generator], Floats]:
    """Give `grow`, compiled if numba is installed."""
    if importlib.util.find_spec("numba") is None:
        return grow
    numba = extra("numba", "dla")
    for part in PARTS_OF_GROW:
        numba.extending.register_jitable(forceinline=True)(part)
    try:
        compiled: Callable[..., Floats] = numba.njit(cache=True, nogil=True)(grow)
    except RuntimeError:  # There is nowhere to keep the cache.
        compiled = numba.njit(nogil=True)(grow)
    return functools.partial(_run_in_thread, compiled)


def _run_in_thread(kernel: Callable[..., Floats], *arguments: object) -> Floats:
    """Run compiled code in a thread that the program need not wait for, since it does not hear Ctrl+C."""
    outcome: Future[Floats] = Future()

    def run() -> None:
        try:
            outcome.set_result(kernel(*arguments))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result()


def _measured(points: Floats) -> Cluster:
    """Fit mass against radius of gyration, from a hundredth of the mass on, where chance matters little."""
    masses = np.unique(
        np.geomspace(max(len(points) / 100, 5), len(points), _MASSES_FITTED).round().astype(int)
    )
    means = np.cumsum(points, axis=0)[masses - 1] / masses[:, None]
    squares = np.cumsum(np.square(points).sum(axis=1))[masses - 1] / masses
    radii = np.sqrt(squares - np.square(means).sum(axis=1))
    line = fit(np.log(radii), np.log(masses))
    return Cluster(points, line.slope, line.stderr, tuple(masses.tolist()), tuple(radii.tolist()))

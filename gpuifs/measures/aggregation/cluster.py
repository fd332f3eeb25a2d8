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
from gpuifs.measures.aggregation.growth import grow
from gpuifs.measures.aggregation.spheres import draw_spheres
from gpuifs.measures.scaling import fit
from gpuifs.methods.backends import choose_backend
from gpuifs.model.budget import checked_size, whole_number
from gpuifs.model.look import Look

MAX_PARTICLES = 5_000_000
_LEAST_STICKING = 0.001
_PATIENT_PARTICLES = 2000
_MAX_PIXELS = 1 << 24
_POINT_FORMATS = (".npy", ".csv")


@dataclass(frozen=True, eq=False)
class Cluster:
    """`points` are the particles' centres in order of arrival, in diameters from the first.

    `dimension` is the slope of log `masses` against log `radii`, the radius of gyration as the cluster grew.
    `stderr` is the scatter about that line. Clusters of other seeds differ by more.
    """

    points: Floats = field(repr=False)
    dimension: float
    stderr: float | None
    masses: tuple[int, ...] = field(repr=False)
    radii: tuple[float, ...] = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """The points, as .npy or .csv."""
        check_points_file(Path(path))
        with atomic_write(Path(path)) as file:
            if Path(path).suffix.lower() == ".npy":
                np.save(file, self.points)
            else:
                np.savetxt(
                    file,
                    self.points,
                    "%.9g",
                    ",",
                    header=",".join("xyz"[: self.points.shape[1]]),
                    comments="",
                )

    def render(
        self,
        size: tuple[int, int] = (1920, 1080),
        look: Look | None = None,
        *,
        azimuth: float = 32,
        elevation: float = 22,
        backend: str = "auto",
    ) -> Output:
        """A picture, coloured by arrival, that can be saved and shown like that of a scene."""
        picture = draw_spheres(
            self.points, checked_picture(size), look or Look(), (azimuth, elevation), choose_backend(backend)
        )
        return Output(_no_raw, picture, None, None)

    def _repr_png_(self) -> bytes:
        return self.render((720, 720))._repr_png_()


def _no_raw() -> np.ndarray:
    raise InputError("a cluster's picture has no raw numbers; save its points")


def check_points_file(path: Path) -> None:
    if path.suffix.lower() not in _POINT_FORMATS:
        raise InputError(
            f"points are saved as {' or '.join(_POINT_FORMATS)}; end the name with one of them", str(path)
        )
    check_writable(path)


def checked_picture(size: tuple[int, int]) -> tuple[int, int]:
    width, height = checked_size(size)
    if width * height > _MAX_PIXELS or max(width, height) > 8192:
        raise InputError(
            f"a cluster's picture has at most {_MAX_PIXELS:,} pixels, and 8,192 a side; lower --size"
        )
    return width, height


def dla(particles: int = 50_000, *, space: int = 2, sticking: float = 1.0, seed: int = 0) -> Cluster:
    """Particles wander in from afar, one at a time, and stick with this chance at each touch."""
    count, space = whole_number("particles", particles, 10, MAX_PARTICLES), whole_number("space", space, 2, 3)
    seed = whole_number("seed", seed, 0, 2**64 - 1)
    if not isinstance(sticking, numbers.Real) or not _LEAST_STICKING <= float(sticking) <= 1:
        raise InputError(f"sticking must be from {_LEAST_STICKING} to 1, not {quoted(sticking)}")
    kernel = _kernel()
    if kernel is grow and count > _PATIENT_PARTICLES:
        warn(
            "growing without numba, which is a hundred times slower; "
            "install it with: pip install 'gpuifs[dla]'"
        )
    # Clusters of this dimension are nearly always well inside this.
    reach = 1.3 * count ** (1 / (1.71 if space == 2 else 2.5)) + 20
    while len(points := kernel(count, space, float(sticking), reach, np.random.default_rng(seed))) < count:
        reach *= 1.5
    return _measured(np.ascontiguousarray(points[:, :space]))


@functools.cache
def _kernel() -> Callable[[int, int, float, float, np.random.Generator], Floats]:
    if importlib.util.find_spec("numba") is None:
        return grow
    numba = extra("numba", "dla")
    try:
        compiled: Callable[..., Floats] = numba.njit(cache=True, nogil=True)(grow)
    except RuntimeError:  # There is nowhere to keep the cache.
        compiled = numba.njit(nogil=True)(grow)
    return functools.partial(_aside, compiled)


def _aside(kernel: Callable[..., Floats], *arguments: object) -> Floats:
    """Compiled code does not hear Ctrl+C, so it runs in a thread that the program need not wait for."""
    outcome: Future[Floats] = Future()

    def run() -> None:
        try:
            outcome.set_result(kernel(*arguments))
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome.result()


def _measured(points: Floats) -> Cluster:
    """From a hundredth of the mass on, where single particles no longer matter."""
    masses = np.unique(np.geomspace(max(len(points) / 100, 5), len(points), 24).round().astype(int))
    means = np.cumsum(points, axis=0)[masses - 1] / masses[:, None]
    squares = np.cumsum(np.square(points).sum(axis=1))[masses - 1] / masses
    radii = np.sqrt(squares - np.square(means).sum(axis=1))
    line = fit(np.log(radii), np.log(masses))
    return Cluster(points, line.slope, line.stderr, (*masses.tolist(),), (*radii.tolist(),))

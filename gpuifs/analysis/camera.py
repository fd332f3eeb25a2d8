"""From a scene's view to the exact map between its coordinates and a picture's pixels."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.analysis.attractor import Attractor, analyse
from gpuifs.errors import InputError, located, quoted
from gpuifs.model import exact
from gpuifs.model.address import parse_address
from gpuifs.model.exact import DEFAULT_BITS, Exact, ExactArray
from gpuifs.model.expression import Scope, expression
from gpuifs.model.scene import Scene, scope_of, system_of
from gpuifs.model.system import System
from gpuifs.model.view import View

MAX_ZOOM_DIGITS = 250
"""A piece's size in pixels must fit a float64, with room to spare."""
MARGIN = 1.1
BAND_SHARE = 0.28
"""Of the picture's height, for a 1D set."""
_SPARE_BITS = 96


@dataclass(frozen=True, eq=False)
class Camera:
    """Pixel (i, j) covers [i, i + 1) × [j, j + 1), counted from the bottom left."""

    pixel_from_world: ExactArray
    """Two rows, acting on (x, 1)."""
    size: tuple[int, int]
    band: tuple[int, int] | None
    """For a 1D set, the range of rows that show it. Its points are counted in one row, and copied."""
    bits: int
    """The precision that keeps every point within a sliver of a pixel."""

    @property
    def grid(self) -> tuple[int, int]:
        """The width and height of the array in which points are counted."""
        return (self.size[0], 1) if self.band else self.size

    def finer(self, factor: int) -> "Camera":
        """The same view with each pixel cut into factor × factor."""
        rows = self.pixel_from_world * np.array([[factor], [1 if self.band else factor]], dtype=object)
        band = self.band and (self.band[0] * factor, self.band[1] * factor)
        return Camera(rows, (self.size[0] * factor, self.size[1] * factor), band, self.bits)

    def shifted(self, right: float, up: float) -> "Camera":
        """The picture moved by so many pixels."""
        rows = self.pixel_from_world.copy()
        rows[:, -1] += exact.rationals([right, 0 if self.band else up])
        return replace(self, pixel_from_world=rows)


@dataclass(frozen=True, eq=False)
class Shot:
    """A system, evaluated as precisely as the camera needs, with its attractor and that camera."""

    system: System
    attractor: Attractor
    camera: Camera


def frame(scene: Scene, size: tuple[int, int]) -> Shot:
    with located(scene.place):
        if scene.space == 3:
            raise InputError(f"{quoted(scene.name)} is 3D, and only 1D and 2D systems can be drawn")
        bits = DEFAULT_BITS
        system = system_of(scene, bits)
        attractor = analyse(system)
        # The zoom decides the precision, and an address's zoom is known only after evaluating it.
        while (camera := _aim(scene.view, scope_of(scene, bits), system, attractor, size)).bits > bits:
            bits = camera.bits + 8
            system = system_of(scene, bits)
        return Shot(system, attractor, camera)


def _aim(view: View, scope: Scope, system: System, attractor: Attractor, size: tuple[int, int]) -> Camera:
    space = system.space
    turn = _turn(view, scope, space)
    piece, point = _follow(view.address, system, scope.bits)
    if view.center is not None:
        written = np.atleast_1d(np.array(view.center, dtype=object))
        given = scope.array(written)
        if len(given) != space and not (space == 1 and len(given) == 2 and given[1] == 0):
            form = "X" if space == 1 else "X,Y"
            raise InputError(
                f"the centre of a {space}D system is {form}, not {len(given)} number(s)", written[0].place
            )
        point = given[:space]

    # The region, along the picture's axes.
    region = [_positive(view, key, scope) for key in ("width", "height")][:space]
    if point is None or not any(region):
        low, high = attractor.extent(turn @ piece[:-1])
        if not any(region):
            region = list((high - low) * exact.rationals(MARGIN))
            if attractor.is_point or not any(region):
                region = [_size_around_point(attractor)] * space
    middle = (low + high) / 2 if point is None else turn @ point
    scale = min(pixels / length for pixels, length in zip(size, region, strict=False) if length)
    scale *= _positive(view, "zoom", scope)

    rows = exact.rationals(np.zeros((2, space + 1)))
    rows[:, -1] = exact.rationals([size[0] / 2, size[1] / 2 if space == 2 else 0.5])
    rows[:space, :-1] = turn * scale
    rows[:space, -1] -= middle * scale

    zoom_digits = (
        exact.log2(abs(rows @ attractor.world_from_unit).max()) - math.log2(max(size))
    ) * math.log10(2)
    if zoom_digits > MAX_ZOOM_DIGITS + 0.5:
        raise InputError(
            f"the view is 1e{zoom_digits:.0f} times smaller than the attractor, or than its distance "
            "from it; "
            f"the limit is 1e{MAX_ZOOM_DIGITS}, so widen the view"
        )
    largest = max(abs(attractor.world_from_unit[:-1]).max(), abs(middle).max()) * scale
    band_margin = round(size[1] * (1 - BAND_SHARE) / 2 - 0.25)
    band = (band_margin, size[1] - band_margin) if space == 1 else None
    return Camera(rows, size, band, _SPARE_BITS + max(0, math.ceil(exact.log2(largest))))


def _turn(view: View, scope: Scope, space: int) -> ExactArray:
    turn = scope.rotation(scope.value(view.rotate))
    if space == 1 and turn[0, 1] != 0:
        place = expression(view.rotate, "rotate").place
        raise InputError("a 1D set is drawn as a level band, so rotate must be 0 or 180", place)
    return turn[:space, :space]


def _positive(view: View, key: str, scope: Scope) -> Exact:
    """The value of a field that must be above 0; 0 if it is left out."""
    written = getattr(view, key)
    if written is None:
        return 0
    value = scope.value(written)
    if value <= 0:
        raise InputError(f"{key} must be above 0, not {quoted(written)}", written.place)
    return value


def _size_around_point(attractor: Attractor) -> Exact:
    """A point has no size of its own to frame."""
    return (
        exact.rationals(2).item()
        if attractor.is_point
        else 2 * abs(attractor.world_from_unit[:-1, :-1]).max()
    )


def _follow(address: str | None, system: System, bits: int) -> tuple[ExactArray, ExactArray | None]:
    """The map onto the piece to frame, and the point to centre on if the address repeats."""
    whole = exact.identity(system.space + 1)
    if address is None:
        return whole, None
    prefix, cycle = parse_address(address, len(system))
    letters = exact.rounded(system.transforms, bits + 32)
    with exact.precision(bits + 32):
        piece, loop = (
            exact.rationals(functools.reduce(np.matmul, letters[list(part)], whole))
            for part in (prefix, cycle)
        )
    if not cycle:
        return piece, None
    fixed = exact.fixed_point(loop)
    shrinks = (
        abs(loop).max() < 1e100 and np.abs(np.linalg.eigvals(loop[:-1, :-1].astype(float))).max() < 1 - 1e-12
    )
    if fixed is None or not shrinks:
        raise InputError(
            f"the repeating part of the address {quoted(address)} does not shrink, so it names no point"
        )
    return whole, piece[:-1, :-1] @ fixed + piece[:-1, -1]

"""From a scene's view to the exact map between its coordinates and a picture's pixels."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.analysis.attractor import Attractor, analyse
from gpuifs.analysis.formulas import analyse_formulas
from gpuifs.errors import InputError, located, quoted
from gpuifs.model import exact
from gpuifs.model.address import parse_address
from gpuifs.model.exact import DEFAULT_BITS, Exact, ExactArray, Floats
from gpuifs.model.expression import Scope, expression
from gpuifs.model.scene import Scene, scope_of, system_of
from gpuifs.model.system import System
from gpuifs.model.view import View

MAX_ZOOM_DIGITS = 250
"""A piece's size in pixels must fit a float64, with room to spare."""
FLOAT32_SIZE = 2.0**20
"""The GPU places the points of a piece of this many pixels to about a tenth of a pixel."""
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

    def spread(self, values: Floats) -> Floats:
        """From the grid to the picture: a 1D set's one row is copied to each row of its band."""
        if self.band is None:
            return values
        picture = np.zeros((self.size[1], *values.shape[1:]), dtype=values.dtype)
        picture[self.band[0] : self.band[1]] = values
        return picture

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

    @property
    def roots(self) -> ExactArray:
        """For each copy of the attractor, two rows from its unit frame to pixels."""
        return np.asarray(self.camera.pixel_from_world @ self.system.copies @ self.attractor.world_from_unit)

    def finer(self, factor: int) -> "Shot":
        return replace(self, camera=self.camera.finer(factor))


Extent = Callable[[ExactArray], tuple[ExactArray, ExactArray]]
"""Gives the least and greatest values, on a set, of each row of an affine map of the world."""


def attractor_of(system: System) -> Attractor:
    return analyse(system) if system.is_affine else analyse_formulas(system)


def extent_of_copies(extent: Extent, system: System, projection: ExactArray) -> tuple[ExactArray, ExactArray]:
    lows, highs = zip(*(extent(projection @ copy) for copy in system.copies), strict=True)
    return np.min(lows, axis=0), np.max(highs, axis=0)


def frame(
    scene: Scene, size: tuple[int, int], subject: Callable[[System, Attractor], Extent] | None = None
) -> Shot:
    """`subject` gives what the default view must hold, if that is not the attractor."""
    with located(scene.place):
        if scene.space == 3:
            raise InputError(f"{quoted(scene.name)} is 3D, and only 1D and 2D systems can be drawn")
        bits = DEFAULT_BITS
        system = _drawn_system(scene, bits)
        attractor = attractor_of(system)
        extent = subject(system, attractor) if subject and scene.view.address is None else attractor.extent
        # The zoom decides the precision, and an address's zoom is known only after evaluating it.
        while (
            camera := _aim(scene.view, scope_of(scene, bits), system, attractor, extent, size)
        ).bits > bits:
            bits = camera.bits + 8
            system = _drawn_system(scene, bits)
        return Shot(system, attractor, camera)


def _drawn_system(scene: Scene, bits: int) -> System:
    system = system_of(scene, bits)
    if scene.method.name == "chaos" or system.probabilities.all():
        return system
    # Only the chaos game goes by probabilities. For the other methods every map counts.
    return replace(system, probabilities=(system.probabilities + 1 / len(system)) / 2)


def _aim(
    view: View, scope: Scope, system: System, attractor: Attractor, extent: Extent, size: tuple[int, int]
) -> Camera:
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
        if piece is None:
            low, high = extent_of_copies(extent, system, turn @ exact.identity(space + 1)[:-1])
        else:
            low, high = extent(turn @ piece[:-1])
        if not any(region):
            region = list((high - low) * exact.rationals(MARGIN))
            if not any(region) or (
                attractor.is_point and extent == attractor.extent and len(system.copies) == 1
            ):
                # A point has no size of its own to frame.
                region = [2 * abs(attractor.world_from_unit[:-1, :-1]).max()] * space
    middle = (low + high) / 2 if point is None else turn @ point
    scale = min(pixels / length for pixels, length in zip(size, region, strict=False) if length)
    scale *= _positive(view, "zoom", scope)

    rows = exact.rationals(np.zeros((2, space + 1)))
    rows[:, -1] = exact.rationals([size[0] / 2, size[1] / 2 if space == 2 else 0.5])
    rows[:space, :-1] = turn * scale
    rows[:space, -1] -= middle * scale

    zoom_digits = (
        exact.log2(abs(rows @ system.copies @ attractor.world_from_unit).max()) - math.log2(max(size))
    ) * math.log10(2)
    if zoom_digits > MAX_ZOOM_DIGITS + 0.5:
        raise InputError(
            f"the view is 1e{zoom_digits:.0f} times smaller than the attractor, or than its distance "
            f"from it; the limit is 1e{MAX_ZOOM_DIGITS}, so widen the view"
        )
    largest = max(abs(system.copies[:, :-1] @ attractor.world_from_unit).max(), abs(middle).max()) * scale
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


def _follow(address: str | None, system: System, bits: int) -> tuple[ExactArray | None, ExactArray | None]:
    """The map onto the piece to frame, and the point to centre on if the address repeats."""
    if address is None:
        return None, None
    if not system.is_affine:
        raise InputError("an address needs affine maps; aim a view of formula maps with center and width")
    whole = exact.identity(system.space + 1)
    prefix, cycle = parse_address(address, len(system))
    letters = exact.rounded(system.transforms, bits + 32)
    with exact.precision(bits + 32):
        piece, loop = (
            exact.rationals(functools.reduce(np.matmul, letters[list(part)], whole))
            for part in (prefix, cycle)
        )
    piece = system.copies[0] @ piece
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
    return None, piece[:-1, :-1] @ fixed + piece[:-1, -1]


def require_float32(half_axes: Floats, reason: str) -> None:
    """Refuse pieces so large that the GPU would misplace their points."""
    excess = half_axes.max(initial=0) / FLOAT32_SIZE
    if excess > 1:
        raise InputError(
            f"this zoom is out of reach: {reason}; widen the view {excess * 1.05:.2g} times or more"
        )


def require_float32_formulas(shot: Shot) -> None:
    """Formulas run in the user's own coordinates, so distance from the origin costs digits too."""
    scale = abs((shot.camera.pixel_from_world @ shot.system.copies)[:, :, :-1]).max()
    reach = abs(shot.attractor.world_from_unit[:-1]).sum(axis=1).max()
    require_float32(np.array([float(scale * reach)]), "formula maps are played in float32")

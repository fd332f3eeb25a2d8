"""From a scene's view to a camera: what is left out is fitted to the attractor."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpuifs.attractor.analysis import Attractor, is_line_like
from gpuifs.attractor.cache import attractor_of
from gpuifs.camera.camera import Camera, Extent, Shot
from gpuifs.camera.orbit import Orbit
from gpuifs.errors import InputError, located, quoted, warn
from gpuifs.expressions import exact
from gpuifs.expressions.exact import DEFAULT_BITS, Exact, ExactArray, Floats
from gpuifs.expressions.expression import Scope, expression, positive_value
from gpuifs.model.address import parse_address
from gpuifs.model.scene import Scene, scope_of, system_of
from gpuifs.model.system import System
from gpuifs.model.view import SPACE_KEYS, View

MAX_ZOOM_DIGITS = 250
"""A piece's size in pixels must fit a float64, with room to spare."""
MARGIN = 1.1
BAND_SHARE = 0.28
"""Of the picture's height, for a 1D set."""
_SPARE_BITS = 96
_STRETCH_DIGITS = 3


def extent_of_copies(extent: Extent, system: System, projection: ExactArray) -> tuple[ExactArray, ExactArray]:
    lows, highs = zip(*(extent(projection @ copy) for copy in system.copies), strict=True)
    return np.min(lows, axis=0), np.max(highs, axis=0)


def frame(
    scene: Scene,
    size: tuple[int, int],
    subject: Callable[[System, Attractor], Extent] | None = None,
    quick: bool = False,
) -> Shot:
    """`subject` gives what the default view must hold, if not the attractor. See `analyse` for `quick`."""
    with located(scene.place):
        bits = DEFAULT_BITS
        system = _drawn_system(scene, bits)
        attractor = attractor_of(system, quick)
        extent = subject(system, attractor) if subject and scene.view.address is None else attractor.extent
        # The zoom decides the precision, and an address's zoom is known only after evaluating it.
        while (
            camera := _aim(scene.view, scope_of(scene, bits), system, attractor, extent, size)
        ).bits > bits:
            bits = camera.bits + 8
            system = _drawn_system(scene, bits)
        return Shot(system, attractor, camera)


def is_stretched_by_default(scene: Scene) -> bool:
    """Whether the figure would be a line, and the view leaves it to gpuifs to scale the axes apart."""
    view = scene.view
    if scene.space != 2 or any((view.stretch, view.width, view.height)):
        return False
    system = _drawn_system(scene, DEFAULT_BITS)
    return _looks_like_a_line(system, attractor_of(system))


def warn_if_stretched_by_default(view: View, camera: Camera) -> None:
    """Tell the user that the axes are scaled apart, unless the view asked for that."""
    if view.stretch is None and camera.stretch != 1:
        warn(
            f"this figure would be a line, so y is drawn at {float(camera.stretch):.3g} times the scale of "
            "x; --stretch fit does that without this note, and --stretch 1 draws it to scale"
        )


def _looks_like_a_line(system: System, attractor: Attractor) -> bool:
    return is_line_like(np.ptp(spread_of(system, attractor), axis=0))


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
    piece, point = follow(view.address, system, scope.bits)
    point = point if view.center is None else _center(view, scope, space)
    orbit = Orbit(view, scope, spread_of(system, attractor, piece)) if space == 3 else None
    stretch = _stretch(view, scope, system, attractor, extent, piece, size)
    turn = orbit.turn if orbit else _turn(view, scope, space)
    turn = turn * np.array([1, stretch, 1][:space], dtype=object)

    def reach(directions: ExactArray) -> tuple[ExactArray, ExactArray]:
        """Of what is to be framed, along rows that act on the picture's axes."""
        if piece is None:
            return extent_of_copies(extent, system, directions @ turn @ exact.identity(space + 1)[:-1])
        return extent(directions @ turn @ piece[:-1])

    # The region, along the picture's axes.
    region = [positive_value(getattr(view, key), key, scope) for key in ("width", "height")][:space]
    if space == 2 and region[1]:
        region[1] *= stretch
    region = orbit.settle(region) if orbit else region
    if point is None or not any(region):
        low, high = reach(exact.identity(space))
        middle = (low + high) / 2
        if not any(region):
            region = list((high - low)[:2] * exact.rationals(MARGIN))
            if not any(region) or (
                attractor.is_point and extent == attractor.extent and len(system.copies) == 1
            ):
                # A point has no size of its own to frame.
                region = [2 * abs(attractor.world_from_unit[:-1, :-1]).max()] * len(region)
            elif orbit:
                middle, region = orbit.fitted(reach, middle, region, MARGIN)
    middle = middle if point is None else turn @ point
    scale = min(pixels / length for pixels, length in zip(size, region, strict=False) if length)
    lens = orbit.lens(size, scale, max(region)) if orbit else None
    scale *= positive_value(view.zoom, "zoom", scope)

    rows = exact.rationals(np.zeros((max(space, 2), space + 1)))
    if lens:
        rows[2, -1] = exact.rationals(lens.target_depth).item()
    else:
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
    bits = _SPARE_BITS + max(0, math.ceil(exact.log2(largest)))
    angles = (float(orbit.azimuth % 360), float(orbit.elevation % 360)) if orbit else (0.0, 0.0)
    return Camera(rows, size, band, bits, lens, angles, stretch=stretch)


def _stretch(
    view: View,
    scope: Scope,
    system: System,
    attractor: Attractor,
    extent: Extent,
    piece: ExactArray | None,
    size: tuple[int, int],
) -> Exact:
    """How many times as long a unit of y is drawn as a unit of x: as the view says, or fitted."""
    width, height = (positive_value(getattr(view, key), key, scope) for key in ("width", "height"))
    if view.stretch is None:
        if width or height or not _looks_like_a_line(system, attractor):
            return 1
    elif system.space != 2:
        raise InputError(
            f"stretch is for a system in the plane, but this one is {system.space}D; leave it out",
            expression(view.stretch, "stretch").place,
        )
    elif str(view.stretch).lower() != "fit":
        return positive_value(view.stretch, "stretch", scope)

    if not (width and height):
        low, high = extent_of_copies(extent, system, exact.identity(3)[:-1])
        # A level's base may give the figure a width that its attractor lacks.
        if view.stretch is None and not is_line_like(high - low):
            return 1
        if piece is not None:
            low, high = extent(piece[:-1])
        width, height = high - low
    if not (width and height):
        return 1
    return exact.to_digits(width / size[0] * size[1] / height, _STRETCH_DIGITS)


def _center(view: View, scope: Scope, space: int) -> ExactArray:
    written = np.atleast_1d(np.array(view.center, dtype=object))
    given = scope.array(written)
    if len(given) != space and not (space == 1 and len(given) == 2 and given[1] == 0):
        form = ",".join("XYZ"[:space])
        raise InputError(
            f"the centre of a {space}D system is {form}, not {len(given)} number(s)", written[0].place
        )
    return given[:space]


def spread_of(system: System, attractor: Attractor, piece: ExactArray | None = None) -> Floats:
    """Some points of what is framed, at any scale and about any origin."""
    placed = (system.copies if piece is None else piece[None])[:, :-1] @ attractor.world_from_unit
    placed[:, :, -1] -= placed[0, :, -1].copy()
    rows = (placed / (abs(placed).max() or 1)).astype(float)
    return np.concatenate(attractor.hull @ rows[:, :, :-1].swapaxes(1, 2) + rows[:, None, :, -1])


def _turn(view: View, scope: Scope, space: int) -> ExactArray:
    for key in SPACE_KEYS:
        if written := getattr(view, key):
            raise InputError(
                f"{key} is for a 3D camera, but this system is {space}D; leave it out", written.place
            )
    turn = scope.rotation(scope.value(view.rotate))
    if space == 1 and turn[0, 1] != 0:
        place = expression(view.rotate, "rotate").place
        raise InputError("a 1D set is drawn as a level band, so rotate must be 0 or 180", place)
    return turn[:space, :space]


def follow(address: str | None, system: System, bits: int) -> tuple[ExactArray | None, ExactArray | None]:
    """The map onto the piece to frame, and the point to centre on if the address repeats."""
    if address is None:
        return None, None
    if not system.can_compose:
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

"""Makes a camera from a scene's view. What the view leaves out is fitted to the attractor.

The *subject* is what is to be framed: every copy of the attractor, or the one piece that an address names.
The camera is built in exact numbers, so that it holds at any zoom, in these steps:

1. Find the *picture's axes*. They are the world's, with y stretched, and then turned; in 3D by an orbit.
2. Along those axes, find the *middle* of the picture, and the *region*: the width and the height that it must
   show. A side of 0 is one that was left out. If both are, the region is fitted round the subject.
3. Take the largest *scale*, in pixels to a unit, at which the region fits the picture, and apply the zoom.
4. Put these together: pixel = scale · (axes · x − middle) + the picture's centre.
5. See how many bits that camera needs. If the scene was evaluated with fewer, start again with more.
"""

import math
from collections.abc import Callable

import numpy as np

from gpuifs.attractor.attractor import Attractor
from gpuifs.attractor.cache import attractor_of
from gpuifs.camera.camera import Camera, Extent, Shot, axis_scales
from gpuifs.camera.lens import Lens
from gpuifs.camera.orbit import Orbit
from gpuifs.camera.stretch import choose_stretch
from gpuifs.camera.subject import Subject, drawn_system, follow, spread_of
from gpuifs.errors import InputError, located
from gpuifs.expressions import exact
from gpuifs.expressions.exact import DEFAULT_BITS, Exact, ExactArray
from gpuifs.expressions.expression import Scope, expression, positive_value
from gpuifs.model.scene import Scene, scope_of
from gpuifs.model.system import System
from gpuifs.model.view import SPACE_KEYS, View

MAX_ZOOM_DIGITS = 250
"""The deepest zoom, as a power of ten. A piece's size in pixels must fit a float64, with room to spare."""
MARGIN = 1.1
"""A fitted region is this many times as large as its subject."""
BAND_SHARE = 0.28
"""The share of the picture's height that the band of a 1D set takes."""

# A camera asks for this many bits below the pixel, to absorb the rounding of long products of maps.
_SPARE_BITS = 96
# A scene is evaluated again with this many more than that, so that the next camera seldom asks for more.
_RETRY_BITS = 8


def frame(
    scene: Scene,
    size: tuple[int, int],
    subject: Callable[[System, Attractor], Extent] | None = None,
    quick: bool = False,
) -> Shot:
    """Evaluate a scene, and aim a camera at it for a picture of this width and height.

    `subject` gives what the default view must hold, if that is not the attractor. With `quick` the attractor
    is analysed less thoroughly, so the picture is as right, but framed and aimed less well.
    """
    with located(scene.place):
        bits = DEFAULT_BITS
        system = drawn_system(scene, bits)
        attractor = attractor_of(system, quick)
        extent: Extent = attractor.extent
        if subject and scene.view.address is None:
            extent = subject(system, attractor)
        # The zoom decides the precision, and an address's zoom is known only after evaluating it.
        while True:
            camera = _aim(scene.view, scope_of(scene, bits), system, attractor, extent, size)
            if camera.bits <= bits:
                return Shot(system, attractor, camera)
            bits = camera.bits + _RETRY_BITS
            system = drawn_system(scene, bits)


def _aim(
    view: View, scope: Scope, system: System, attractor: Attractor, extent: Extent, size: tuple[int, int]
) -> Camera:
    """Make the camera for a view, at the precision of `scope`."""
    space = system.space
    piece, center = follow(view.address, system, scope.bits)
    if view.center is not None:
        center = _given_center(view, scope, space)
    subject = Subject(system, attractor, extent, piece)

    orbit = Orbit(view, scope, spread_of(system, attractor, piece)) if space == 3 else None
    sides = _given_sides(view, scope)
    stretch = choose_stretch(view, scope, subject, sides, size)
    turn = orbit.turn if orbit else _flat_turn(view, scope, space)
    axes = turn * axis_scales(stretch, space)

    region = _given_region(sides, space, stretch)
    if orbit:
        region = orbit.settle(region)
    middle, region = _middle_and_region(subject, axes, center, region, orbit)

    scale = min(pixels / length for pixels, length in zip(size, region, strict=False) if length)
    # The lens comes before the zoom, which flies closer and leaves the field of view alone.
    lens = orbit.lens(size, scale, max(region)) if orbit else None
    scale *= positive_value(view.zoom, "zoom", scope)

    pixel_from_world = _pixel_from_world(axes, middle, scale, size, lens)
    _require_zoom_within_limit(pixel_from_world, subject, size)
    return Camera(
        pixel_from_world=pixel_from_world,
        size=size,
        band=_band(size) if space == 1 else None,
        bits=_bits_needed(subject, middle, scale),
        lens=lens,
        angles=orbit.angles if orbit else (0.0, 0.0),
        stretch=stretch,
    )


def _given_center(view: View, scope: Scope, space: int) -> ExactArray:
    """Evaluate the view's centre. That of a 1D set may also be written as X,0."""
    written = np.atleast_1d(np.array(view.center, dtype=object))
    center = scope.array(written)
    is_on_x_axis = space == 1 and len(center) == 2 and center[1] == 0
    if len(center) != space and not is_on_x_axis:
        form = ",".join("XYZ"[:space])
        raise InputError(
            f"the centre of a {space}D system is {form}, not {len(center)} number(s)", written[0].place
        )
    return center[:space]


def _flat_turn(view: View, scope: Scope, space: int) -> ExactArray:
    """Give the rotation of a 1D or 2D picture, and refuse the keys that only a 3D camera has."""
    for key in SPACE_KEYS:
        written = getattr(view, key)
        if written:
            raise InputError(
                f"{key} is for a 3D camera, but this system is {space}D; leave it out", written.place
            )
    turn = scope.rotation(scope.value(view.rotate))
    if space == 1 and turn[0, 1] != 0:
        place = expression(view.rotate, "rotate").place
        raise InputError("a 1D set is drawn as a level band, so rotate must be 0 or 180", place)
    return turn[:space, :space]


def _given_sides(view: View, scope: Scope) -> tuple[Exact, Exact]:
    """Evaluate the view's width and height, in the world's units. One that is left out is 0."""
    return positive_value(view.width, "width", scope), positive_value(view.height, "height", scope)


def _given_region(sides: tuple[Exact, Exact], space: int, stretch: Exact) -> list[Exact]:
    """Give the region that the view asks for, along the picture's axes. A 1D set has only a width."""
    width, height = sides
    if space == 1:
        return [width]
    if space == 2 and height:
        height *= stretch
    return [width, height]


def _middle_and_region(
    subject: Subject, axes: ExactArray, center: ExactArray | None, region: list[Exact], orbit: Orbit | None
) -> tuple[ExactArray, list[Exact]]:
    """Give the picture's middle and its region, along its axes. Either is fitted if the view gives none."""
    if any(region) and center is not None:
        return axes @ center, region
    if any(region):
        low, high = subject.reach(axes)
        return (low + high) / 2, region
    middle, region = _fitted(subject, axes, orbit)
    if center is not None:
        middle = axes @ center
    return middle, region


def _fitted(subject: Subject, axes: ExactArray, orbit: Orbit | None) -> tuple[ExactArray, list[Exact]]:
    """Give the middle and the region that hold the subject with a margin, along the picture's axes."""
    low, high = subject.reach(axes)
    middle = (low + high) / 2
    region = list((high - low)[:2] * exact.rationals(MARGIN))
    if not any(region) or subject.is_point:
        # A point has no size of its own to frame, so show the unit frame.
        side = 2 * abs(subject.attractor.world_from_unit[:-1, :-1]).max()
        return middle, [side] * len(region)
    if orbit:
        return orbit.fitted(lambda directions: subject.reach(directions @ axes), middle, region, MARGIN)
    return middle, region


def _pixel_from_world(
    axes: ExactArray, middle: ExactArray, scale: Exact, size: tuple[int, int], lens: Lens | None
) -> ExactArray:
    """Build the camera's rows, which take the middle to the picture's centre, or in 3D to the target."""
    space = len(axes)
    if lens:
        center = [0.0, 0.0, lens.target_depth]
    elif space == 2:
        center = [size[0] / 2, size[1] / 2]
    else:
        # A 1D set is counted in a grid of one row.
        center = [size[0] / 2, 0.5]
    rows = exact.rationals(np.zeros((len(center), space + 1)))
    rows[:, -1] = exact.rationals(center)
    rows[:space, :-1] = axes * scale
    rows[:space, -1] -= middle * scale
    return rows


def _require_zoom_within_limit(pixel_from_world: ExactArray, subject: Subject, size: tuple[int, int]) -> None:
    """Refuse a camera through which the attractor is too large, or too far off, for float64."""
    roots = pixel_from_world @ subject.system.copies @ subject.attractor.world_from_unit
    log2_zoom = exact.log2(abs(roots).max()) - math.log2(max(size))
    zoom_digits = log2_zoom * math.log10(2)
    if zoom_digits > MAX_ZOOM_DIGITS + 0.5:
        raise InputError(
            f"the view is 1e{zoom_digits:.0f} times smaller than the attractor, or than its distance "
            f"from it; the limit is 1e{MAX_ZOOM_DIGITS}, so widen the view"
        )


def _bits_needed(subject: Subject, middle: ExactArray, scale: Exact) -> int:
    """Give the precision at which the largest coordinate in play is still right to a sliver of a pixel."""
    world_from_units = subject.system.copies[:, :-1] @ subject.attractor.world_from_unit
    largest_in_pixels = max(abs(world_from_units).max(), abs(middle).max()) * scale
    return _SPARE_BITS + max(0, math.ceil(exact.log2(largest_in_pixels)))


def _band(size: tuple[int, int]) -> tuple[int, int]:
    """Give the range of rows in which a 1D set is drawn, across the middle of the picture."""
    height = size[1]
    # Rounding leans down, so that even a picture of two rows has a band.
    margin = round(height * (1 - BAND_SHARE) / 2 - 0.25)
    return margin, height - margin

"""Prepares an escape-time search for either back end, or says why there can be none.

A point's escape time is the length of its longest branch of inverse maps that stays in a disc B. The *cap* is
the time of a point that never escapes.

A point's image under the inverses of address w lies in B exactly when the point lies in f_w(B). So for affine
maps the search goes forward, through ellipses, and needs no inverse even where a map is singular. Formula
maps are searched backward, through the inverses that the user wrote.
"""

from dataclasses import dataclass

import numpy as np

from gpuifs.attractor.words import norms, shrinking_words
from gpuifs.camera.camera import Shot, require_float32_formulas
from gpuifs.errors import InputError, quoted
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.expressions.expression import expression, whole_value
from gpuifs.expressions.routine import Routine
from gpuifs.model.probabilities import map_names
from gpuifs.model.scene import Scene, scope_of
from gpuifs.model.system import System

MAX_ITERATIONS = 20_000
"""The highest cap that may be asked for. It is within the steps that the GPU allows one pixel."""
BLUR = 0.45
"""Pixels by which a piece is thickened, so that one with no width still covers pixels' centres."""
THIN_EXTRA = 0.75
"""The share by which the blur of a very thin piece is larger."""
SINGULAR = 1e-12
"""A piece counts as having no width below this ratio of its axes."""

_PADDING = 1.25
"""The default disc is this much wider than it must be, so that the attractor keeps clear of its edge."""
_MAX_WIDENING = 2
"""The default disc is made invariant only if that takes less than this many times the attractor's radius."""
_FLOAT32_SIZE = 2.0**18
"""In pixels: the radius of the largest disc from which a search in float32 may start."""

# Pieces count as shrinking if, among this many words, each has a ratio below this.
_TRIED_WORDS = 512
_SHRINKING_RATIO = 1 - 1e-2
_BLAMED_RATIO = 0.999
"""If they do not, the message names the maps of this ratio or more, or else the one that shrinks least."""

_FORMULA_RADIUS = 3
"""In the unit frame. It is generous, since walkers may have missed the attractor's faintest corners."""
# The default caps for formulas. Several inverses multiply the branches at every step, so their cap is low.
_ONE_INVERSE_CAP = 200
_BRANCHING_CAP = 16

Inverse = tuple[Floats, Routine | None]
"""The inverse of a map: two rows acting on (x, y, 1), and then perhaps a formula."""


@dataclass(frozen=True, eq=False)
class AffineEscape:
    """A search through the pieces of an affine system, in the frame in which B is the unit disc."""

    shot: Shot
    roots: ExactArray
    """For each copy, two rows to pixels."""
    letters: ExactArray
    """The maps as homogeneous matrices, without the restart."""
    counts_steps: bool
    """Whether each step adds 1. If not, it adds −log of the factor by which it shrinks the piece."""
    cap: float
    """The time of a point that never escapes. A point in B starts at 1."""
    nested: bool
    """Whether the search may start from small pieces, leaving their ancestors out."""


@dataclass(frozen=True, eq=False)
class FormulaEscape:
    """A search through the inverses of formula maps, in the user's coordinates."""

    shot: Shot
    world_from_pixel: Floats
    """For each copy, two rows acting on (x, y, 1)."""
    inverses: list[Inverse]
    """Maps with the same inverse, such as the two square roots, have it here once."""
    center: Floats
    radius: float
    """With `center`, this is the disc B."""
    cap: float
    """The time of a point that never escapes."""
    counts_steps: bool = True
    """Each step adds 1."""


def escape_of(scene: Scene, shot: Shot) -> AffineEscape | FormulaEscape:
    """Prepare the search that a scene asks for. Raise InputError where escape time does not apply."""
    if scene.space == 3:
        raise InputError(
            "escape time colours the pixels of a plane, and this system is 3D; use --method chaos or levels"
        )
    scope = scope_of(scene, shot.camera.bits)
    method = scene.method
    iterations = None
    if method.iterations is not None:
        iterations = whole_value(method.iterations, "iterations", scope, 1, MAX_ITERATIONS)
    radius = None
    if method.radius is not None:
        radius = scope.value(method.radius)
        if not 1e-50 < radius < 1e50:
            written = expression(method.radius, "radius")
            raise InputError(f"radius must be above 0 and below 1e50, not {quoted(written)}", written.place)
    if shot.system.can_compose:
        return _affine_escape(shot, iterations, radius)
    return _formula_escape(shot, iterations, radius)


def _affine_escape(shot: Shot, iterations: int | None, radius: exact.Exact | None) -> AffineEscape:
    """Prepare the search of an affine system. What the user left out is None."""
    system = shot.system
    if iterations is None or radius is None:
        _require_shrinking(shot, bounded_only=iterations is not None)
    world_from_disc = _world_from_disc(shot, radius)
    letters = exact.inverse(world_from_disc) @ system.transforms[system.moving] @ world_from_disc
    roots = shot.camera.pixel_from_world @ system.copies @ world_from_disc

    nested = radius is None or _keeps_unit_disc(letters.astype(float))
    # The disc's radius in pixels: the root mean square of its half axes, in the largest copy.
    log2_size = exact.log2(np.square(roots[:, :, :-1]).sum(axis=(1, 2)).max() / system.space) / 2
    if not nested and log2_size > np.log2(_FLOAT32_SIZE):
        raise InputError(
            "the maps do not take the disc of this radius into itself, so escape time cannot zoom "
            "this far; enlarge --radius, or leave it out"
        )
    # By default, a branch reaches the cap when its piece has shrunk from that size to the blur.
    default_cap = max(1 + (log2_size - np.log2(BLUR)) * np.log(2), 1)
    return AffineEscape(
        shot=shot,
        roots=roots,
        letters=letters,
        counts_steps=iterations is not None,
        cap=float(iterations or default_cap),
        nested=nested,
    )


def _world_from_disc(shot: Shot, radius: exact.Exact | None) -> ExactArray:
    """The matrix from the unit disc onto B: the user's disc about the origin, or one round the attractor."""
    space = shot.system.space
    origin = exact.rationals(np.zeros(space))
    if radius is not None:
        return exact.homogeneous(exact.identity(space) * radius, origin)
    unit_from_disc = exact.homogeneous(exact.rationals(np.eye(space) * _fitted_radius(shot)), origin)
    return np.asarray(shot.attractor.world_from_unit @ unit_from_disc)


def _keeps_unit_disc(letters: Floats) -> bool:
    """Whether every map takes the unit disc into itself: its ratio and its offset add up to at most 1."""
    offsets = np.linalg.norm(letters[:, :-1, -1], axis=1)
    return bool(np.all(norms(letters) + offsets <= 1 + 1e-12))


def _fitted_radius(shot: Shot) -> float:
    """Choose B's radius in the unit frame: round the attractor and, if it can be, kept by every map."""
    letters = _moving_letters(shot)
    # A map of ratio r and offset t takes a disc into itself if the radius is at least |t| / (1 − r).
    offsets = np.linalg.norm(letters[:, :-1, -1], axis=1)
    invariant = float(np.max(offsets / np.maximum(1 - norms(letters), 1e-12), initial=0))
    radius = max(shot.attractor.radius, 1)
    if invariant < _MAX_WIDENING * radius:
        radius = max(invariant, radius)
    return _PADDING * radius


def _moving_letters(shot: Shot) -> Floats:
    """Every map but the restart, in the unit frame."""
    return shot.attractor.unit_letters(shot.system).astype(float)[shot.system.moving]


def _require_shrinking(shot: Shot, bounded_only: bool) -> None:
    """Refuse a system that has no default disc or, unless `bounded_only`, whose pieces do not all shrink."""
    system = shot.system
    letters = _moving_letters(shot)
    if not len(letters):
        raise InputError("escape time needs a map besides the condensation set")
    words = shrinking_words(letters, system.probabilities[system.moving], limit=_TRIED_WORDS)
    if shot.attractor.is_bounded and (bounded_only or norms(words.transforms).max() < _SHRINKING_RATIO):
        return
    ratios = norms(letters)
    is_blamed = ratios >= min(_BLAMED_RATIO, ratios.max())
    numbers = np.array(system.moving)[is_blamed] + 1
    needed = "--iterations" if shot.attractor.is_bounded else "--iterations and --radius"
    raise InputError(
        f"escape time does not apply: the pieces of {map_names(numbers.tolist())} never shrink to a pixel, "
        f"so a branch never ends; use --method chaos, or ask for a plain count with {needed}"
    )


def _formula_escape(shot: Shot, iterations: int | None, radius: exact.Exact | None) -> FormulaEscape:
    """Prepare the search of a system with formula maps. What the user left out is None."""
    if shot.system.condensation:
        raise InputError("escape time cannot draw a condensation set under formula maps; use --method chaos")
    inverses = _distinct_inverses(shot.system)
    require_float32_formulas(shot)
    world_from_pixel = _world_from_pixel(shot)
    if radius is None:
        world_from_unit = plane_rows(shot.attractor.world_from_unit.astype(float))
        center = world_from_unit[:, 2]
        disc_radius = _FORMULA_RADIUS * world_from_unit[0, 0]
    else:
        center = np.zeros(2)
        disc_radius = float(radius)
    default_cap = _ONE_INVERSE_CAP if len(inverses) == 1 else _BRANCHING_CAP
    return FormulaEscape(
        shot=shot,
        world_from_pixel=world_from_pixel,
        inverses=inverses,
        center=center,
        radius=disc_radius,
        cap=iterations or default_cap,
    )


def _distinct_inverses(system: System) -> list[Inverse]:
    """Invert every map, and drop the repeats. A map that has no inverse is refused."""
    inverses: dict[object, Inverse] = {}
    for number, (transform, formula) in enumerate(zip(system.transforms, system.formulas, strict=True), 1):
        matrix = exact.solve(transform, exact.identity(system.space + 1))
        if matrix is None:
            raise InputError(
                f"map {number} is singular, and among formula maps escape time needs every inverse"
            )
        routine = None
        if formula:
            routine = formula.inverse
            if routine is None:
                raise InputError(
                    f"escape time needs the inverse of map {number}; add `inverse`, or use --method chaos",
                    formula.place,
                )
        inverses[tuple(matrix.flat), routine] = (plane_rows(matrix.astype(float)), routine)
    return list(inverses.values())


def _world_from_pixel(shot: Shot) -> Floats:
    """Invert the camera for each copy of the attractor. A singular copy is refused."""
    inverses = []
    for rows in (shot.camera.pixel_from_world @ shot.system.copies).astype(float):
        if shot.system.space == 2:
            pixel_from_world = np.vstack([rows, [0, 0, 1]])
        else:
            pixel_from_world = np.array([rows[0], [0, 1]])
        if not np.linalg.det(pixel_from_world):
            raise InputError("a copy is singular, and among formula maps escape time needs every inverse")
        inverses.append(plane_rows(np.linalg.inv(pixel_from_world)))
    return np.array(inverses)


def plane_rows(transform: Floats) -> Floats:
    """Write a homogeneous 1D or 2D matrix as two rows acting on (x, y, 1). On the line, y stays 0."""
    if len(transform) == 3:
        return transform[:2]
    return np.array([[transform[0, 0], 0, transform[0, 1]], [0, 0, 0]])


def plane_pieces(rows: Floats) -> Floats:
    """Write a stack of 1D or 2D maps or projections as two rows each, acting on (x, y, 1).

    On the line, an interval becomes the disc of which it is a diameter.
    """
    if rows.shape[-1] == 3:
        return rows
    pieces = np.zeros((len(rows), 2, 3))
    pieces[:, 0, 0] = rows[:, 0, 0]
    pieces[:, 1, 1] = rows[:, 0, 0]
    pieces[:, : rows.shape[1], 2] = rows[:, :, 1]
    return pieces


def start_times(escape: AffineEscape, projections: Floats, depths: Integers) -> Floats:
    """Give the time of a point that has got as far as each piece, whose address is `depths` long."""
    if escape.counts_steps:
        return 1.0 + depths
    # A piece's size is the root mean square of its half axes. The time is the cap, less its log in blurs.
    entries = plane_pieces(projections)[:, :, :2].reshape(-1, 4)
    sizes = np.hypot.reduce(entries, axis=1) / np.sqrt(2)
    return np.asarray(escape.cap - np.log(np.maximum(sizes, 1e-9) / BLUR))

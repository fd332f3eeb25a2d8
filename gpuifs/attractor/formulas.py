"""Finds the attractor of maps that bend by playing them, since nothing about them can be derived.

A walker is *lost* when it leaves a map's domain or flies off, and it then starts again. Its *age* is the
number of steps since it started. `analyse_formulas` takes these steps:

1. Scatter walkers in a box about 0, and measure how soon close pairs of them meet. That gives the warm-up.
2. Play on, and keep the places of walkers that are old enough as a *cloud*. If too few get that old, go
   back and try a box of another size.
3. Check on the cloud that each inverse which was written really undoes its map.
4. Fit a square to the cloud. That is the unit frame, in which the real game's walkers start.
"""

from typing import NamedTuple

import numpy as np

from gpuifs.attractor import outline
from gpuifs.attractor.attractor import Attractor, NoAttractor
from gpuifs.attractor.words import Words
from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Floats
from gpuifs.model.maps.stretches import START_SIZES
from gpuifs.model.probabilities import map_names
from gpuifs.model.system import System

_WALKERS = 1024
# The cloud is the walkers' places at each of this many steps. With fewer points it says too little.
_SNAPSHOTS = 64
_MIN_CLOUD_POINTS = _WALKERS // 4

# Pairs are followed for this many steps. The first half only brings them near the attractor.
_PAIR_STEPS = 48
# A walker's twin is this share of its own size away: near enough for the map to be linear, and well above
# rounding. A walker near 0 counts as this share of the starting box's size.
_TWIN_DISTANCE = 1e-7
_LEAST_WALKER_SIZE = 1e-3
# One step's stretch is clipped to these, so that a pole or a constant map does not decide the mean.
_STRETCH_RANGE = (1e-2, 1e2)
# A start is forgotten when it has shrunk by e to this power, which is well past a float32's precision.
_LOG_SHRINKAGE = 24
# Above this Lyapunov exponent pairs never meet, as on a strange attractor. They still fall onto it.
_MEETING_EXPONENT = -1e-3
_WARM_UP_IF_CHAOTIC = 256
_MIN_WARM_UP = 16
_MAX_WARM_UP = 1024
# Walkers that move steadily outward are at least twice as far after two warm-ups as after one.
_DRIFT_FACTOR = 1.8

# An inverse must bring a point back to within this share of the attractor's size.
_INVERSE_TOLERANCE = 1e-5
# It may fail on this share of the attractor's points.
_MAX_WRONG_ON_ATTRACTOR = 0.01
# Escape time also uses it this share of that size away, where many points may cross a branch cut.
_BESIDE_DISTANCE = 0.02
_MAX_WRONG_BESIDE = 0.5

# A picture holds the whole cloud if that is at most this many times the size of its bulk. Tuned by eye.
_MAX_WHOLE_TO_BULK = 1.5
# A cloud narrower than this share of its distance from 0 is one point, as far as a float32 can tell.
_POINT_WIDTH = 1e-6

# These stand in for 0 as the size of an attractor, as a distance from the origin, and as a divisor.
_LEAST_SIZE = 1e-3
_LEAST_DISTANCE = 1e-9
_TINY = 1e-300


class _Square(NamedTuple):
    """The square, cube or interval that a picture of a cloud should hold."""

    middle: Floats
    half_side: float
    is_point: bool
    is_framed_whole: bool


def analyse_formulas(system: System) -> Attractor:
    """Find the attractor of a system whose maps do not compose. Raise NoAttractor if there is none.

    No ball is known to hold it, and its words are single maps. Its warm-up is the age at which walkers plot.
    """
    random = np.random.default_rng(0)
    cloud, warm_up = _find_cloud(system, random)
    _check_inverses(system, cloud[:_WALKERS], random)
    square = _square_about(cloud)

    unit_cloud = (cloud - square.middle) / square.half_side
    scaling = exact.rationals(np.eye(system.space) * square.half_side)
    picked = np.flatnonzero(system.probabilities > 0)
    letters = Words(
        addresses=[(letter,) for letter in range(len(picked))],
        transforms=system.transforms[picked].astype(float),
        probabilities=system.probabilities[picked],
    )
    return Attractor(
        picked=picked,
        probabilities=letters.probabilities,
        world_from_unit=exact.homogeneous(scaling, exact.rationals(square.middle)),
        words=letters,
        warm_up=warm_up,
        cloud=unit_cloud,
        radius=np.inf,
        is_point=square.is_point,
        is_framed_whole=square.is_framed_whole,
        _shrinking_words=None,
        _extremes=unit_cloud[outline.hull_indices(cloud)],
    )


# Steps 1 and 2: the warm-up and the cloud.


def _find_cloud(system: System, random: np.random.Generator) -> tuple[Floats, int]:
    """Start walkers in boxes of one size after another, and give the first good cloud with its warm-up."""
    for size in START_SIZES:
        start = random.uniform(-size, size, (_WALKERS, system.space))
        exponent, losing_maps = _follow_pairs(system, start, random)
        warm_up = _warm_up_for(exponent)
        cloud = _play(system, start, warm_up, random)
        if cloud is None:
            break
        if len(cloud) >= _MIN_CLOUD_POINTS:
            return cloud, warm_up
    numbers = [index + 1 for index in losing_maps or range(len(system))]
    raise NoAttractor(
        f"the system has no attractor: walkers fly off, or leave the domain of {map_names(numbers)}, "
        "wherever they start; check the formulas and their parameters"
    )


def _follow_pairs(system: System, start: Floats, random: np.random.Generator) -> tuple[float, list[int]]:
    """Measure the Lyapunov exponent, and list the indices of the maps that lost a walker.

    Each walker has a twin close by that takes the same maps. The exponent is the mean logarithm of how much
    one step stretches the gap between them. The gap is then made short again, in its new direction.
    """
    points = start
    gaps = random.normal(size=start.shape)
    least_size = _LEAST_WALKER_SIZE * np.abs(start).max()
    log_stretches: list[float] = []
    losing_maps: set[int] = set()
    for _ in range(_PAIR_STEPS):
        picks = random.choice(len(system), len(points), p=system.probabilities)
        distances = _TWIN_DISTANCE * (np.abs(points).max(axis=1, keepdims=True) + least_size)
        twins = points + distances * gaps / (np.linalg.norm(gaps, axis=1, keepdims=True) + _TINY)
        points = system.step(points, picks)
        twins = system.step(twins, picks)
        losing_maps.update(picks[np.isnan(points[:, 0])].tolist())

        gaps = twins - points
        is_lost = np.isnan(gaps[:, 0])
        stretches = np.linalg.norm(gaps[~is_lost], axis=1) / distances[~is_lost, 0]
        log_stretches += np.log(np.clip(stretches, *_STRETCH_RANGE)).tolist()
        # A pair that is lost, or has met, needs a direction again. Any will do.
        gaps[is_lost | ~gaps.any(axis=1)] = 1
        points[is_lost] = start[is_lost]

    exponent = 0.0
    if log_stretches:
        exponent = float(np.mean(log_stretches[len(log_stretches) // 2 :]))
    return exponent, sorted(losing_maps)


def _warm_up_for(exponent: float) -> int:
    """Count the steps in which a walker forgets its start, at this Lyapunov exponent."""
    if exponent < _MEETING_EXPONENT:
        return int(np.clip(_LOG_SHRINKAGE / -exponent, _MIN_WARM_UP, _MAX_WARM_UP))
    return _WARM_UP_IF_CHAOTIC


def _play(system: System, start: Floats, warm_up: int, random: np.random.Generator) -> Floats | None:
    """Play for two warm-ups, and then gather a cloud, which may be empty. Give None if walkers drift off."""
    points = start
    ages = np.zeros(len(start))
    snapshots = []
    for step in range(2 * warm_up + _SNAPSHOTS):
        picks = random.choice(len(system), len(points), p=system.probabilities)
        points = system.step(points, picks)
        is_lost = np.isnan(points[:, 0])
        points[is_lost] = random.permutation(start)[is_lost]
        ages = np.where(is_lost, 0, ages + 1)
        if step == warm_up:
            early_distance = np.median(np.abs(points))
        if step >= 2 * warm_up:
            snapshots.append(points[ages >= warm_up])
    cloud = np.concatenate(snapshots)
    # Walkers that started again pull the early distance inward, so only an unbroken game can show a drift.
    is_unbroken = (ages >= warm_up).all()
    if is_unbroken and np.median(np.abs(cloud)) > _DRIFT_FACTOR * early_distance + _LEAST_DISTANCE:
        return None
    return cloud


# Step 3: the inverses.


def _check_inverses(system: System, points: Floats, random: np.random.Generator) -> None:
    """Refuse an inverse that does not undo its map, on these points of the attractor or beside them."""
    _check_round_trips(system, points, _MAX_WRONG_ON_ATTRACTOR)
    spread = _BESIDE_DISTANCE * (np.ptp(points) + _LEAST_SIZE)
    beside = points + random.normal(0, spread, points.shape)
    _check_round_trips(system, beside, _MAX_WRONG_BESIDE)


def _check_round_trips(system: System, points: Floats, max_wrong: float) -> None:
    """Take points through each map and its inverse, and refuse one that fails on more than this share."""
    tolerance = _INVERSE_TOLERANCE * (np.abs(points).max() + _LEAST_DISTANCE)
    for number, routines in enumerate(system.formulas, 1):
        if routines is None or routines.inverse is None:
            continue
        images = np.column_stack(routines.forward(list(points.T)))
        returned = np.column_stack(routines.inverse(list(images.T)))
        is_in_domain = ~np.isnan(images[:, 0])
        is_back = np.abs(returned - points).max(axis=1) < tolerance
        is_wrong = is_in_domain & ~is_back
        if is_wrong.mean() > max_wrong:
            first = is_wrong.argmax()
            raise InputError(
                f"the inverse of map {number} does not undo it: the map takes {_point_text(points[first])} "
                f"to {_point_text(images[first])}, and the inverse takes that to "
                f"{_point_text(returned[first])}; correct it, or leave it out",
                routines.inverse_place,
            )


def _point_text(point: Floats) -> str:
    """Write a point for a message, as in (0.25, -1)."""
    coordinates = ", ".join(f"{coordinate:.4g}" for coordinate in point)
    return f"({coordinates})"


# Step 4: the unit frame.


def _square_about(cloud: Floats) -> _Square:
    """Fit a square to the whole cloud, or to its bulk if it has long tails. One point gets a side of 2."""
    axes = outline.axis_directions(cloud.shape[1])
    bulk = outline.bulk_reach(cloud, axes)
    whole = outline.farthest_reach(cloud, axes)
    is_framed_whole = bool(whole.sum() <= _MAX_WHOLE_TO_BULK * bulk.sum())
    reach = whole if is_framed_whole else bulk

    forward, backward = reach.reshape(2, -1)
    middle = (forward - backward) / 2
    half_side = float((forward + backward).max() / 2)
    is_point = bool(half_side <= _POINT_WIDTH * max(np.abs(middle).max(), _LEAST_SIZE))
    if is_point:
        half_side = 1.0
    return _Square(middle=middle, half_side=half_side, is_point=is_point, is_framed_whole=is_framed_whole)

"""Finds the attractor of formula maps by playing them, since nothing about them can be derived."""

import numpy as np

from gpuifs.attractor import outline
from gpuifs.attractor.analysis import Attractor, NoAttractor
from gpuifs.attractor.words import Words
from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Floats
from gpuifs.model.probabilities import map_names
from gpuifs.model.system import System

_WALKERS = 1024
_LEAST_WARM_UP, _MOST_WARM_UP = 16, 1024
_START_SIZES = (1.0, 0.1, 10.0, 0.001, 1000.0)


def analyse_formulas(system: System) -> Attractor:
    """Its unit frame is the box in which walkers start. Its warm-up is the age at which they may plot."""
    random = np.random.default_rng(0)
    for size in _START_SIZES:
        start = random.uniform(-size, size, (_WALKERS, system.space))
        warm_up, blamed = _warm_up(system, start, random)
        cloud = _cloud(system, start, warm_up, random)
        if cloud is None or len(cloud) >= _WALKERS // 4:
            break
    if cloud is None or len(cloud) < _WALKERS // 4:
        raise NoAttractor(
            f"the system has no attractor: walkers fly off, or leave the domain of {map_names(blamed)}, "
            "wherever they start; check the formulas and their parameters"
        )
    sample = cloud[:_WALKERS]
    _check_inverses(system, sample, allowed=0.01)
    # Escape time also uses them beside the attractor, where a few points may cross a branch cut.
    _check_inverses(
        system, sample + random.normal(0, 0.02 * (np.ptp(sample) + 1e-3), sample.shape), allowed=0.5
    )

    axes = np.concatenate([np.eye(system.space), -np.eye(system.space)])
    bulk, whole = outline.bulk_reach(cloud, axes), (axes @ cloud.T).max(axis=1)
    framed_whole = whole.sum() <= 1.5 * bulk.sum()
    high, minus_low = (whole if framed_whole else bulk).reshape(2, -1)
    middle, half = (high - minus_low) / 2, float((high + minus_low).max() / 2)
    is_point = half <= 1e-6 * max(np.abs(middle).max(), 1e-3)
    half = 1.0 if is_point else half
    picked = np.flatnonzero(system.probabilities > 0)
    probabilities = system.probabilities[picked]
    return Attractor(
        picked=picked,
        probabilities=probabilities,
        world_from_unit=exact.homogeneous(
            exact.rationals(np.eye(system.space) * half), exact.rationals(middle)
        ),
        words=Words(
            [(n,) for n in range(len(picked))], system.transforms[picked].astype(float), probabilities
        ),
        warm_up=warm_up,
        cloud=(cloud - middle) / half,
        radius=np.inf,
        is_point=bool(is_point),
        is_framed_whole=bool(framed_whole),
        _small_words=None,
        _extremes=(cloud[outline.hull_indices(cloud)] - middle) / half,
    )


def _warm_up(system: System, start: Floats, random: np.random.Generator) -> tuple[int, list[int]]:
    """From the Lyapunov exponent, measured on close pairs of walkers; and the maps that lost any."""
    points, growths, blamed = start, [], set()
    gaps = random.normal(size=start.shape)
    for _ in range(48):
        picks = random.choice(len(system), len(points), p=system.probabilities)
        lengths = 1e-7 * (np.abs(points).max(axis=1, keepdims=True) + 1e-3 * np.abs(start).max())
        twins = points + lengths * gaps / (np.linalg.norm(gaps, axis=1, keepdims=True) + 1e-300)
        points, twins = system.step(points, picks), system.step(twins, picks)
        lost = np.isnan((points + twins).sum(axis=1))
        blamed |= set((picks[np.isnan(points[:, 0])] + 1).tolist())
        gaps = np.where(lost[:, None], 1, twins - points)
        growths += np.log(np.clip(np.linalg.norm(gaps, axis=1) / lengths[:, 0], 1e-2, 1e2))[~lost].tolist()
        gaps[~gaps.any(axis=1)] = 1
        points[lost] = start[lost]
    exponent = float(np.mean(growths[len(growths) // 2 :])) if growths else 0.0
    # Walkers on a strange attractor never meet, but they still fall onto it.
    steps = 24 / -exponent if exponent < -1e-3 else 256
    return int(np.clip(steps, _LEAST_WARM_UP, _MOST_WARM_UP)), sorted(blamed) or list(
        range(1, len(system) + 1)
    )


def _cloud(system: System, start: Floats, warm_up: int, random: np.random.Generator) -> Floats | None:
    """None if the walkers are still drifting outward."""
    points, ages, snapshots = start, np.zeros(len(start)), []
    for step in range(2 * warm_up + 64):
        points = system.step(points, random.choice(len(system), len(points), p=system.probabilities))
        lost = np.isnan(points[:, 0])
        points[lost], ages = random.permutation(start)[lost], np.where(lost, 0, ages + 1)
        if step == warm_up:
            early = np.median(np.abs(points))
        if step >= 2 * warm_up:
            snapshots.append(points[ages >= warm_up])
    cloud = np.concatenate(snapshots)
    drifting = len(cloud) and np.median(np.abs(cloud)) > 1.8 * early + 1e-9 and (ages >= warm_up).all()
    return None if drifting else cloud


def _check_inverses(system: System, points: Floats, allowed: float) -> None:
    size = np.abs(points).max() + 1e-9
    for number, formula in enumerate(system.formulas, 1):
        if formula is None or formula.inverse is None:
            continue
        images = np.column_stack(formula.forward(list(points.T)))
        returned = np.column_stack(formula.inverse(list(images.T)))
        wrong = ~(np.abs(returned - points).max(axis=1) < 1e-5 * size) & ~np.isnan(images[:, 0])
        if wrong.mean() > allowed:
            start, image, end = (
                ", ".join(f"{x:.4g}" for x in row[wrong.argmax()]) for row in (points, images, returned)
            )
            raise InputError(
                f"the inverse of map {number} does not undo it: the map takes ({start}) to ({image}), "
                f"and the inverse takes that to ({end}); correct it, or leave it out",
                formula.inverse_place,
            )

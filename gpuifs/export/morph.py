"""The systems between two. Each map turns and stretches into its partner, never through zero."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gpuifs.attractor.analysis import NoAttractor
from gpuifs.attractor.cache import attractor_of
from gpuifs.color.spaces import hex_color, srgb_from_linear
from gpuifs.errors import InputError, located, quoted
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import map_colors
from gpuifs.model.maps.affine import Affine
from gpuifs.model.scene import Scene, system_of


def morph(first: Scene, second: Scene) -> Callable[[float], Scene]:
    """In the first one's look, and at its place and size."""
    if first.space != second.space:
        raise InputError(f"a {first.space}D system cannot morph into a {second.space}D one; choose another")
    (starts, start_shares, frame), (ends, end_shares, _) = _normalised(first), _normalised(second)
    ours, theirs = _partners(starts, ends)
    shares = [
        own[chosen] / np.bincount(chosen)[chosen]
        for own, chosen in ((start_shares, ours), (end_shares, theirs))
    ]
    colors = [*map(hex_color, srgb_from_linear(map_colors(system_of(first), first.look)))]

    def scene_of(transforms: Floats, weights: Floats) -> Scene:
        maps = [
            Affine(
                [*one[:-1, :-1].ravel().tolist(), *one[:-1, -1].tolist()], probability=weight, color=colors[a]
            )
            for one, weight, a in zip(transforms, weights.tolist(), ours, strict=True)
        ]
        return replace(first, maps=maps)

    def between(share: float) -> Scene:
        transforms = (1 - share) * starts[ours] + share * ends[theirs]
        for transform, a, b in zip(transforms, ours, theirs, strict=True):
            transform[:-1, :-1] = _turning(starts[a][:-1, :-1], ends[b][:-1, :-1], share)
        weights = (1 - share) * shares[0] + share * shares[1]
        # The mixed maps' own attractor may be far smaller than either end's.
        with suppress(NoAttractor):
            transforms = _normalised(scene_of(transforms, weights))[0]
        return scene_of(frame @ transforms @ np.linalg.inv(frame), weights)

    return between


def _normalised(scene: Scene) -> tuple[Floats, Floats, Floats]:
    """The maps in a frame where the attractor's box is centred and 1 long; their chances; that frame."""
    system = system_of(scene)
    if not system.can_compose or system.condensation or scene.copies:
        raise InputError(
            f"{quoted(scene.name)} has formulas, a condensation set or copies, and only plain affine "
            f"systems morph"
        )
    with located(scene.place):
        low, high = (
            end.astype(float) for end in attractor_of(system).extent(exact.identity(system.space + 1)[:-1])
        )
    frame = np.eye(system.space + 1)
    frame[:-1] = np.column_stack([np.eye(system.space) * ((high - low).max() or 1), (low + high) / 2])
    return np.linalg.inv(frame) @ system.transforms.astype(float) @ frame, system.probabilities, frame


def _partners(starts: Floats, ends: Floats) -> tuple[list[int], list[int]]:
    """The likest are paired first. Where one system has more maps, some of the other's split."""
    costs = np.linalg.norm(starts[:, None] - ends, axis=(2, 3))
    # A map that must become its mirror image goes flat on the way.
    costs += np.outer(np.linalg.det(starts), np.linalg.det(ends)) < 0
    pairs, left = [], costs.copy()
    for _ in range(min(costs.shape)):
        a, b = (int(index) for index in np.unravel_index(left.argmin(), left.shape))
        pairs.append((a, b))
        left[a], left[:, b] = np.inf, np.inf
    ours, theirs = ({pair[side] for pair in pairs} for side in (0, 1))
    pairs = sorted(pairs + [(a, int(costs[a].argmin())) for a in range(len(starts)) if a not in ours])
    pairs += [(int(costs[:, b].argmin()), b) for b in range(len(ends)) if b not in theirs]
    return [a for a, _ in pairs], [b for _, b in pairs]


def _turning(start: Floats, end: Floats, share: float) -> Floats:
    """The turn goes the shorter way, and the stretch is mixed, so it never exceeds the larger of the two."""
    (turn, stretch), (last_turn, last_stretch) = _polar(start), _polar(end)
    if len(start) > 1:
        turn = _partial(last_turn @ turn.T, share) @ turn
    return turn @ ((1 - share) * stretch + share * last_stretch)


def _polar(matrix: Floats) -> tuple[Floats, Floats]:
    """A rotation after a symmetric stretch, which holds any mirroring."""
    left, _, right = np.linalg.svd(matrix)
    left[:, -1] *= np.sign(np.linalg.det(left @ right))
    return left @ right, (left @ right).T @ matrix


def _partial(turn: Floats, share: float) -> Floats:
    whole = np.eye(3)
    whole[: len(turn), : len(turn)] = turn
    axis = np.linalg.svd(whole - np.eye(3))[2][-1] if len(turn) == 3 else np.eye(3)[2]
    across = np.cross(np.eye(3), axis)
    angle = share * np.arctan2((whole * across).sum(), np.trace(whole) - 1)
    partial = np.eye(3) + np.sin(angle) * across + (1 - np.cos(angle)) * across @ across
    return np.asarray(partial[: len(turn), : len(turn)])

"""Complete sets of addresses.

If every infinite address starts with exactly one word of a set, the words' compositions form a system with
the same invariant measure. One step of that system does the work of several, and it contracts even where
single maps do not.

Transforms here are stacks of homogeneous matrices.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuifs.expressions.exact import Floats

# A word that stretches more than this is not lengthened, so that it fits in a float32. Nor is a constant
# one, which nothing after it can change.
_MAX_STRETCH = 1e6


def norms(transforms: Floats) -> Floats:
    """How much each map stretches at most: its largest singular value."""
    if transforms.shape[-1] != 3:
        return np.asarray(np.linalg.norm(transforms[..., :-1, :-1], ord=2, axis=(-2, -1)))
    a, b, c, d = (transforms[..., row, column] for row in (0, 1) for column in (0, 1))
    return np.asarray((np.hypot(a + d, b - c) + np.hypot(a - d, b + c)) / 2)


@dataclass(frozen=True, eq=False)
class Words:
    """Words in the order of a dictionary, so that neighbours in the list are neighbours in the picture."""

    addresses: list[tuple[int, ...]]
    transforms: Floats
    probabilities: Floats

    def __len__(self) -> int:
        return len(self.addresses)

    def compose(self, letters: NDArray[Any]) -> NDArray[Any]:
        """The words' transforms again, from letters of another precision or in other coordinates."""
        products: dict[tuple[int, ...], Any] = {(index,): letter for index, letter in enumerate(letters)}
        for address in self.addresses:
            known = next(length for length in range(len(address), 0, -1) if address[:length] in products)
            for length in range(known, len(address)):
                products[address[: length + 1]] = products[address[:length]] @ letters[address[length]]
        return np.array([products[address] for address in self.addresses])

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """The transforms of words picked by their probabilities."""
        return np.asarray(
            self.transforms[np.searchsorted(np.cumsum(self.probabilities)[:-1], random.random(count))]
        )


def likely_words(letters: Floats, probabilities: Floats, limit: int = 512) -> Words:
    """Words of about equal probability (a Tunstall code): the most that one random number can choose."""
    return _grow(letters, probabilities, limit, lambda probability, norm: probability, 0, _largest_entries)


def shrinking_words(letters: Floats, probabilities: Floats, limit: int = 64, ratio: float = 0.5) -> Words:
    """Words that each shrink by `ratio`, as far as `limit` words allow."""
    return _grow(letters, probabilities, limit, lambda probability, norm: norm, ratio * (1 + 1e-9), norms)


def _largest_entries(transforms: Floats) -> Floats:
    """Near enough to the norms where only their order of magnitude matters, and far cheaper."""
    return np.asarray(np.abs(transforms[:, :-1, :-1]).max(axis=(1, 2)))


def _grow(
    letters: Floats,
    probabilities: Floats,
    limit: int,
    urgency: Callable[[float, float], float],
    enough: float,
    sizes: Callable[[Floats], Floats],
) -> Words:
    """Replace the most urgent word by its extensions, until none is above `enough` or there is no room."""
    heap: list[tuple[float, tuple[int, ...], float, Floats]] = []

    def extend(address: tuple[int, ...], probability: float, children: Floats) -> None:
        for index, (share, norm) in enumerate(
            zip(probabilities.tolist(), sizes(children).tolist(), strict=True)
        ):
            rank = urgency(probability * share, norm) if 0 < norm < _MAX_STRETCH else 0
            heapq.heappush(heap, (-rank, (*address, index), probability * share, children[index]))

    extend((), 1.0, letters)
    # A lone map never fills the list, so the number of rounds is limited too.
    for _ in range(limit):
        if len(heap) + len(letters) - 1 > limit or -heap[0][0] <= enough:
            break
        _, address, probability, transform = heapq.heappop(heap)
        extend(address, probability, transform @ letters)
    _, addresses, shares, transforms = zip(*sorted(heap, key=lambda word: word[1]), strict=True)
    return Words(list(addresses), np.array(transforms), np.array(shares))


def constant_at(letters: Floats, ends: NDArray[np.bool_]) -> Floats:
    """The letters, with those that must end a word made constant."""
    letters = letters.copy()
    letters[ends, :-1] = 0
    return letters

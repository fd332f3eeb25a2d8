"""Builds alphabets: complete sets of words, which can stand in for a system's own maps.

If every infinite address starts with exactly one word of a set, the words' compositions form a system with
the same invariant measure. One step of that system does the work of several, and it contracts even where
single maps do not.

An alphabet is grown from the single maps, its *letters*, by again and again replacing one word by all its
extensions by one letter. Transforms here are stacks of homogeneous matrices.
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
# A word that shrinks by just the ratio asked for must not be lengthened because of rounding.
_RATIO_SLACK = 1 + 1e-9


def norms(transforms: Floats) -> Floats:
    """Give the most that each map stretches: the largest singular value of its linear part."""
    if transforms.shape[-1] != 3:
        return np.asarray(np.linalg.norm(transforms[..., :-1, :-1], ord=2, axis=(-2, -1)))
    # In the plane there is a closed form, which is far quicker.
    a = transforms[..., 0, 0]
    b = transforms[..., 0, 1]
    c = transforms[..., 1, 0]
    d = transforms[..., 1, 1]
    return np.asarray((np.hypot(a + d, b - c) + np.hypot(a - d, b + c)) / 2)


@dataclass(frozen=True, eq=False)
class Words:
    """An alphabet. Its words are in dictionary order, so neighbours in the list are near in the picture."""

    addresses: list[tuple[int, ...]]
    """Each word's letters, the outermost first."""
    transforms: Floats
    """The product of each word's matrices."""
    probabilities: Floats
    """The product of each word's probabilities. They sum to 1."""

    def __len__(self) -> int:
        return len(self.addresses)

    def compose(self, letters: NDArray[Any]) -> NDArray[Any]:
        """Multiply the words out again, from letters of another precision or in other coordinates."""
        # Words share their beginnings, so the product of each beginning is worked out only once.
        products: dict[tuple[int, ...], Any] = {(index,): letter for index, letter in enumerate(letters)}
        for address in self.addresses:
            known = len(address)
            while address[:known] not in products:
                known -= 1
            for length in range(known, len(address)):
                products[address[: length + 1]] = products[address[:length]] @ letters[address[length]]
        return np.array([products[address] for address in self.addresses])

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """Pick `count` words at random by their probabilities, and give their transforms."""
        boundaries = np.cumsum(self.probabilities)[:-1]
        picks = np.searchsorted(boundaries, random.random(count))
        return np.asarray(self.transforms[picks])


def likely_words(letters: Floats, probabilities: Floats, limit: int = 512) -> Words:
    """Grow up to `limit` words of about equal probability (a Tunstall code).

    One random number then chooses as many maps as it can.
    """
    return _grow(
        letters,
        probabilities,
        limit,
        urgency=lambda probability, size: probability,
        enough=0,
        measure=_largest_entries,
    )


def shrinking_words(letters: Floats, probabilities: Floats, limit: int = 64, ratio: float = 0.5) -> Words:
    """Grow words that each shrink by `ratio`, as far as `limit` words allow."""
    return _grow(
        letters,
        probabilities,
        limit,
        urgency=lambda probability, size: size,
        enough=ratio * _RATIO_SLACK,
        measure=norms,
    )


def _largest_entries(transforms: Floats) -> Floats:
    """Give each linear part's largest entry: a cheap stand-in for the norm, right in order of magnitude."""
    return np.asarray(np.abs(transforms[:, :-1, :-1]).max(axis=(1, 2)))


def _grow(
    letters: Floats,
    probabilities: Floats,
    limit: int,
    *,
    urgency: Callable[[float, float], float],
    enough: float,
    measure: Callable[[Floats], Floats],
) -> Words:
    """Replace the most urgent word by its extensions, until none is above `enough` or there is no room.

    `measure` gives the size of each transform, and `urgency` ranks a word by its probability and its size.
    """
    # An entry is a word's negated urgency, address, probability and transform. The most urgent is on top.
    heap: list[tuple[float, tuple[int, ...], float, Floats]] = []
    letter_probabilities = probabilities.tolist()

    def push_extensions(address: tuple[int, ...], probability: float, extensions: Floats) -> None:
        for letter, size in enumerate(measure(extensions).tolist()):
            extended_probability = probability * letter_probabilities[letter]
            rank = 0.0
            if 0 < size < _MAX_STRETCH:
                rank = urgency(extended_probability, size)
            heapq.heappush(heap, (-rank, (*address, letter), extended_probability, extensions[letter]))

    push_extensions((), 1.0, letters)
    # A lone map never fills the list, so the number of rounds is limited too.
    for _ in range(limit):
        has_room = len(heap) + len(letters) - 1 <= limit
        top_urgency = -heap[0][0]
        if not has_room or top_urgency <= enough:
            break
        _, address, probability, transform = heapq.heappop(heap)
        push_extensions(address, probability, transform @ letters)
    by_address = sorted(heap, key=lambda entry: entry[1])
    _, addresses, word_probabilities, transforms = zip(*by_address, strict=True)
    return Words(list(addresses), np.array(transforms), np.array(word_probabilities))


def constant_at(letters: Floats, ends: NDArray[np.bool_]) -> Floats:
    """Copy the letters, and make those marked in `ends` constant, so that no word is grown past one."""
    letters = letters.copy()
    letters[ends, :-1] = 0
    return letters

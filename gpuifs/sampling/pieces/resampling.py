"""Thins a weighted set at random, without bias.

Each member is given a chance to survive. Dividing a survivor's weight by its chance leaves every expected sum
as it was, whatever the chances are. Good chances only make the noise smaller.
"""

import numpy as np

from gpuifs.expressions.exact import Floats, Integers


def survival_chances(importance: Floats, count: int) -> Floats:
    """Give chances that sum to `count`, and are in proportion to importance but at most 1.

    There must be at least `count` members.
    """
    ranked = np.sort(importance)[::-1]
    # Suppose that the first k survive for certain. The others then share count − k places, and one of them
    # would be certain too if its importance reached thresholds[k].
    remaining_importance = np.cumsum(ranked[::-1])[::-1][:count]
    thresholds = remaining_importance / np.arange(count, 0, -1)
    # The right k is the least at which none of the others is above the threshold.
    certain = np.argmax(ranked[:count] <= thresholds)
    return np.asarray(np.minimum(1, importance / thresholds[certain]))


def systematic_sample(chances: Floats, random: np.random.Generator) -> Integers:
    """Draw the indices of the survivors. Each has its chance, and they are spread evenly along the list.

    The chances are laid end to end from a random start, and a member survives if it covers an integer.
    """
    ends = np.cumsum(chances) + random.random()
    integers_covered = np.diff(np.floor(ends), prepend=0)
    return np.flatnonzero(integers_covered > 0)

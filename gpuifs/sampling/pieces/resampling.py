"""Thinning a weighted set without bias."""

import numpy as np

from gpuifs.expressions.exact import Floats, Integers


def survival_chances(importance: Floats, count: int) -> Floats:
    """Chances in proportion to importance, but at most 1, that sum to `count`."""
    ranked = np.sort(importance)[::-1]
    remaining = np.cumsum(ranked[::-1])[::-1][:count]
    # If the first k survive for certain, the others share count − k places.
    thresholds = remaining / np.arange(count, 0, -1)
    return np.asarray(np.minimum(1, importance / thresholds[np.argmax(ranked[:count] <= thresholds)]))


def systematic_sample(chances: Floats, random: np.random.Generator) -> Integers:
    """Indices, each present with its chance, and spread evenly along the list.

    Dividing a survivor's weight by its chance leaves every expected sum as it was.
    """
    return np.flatnonzero(np.diff(np.floor(np.cumsum(chances) + random.random()), prepend=0) > 0)

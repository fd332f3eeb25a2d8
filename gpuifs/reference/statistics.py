"""Judges whether two samplers draw the same measure, whatever their noise is like.

Points along an orbit are correlated, and stratified or weighted ones are not Poisson counts, so no formula
gives the noise. Instead each side is run R times, independently. If both are right, the differences
D₁, D₂, … between their runs have mean zero, and

    U = Σ ⟨Dᵣ, Dₛ⟩ over r ≠ s

has mean zero too, since noise in one run knows nothing of noise in another. A bias is in every run and
makes U grow: U / (R(R − 1)) estimates its squared size. The terms of U also give U's own spread, and so a
score. Pixels are pooled into ever larger cells, because a faint, wide bias shows only in large ones.
"""

from dataclasses import dataclass

import numpy as np

from gpuifs.expressions.exact import Floats
from gpuifs.film.grids import pooled

RUNS = 32
"""This is R. The score cannot pass √(R(R − 1)/2), which is 22."""
SCORE_LIMIT = 10.0
"""A score below this passes as noise. Where cells are few, U has a far longer tail than a normal variable."""
BIAS_LIMIT = 0.002
"""A relative bias below this passes however sure it is: float32 leaves some, and no eye could see it."""
_EXTRA_HITS = 4
"""Added to what each cell expects, so that one which the reference seldom hits gets no great weight."""


@dataclass(frozen=True)
class Verdict:
    """How much the two sides differ, when pixels are pooled into cells of one size."""

    score: float
    """How clearly they differ: U, in its own standard deviations."""
    bias: float
    """The root mean square of the relative difference, weighted by mass, with the noise taken out."""
    cell: int
    """The side of a cell, in pixels."""

    @property
    def passed(self) -> bool:
        """Whether the difference may be noise, or else is too small to matter."""
        return self.score < SCORE_LIMIT or self.bias < BIAS_LIMIT


def judge(differences: Floats, expected: Floats, one_hit: float) -> Verdict:
    """Compare two sides at every cell size, and give the verdict that comes nearest to failing.

    `differences` has one picture a run. `expected` is from a run of its own, and sums to about 1.
    `one_hit` is what one point adds to it.
    """
    cell = 1
    verdicts = [_verdict(differences, expected, one_hit, cell)]
    while expected.size > 1:
        differences = pooled(differences, 2)
        expected = pooled(expected, 2)
        cell *= 2
        verdicts.append(_verdict(differences, expected, one_hit, cell))
    return max(verdicts, key=_nearness_to_failing)


def _verdict(differences: Floats, expected: Floats, one_hit: float, cell: int) -> Verdict:
    """Work out U for pictures that are already pooled into cells."""
    runs = len(differences)
    # As in a chi-square test, a difference is divided by the root of what is expected.
    scaled = (differences / np.sqrt(expected + _EXTRA_HITS * one_hit)).reshape(runs, -1)
    # The terms of U are the inner products of different runs.
    products = (scaled @ scaled.T).astype(float)
    np.fill_diagonal(products, 0)
    total = products.sum()
    # Without a bias the terms are uncorrelated, except that each occurs twice.
    deviation = np.sqrt(2 * np.square(products).sum())
    score = float(total / deviation) if deviation else 0.0
    bias = np.sqrt(max(total, 0) / (runs * (runs - 1)))
    return Verdict(score=score, bias=float(bias), cell=cell)


def _nearness_to_failing(verdict: Verdict) -> float:
    """A number that reaches 1 when both the score and the bias are at their limits."""
    return min(verdict.score / SCORE_LIMIT, verdict.bias / BIAS_LIMIT)

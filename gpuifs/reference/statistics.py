"""Whether two samplers draw the same measure, whatever their noise is like.

Points along an orbit are correlated, and stratified or weighted ones are not Poisson counts, so no formula
gives the noise. Instead each side is run several times, independently. If both are right, the differences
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
"""The score cannot pass √(R(R − 1)/2), which is 22."""
SCORE_LIMIT = 10.0
BIAS_LIMIT = 0.002
"""A relative bias below this passes however sure it is: float32 leaves some, and no eye could see it."""


@dataclass(frozen=True)
class Verdict:
    """At the cell size where the two sides come nearest to failing."""

    score: float
    bias: float
    """The root mean square of the relative difference, weighted by mass, with the noise taken out."""
    cell: int

    @property
    def passed(self) -> bool:
        return self.score < SCORE_LIMIT or self.bias < BIAS_LIMIT


def judge(differences: Floats, expected: Floats, one_hit: float) -> Verdict:
    """`differences` has one picture a run. `expected` is from a run of its own, and sums to about 1."""
    verdicts, cell = [], 1
    while True:
        # As in a chi-square test, but a cell that the reference seldom hits gets no great weight.
        scaled = (differences / np.sqrt(expected + 4 * one_hit)).reshape(len(differences), -1)
        products = (scaled @ scaled.T).astype(float)
        np.fill_diagonal(products, 0)
        total, spread = products.sum(), np.sqrt(2 * np.square(products).sum())
        bias = np.sqrt(max(total, 0) / (len(products) * (len(products) - 1)))
        verdicts.append(Verdict(float(total / spread) if spread else 0.0, float(bias), cell))
        if expected.size == 1:
            return max(
                verdicts, key=lambda verdict: min(verdict.score / SCORE_LIMIT, verdict.bias / BIAS_LIMIT)
            )
        differences, expected, cell = pooled(differences, 2), pooled(expected, 2), 2 * cell

"""What follows from a system's maps alone: whether it has an attractor, where that lies, and its dimension.

Start with `attractor`, which defines the `Attractor`, and get one from `cache.attractor_of`. `analysis`
derives it from the matrices, with `words`, `contraction`, `outline` and `ball` as its steps; `formulas` finds
it by playing maps that bend. `dimensions` and `separation` give the dimension and tell when it is exact.
`kinds` names what a piece can be a copy of.
"""

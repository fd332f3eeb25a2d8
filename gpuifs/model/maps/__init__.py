"""The kinds of map. Start with `base`, which says what every kind offers and how to add one.

`affine` and `formula` are the kinds, and `kinds` lists them. `rows` makes affine maps from bare lists of
numbers, and `stretches` measures maps that have no matrix to read their stretch from.
"""

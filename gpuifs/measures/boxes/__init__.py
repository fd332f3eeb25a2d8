"""The box-counting dimension, for `gpuifs dimension`. Start at `dimension`.

Whatever is measured first becomes a `subject`, a grid of marked cells: `inputs` makes one of a file or an
array, and `occupancy` of a system, by the chaos game or by a `flood`. `counting` then counts boxes on it with
`grids`, allowing for a pen's width (`strokes`) and going below the grid where it can (`magnifying`).
`fitting` finds the slope, `theory` the value that the maps give, and `chart` plots it all.
"""

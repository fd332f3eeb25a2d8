"""What follows from a scene's maps without drawing them, for `gpuifs info`.

Start at `summary`. `description` puts an affine map in words, and `level_totals` sums each level's pieces.
"""

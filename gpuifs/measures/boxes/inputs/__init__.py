"""Works out what `gpuifs dimension` was given. Start at `reading`.

- Pictures and arrays: `figures` tells figure from ground, with `lighting`, `threshold` and `frames`.
- Tables of counts or of points: `tables`, with `table_text` for the cells and `headings` for their titles.
- Lists of points, also from `ply` files, are put on a grid by `points`.
"""

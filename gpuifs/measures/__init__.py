"""Numbers about fractals, as opposed to pictures of them.

- `info` derives what it can from a scene's maps.
- `boxes` measures the box-counting dimension of a picture, a table, a list of points or a system.
- `aggregation` grows random clusters, and measures their dimension.

`scaling` fits the power laws of the last two. Start at `boxes/dimension.py`.
"""

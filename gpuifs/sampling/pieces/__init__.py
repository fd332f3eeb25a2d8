"""The tree of pieces: how a piece is split, and which pieces a view needs.

Start with `planner`, which makes a plan by splitting a `frontier` of pieces again and again. The frontier
takes each piece's children from `rules`, whose words `alphabet` chooses. It asks a `screen` which children
miss the view: `footprint` answers in the plane, and `frustum` in space. `resampling` thins a frontier that
has grown too large, and `lineage` remembers each piece's address.
"""

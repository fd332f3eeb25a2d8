"""Every method again, in plain float64 numpy. This is the `cpu` back end, and what `compare` trusts.

Start with the three textbook listings, each of which needs nothing but numpy: `game.chaos_game`,
`escape.escape_time` and `tone.log_tone_map`. The rest is built around them.

- `histogram` plots the game's walkers as a glow, and `solid` as a surface, which `lighting` shades.
- `ellipses` gives escape time its steps for affine maps.
- `levels` finds a level's pieces. `painting` draws them in the plane, and `blocks` in space.
- `descent` zooms for all of them, and `screen` says where on the picture a point or a piece lies.
- `statistics` judges whether two noisy pictures agree.

Nothing of the GPU's sampling is used here, so that one mistake cannot hide in both back ends.
`docs/checking.md` lists what the two do share.
"""

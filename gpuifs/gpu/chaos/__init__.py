"""The chaos game on the GPU. Start with `game`, which puts three things together.

- A *sampler* decides what is plotted. `sampler` has the interface, and `plain` and `strata` are the two.
- An *engine* runs the shaders, and counts the hits. `engine` has the interface, `compute` and `blending` are
  the two, and `engine_choice` picks one.
- The *histogram* collects the engine's counts.

They work on three kinds of data: the pool of `walkers`, the `map_table` that moves them, and the
`point_table` that is made from them.
"""

"""Where the points go: which pieces a view needs, and how many points each gets.

For the chaos game, read in this order. `choice` picks the sampler. `schedule` cuts the budget into batches,
and has `pieces.planner` plan them. `allocation` shares a batch's points among the plan's pieces, and
`packets` lays them out for the GPU.

The other modules descend the same tree of `pieces` for other ends: `visibility` for a solid, `levels` and
`blocks` for a level, `escape_starts` for escape time, and `picking` for the piece under the cursor.
`docs/sampling.md` explains the method.
"""

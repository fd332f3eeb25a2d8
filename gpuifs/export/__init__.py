"""Work that is too large for one go: tiles, frames and entries, on one machine or many, with nothing lost.

Start at `poster`, which draws one picture tile by tile. `animation` and `batch` do the same with frames and
with a file's entries. All three hand their tasks to an `executor`, and keep what is finished in a
`checkpoint`. `motion` and `morph` give each frame its scene. `points` writes coordinates and no picture.
"""

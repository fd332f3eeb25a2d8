"""What can be done to a scene in the explorer. Nothing here needs a window or a GPU.

Start with `document`, which holds the scene, its history and its file. `edits` and `mutations` make a new
scene from an old one. The window shows each map as the image of a box about the attractor (`frames`).
Dragging one of its `handles` gives a new matrix, which `transforms` writes back as a person would.
`map_list`, `parameter_range` and `command` work out what the panel and the toolbar show of a scene.
"""

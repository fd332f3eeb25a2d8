"""The part of the window that shows the picture, and in which the mouse moves the view and the maps.

Start with `canvas`, which follows the mouse. It draws the `picture`, and over it the maps' `frames` with
their handles. `area` converts between the window's coordinates and offsets on the canvas.
"""

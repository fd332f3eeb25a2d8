"""Levels: the images of a base shape under all words of one length.

Start with `method`. `panels` lays out one level, or a sheet of all levels up to it. `blocks` draws a level in
3D, `labels` writes addresses on the pieces, and `vectors` draws the same panels as outlines.
"""

from gpuifs.methods.levels.method import Levels

METHOD = Levels()

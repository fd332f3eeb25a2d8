"""What escape time and levels need to know, whichever back end draws them.

For levels, start with `construction`: the base, the level and the boxes round it. `marks` turns a level's
pieces into triangles and strokes in the plane, and `blocks` into solids in space. `escape` stands alone: it
chooses the disc and the cap of an escape-time search, or says why there can be none.
"""

"""What both back ends need on the way from a histogram or a surface to a picture.

Start with `exposure`, which meters a histogram and gathers the tone map's inputs. `surface` is the same for a
solid: its depths, its haze and its lighting. `point_filter` gives points a size, and `grids` pools and
compares arrays of pixels. The tone map and the shading themselves are in `gpu` and in `reference`.
"""

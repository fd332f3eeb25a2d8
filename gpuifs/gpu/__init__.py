"""The OpenGL back end. Nothing outside it calls moderngl, and its GLSL is in `shaders/`.

`gl` holds the context, the device and the loading of shaders. `chaos` plays the chaos game: start reading at
`chaos/game.py`. Each other module runs one pass:

- `tone` turns a histogram into a picture;
- `solid` and `blocks` find the surface of a 3D attractor or level, and `lighting` shades it;
- `escape` finds escape times, and `levels` paints a level in the plane.

`ladder` gets work done in spite of a driver's faults, and trusts a path only after its `self_test`.
`formula_source` writes the user's formulas as GLSL, for the chaos game and for escape time.
"""

"""The ways to draw a system, each written once for both back ends.

Start with `protocol`, which says what a method offers, and `job`, which holds what it is given and gives
back. `choice` finds a scene's method. The methods are `chaos` (the glow), `solid`, `escape` and `levels`.
`backends` lists the passes that they run, and the other modules hold what several methods share.
"""

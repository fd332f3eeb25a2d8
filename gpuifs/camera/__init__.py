"""From a view to pixels.

Start with `camera`, which defines the `Camera` and the `Shot` that everything downstream works from.
`framing.frame` makes them from a scene, and fits what its view leaves out to the `subject`. `stretch` scales
a graph's axes apart. In 3D, `orbit` places the camera and `lens` holds its projection. `pose` is a view that
can be panned and zoomed, for the explorer and for animations, and `zoom_target` finds a point for them to
zoom on.
"""

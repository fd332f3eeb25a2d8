"""What a scene says, as frozen data, and the system that it evaluates to. There is no OpenGL and no I/O.

Start with `scene`. A scene holds `maps`, `shapes`, a `method`, a `view` and a `look`, with every number still
an expression. Evaluating it gives a `system` with its `probabilities`, and turns each shape into a `figure`
made of `simplices`. `settings` and `budget` say how large and how fine a picture is to be, `address` reads
the names of pieces, and `written` is what maps and shapes share.
"""

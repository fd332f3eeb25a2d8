"""What every pass needs from OpenGL. It knows nothing of fractals.

Start with `device`, which runs shaders and owns buffers and textures. It gets its context from `context`, and
its GLSL from `shaders`. `display` stands apart: it shows pictures in the explorer's window.
"""

"""What every pass needs from OpenGL. It knows nothing of fractals.

Start with `device`, which runs shaders and owns buffers and textures; `current` opens it and hands it out. It
gets its context from `context`, and its GLSL from `shaders`. `pacing` cuts its work by time, and `receipts`
proves that the work was done. `faults` names what can go wrong, `choices` reads what the user asks for, and
`tuning` holds the numbers that suit hardware or software. `display` stands apart: it shows pictures in the
explorer's window.
"""

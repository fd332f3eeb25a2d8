"""The OpenGL back end: one module a pass. Nothing outside it calls moderngl."""

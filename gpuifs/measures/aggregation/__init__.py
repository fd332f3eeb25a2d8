"""Diffusion-limited aggregation, for `gpuifs dla`.

Start at `cluster`, which has `growth` place the particles, measures them, and has `spheres` draw them.
"""

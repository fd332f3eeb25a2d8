"""The chaos game and the tone map again, in plain float64 numpy, and their comparison with the GPU.

This shares the model and the framing with the GPU path and nothing of its sampling, so that one mistake
cannot hide in both. It is also the `cpu` back end.
"""

"""Zooms on one point of the dragon. Each frame costs about what the first does."""

import gpuifs

dragon = gpuifs.load("dragon")
for digits in (0, 3, 30, 100):
    view = dragon.with_view(address="1(122)", zoom=f"1e{digits}")
    gpuifs.render(view, size=(480, 270)).save(f"dragon-1e{digits}.png")

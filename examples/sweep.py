"""Animates a parameter, there and back."""

import gpuifs

tree = gpuifs.load("tree")
gpuifs.animate(tree, "tree.gif", (320, 240), sweep={"theta1": (15, 75)}, frames=12, loop=True, samples=2e6)

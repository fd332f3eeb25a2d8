"""Draws the first levels of a tree, labelled, as a vector picture and as a PNG."""

import gpuifs

tree = gpuifs.load("tree").with_parameters(r1=0.6, r2=0.55, theta2=30)
scene = tree.with_method("levels", level=3, all_levels=True, labels=True).with_look(background="white")

result = gpuifs.render(scene, size=(1600, 600))
result.save("tree.svg")
result.save("tree.png")

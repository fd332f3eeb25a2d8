"""Builds a system from maps, composes two of them, and reads the raw densities."""

import gpuifs
from gpuifs import Affine, Look, Scene

halve = Affine(scale="1/2")
maps = [
    halve,
    Affine(offset=("1/2", 0)) @ halve,
    Affine(scale="1/2", rotate=90, offset=("1/2", "1/2")),
]
scene = Scene(maps, name="three maps", look=Look(color="map", background="white"))

result = gpuifs.render(scene, size=(800, 800))
result.save("three-maps.png")
gpuifs.save(scene, "three-maps.toml")

print("dimension:", gpuifs.info(scene)["similarity_dimension"])
print("share of the measure in the top half:", result.raw[:400].sum() / result.raw.sum())

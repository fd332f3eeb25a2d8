"""Counts boxes on a picture, and checks the slope against the exact dimension."""

import gpuifs

gasket = gpuifs.load("sierpinski")
gpuifs.render(gasket, (1024, 1024), samples=2e7).save("gasket.png")

count = gpuifs.dimension("gasket.png")
print(f"counted: {count.dimension:.3f} ± {count.stderr:.3f}")
print(f"exact:   {gpuifs.info(gasket)['similarity_dimension']:.3f}")

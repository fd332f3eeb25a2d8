"""Pictures and animations, written and read.

Start at `pictures`, which lists the formats by extension. Every writer is handed a `raster`, whose rows come
in bands. `movies` writes animations, `svg` a level's outlines, and `charts` plots. `arrays` reads a picture
to measure it, and `silhouette` reads one as a shape.
"""

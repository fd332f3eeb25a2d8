"""Reads and writes files. Start at `sources`, which turns a preset's name or a path into scenes.

`systems` holds the formats of maps and scenes, and `images` those of pictures and animations. Here is what
both use: `text` decodes a file, `files` writes one safely, and `recipe` and `migration` keep a scene inside
a picture. `palette_file` reads palettes, and `point_cloud` writes points.
"""

"""Scene files, which are gpuifs's own format, in TOML.

Start at `scene_file`, which reads and writes them. `parsing` turns the text into tables, and finds the line
of each key for messages. `merging` keeps the comments of a file that is saved again.
"""

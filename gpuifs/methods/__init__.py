"""One module a method. Its `draw` runs on either back end, and its `check` compares the two."""

"""Reads systems as people post them: as a program's assignments, or as equations.

`dialects` respells the text, `statements` finds what it assigns, and `parser` reads each value. Then
`assignments` and `equations` look for maps among those values. `reader` joins the two.
"""

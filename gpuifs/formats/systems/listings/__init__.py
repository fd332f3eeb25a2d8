"""Reads *listings*: systems as people post them, as a program's assignments or as equations. None is run.

Start at `reader`, which takes these steps:

1. `dialects` respells the text in one notation.
2. `statements` finds what it assigns, and `parser` reads each value, with the algebra of `values`.
3. `equations` looks for maps that are formulas, whose coefficients `terms` collects. `branches` reads the
   `if` tests that choose among them.
4. If there are none, `assignments` looks for maps among the `series` of lists, matrices and objects, and
   `drafting` reads those that it finds.
5. `refusals` says why a listing that seems to hold maps gave none.
"""

"""Numbers and formulas as users write them, and their values.

Start with `expression`: an `Expression` is text, and a `Scope` evaluates it among a scene's parameters.
On the way, `spelling` tidies the text, `syntax` parses it into a postfix program, and `arithmetic` holds the
operations. `exact` is the linear algebra of the rationals that result. A formula with a variable in it is
compiled by `routine` instead, to run on many points at once.
"""

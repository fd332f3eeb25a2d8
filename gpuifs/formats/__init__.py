"""One module a format. `sources` and `pictures` register them."""

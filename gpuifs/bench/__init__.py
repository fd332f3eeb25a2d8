"""The benchmark behind `gpuifs bench`.

Machines are noisy, so everything that is compared is measured in one run. Start at `suite`, which lists the
parts. Each part is a module whose `measure` gives plain data. `processes` holds the stopwatches, `flam3` runs
the peer, and `chart` plots error against time.
"""

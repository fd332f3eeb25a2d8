"""Tells whether a system has an attractor, and how soon a walker forgets where it started."""

import numpy as np

from gpuifs.attractor.words import Words

MAX_STEPS = 10_000
"""How long to wait for walkers to settle before saying that there is no attractor."""
MAX_STEPS_IF_CONTRACTING = 50_000
"""The same where every map shrinks. There surely is an attractor then, so it is worth a longer wait."""

# How many random products are followed.
_CHAINS = 256
# A start is forgotten once it has shrunk to about the precision of a float32.
_LOG_FORGOTTEN = np.log(1e-7)
# When every product has grown by e to this power, none is expected to come back.
_LOG_DIVERGED = 300.0
# A picture has far more walkers than there are chains here, so its slowest walker is slower.
_SAFETY_FACTOR = 2
# This keeps a product that has become 0 from dividing by zero.
_TINY = 1e-300


def warm_up_steps(words: Words, most: int) -> int | None:
    """Count the steps, of one word each, that bring a walker into the invariant measure; None past `most`.

    The norm of a random product of n maps goes as exp(λn), where λ is the Lyapunov exponent. Following
    real products until the slowest has shrunk also covers their spread, which is wide when a rare map
    does all the contracting.
    """
    random = np.random.default_rng(0)
    space = words.transforms.shape[-1] - 1
    products = np.broadcast_to(np.eye(space), (_CHAINS, space, space))
    log_norms = np.zeros(_CHAINS)
    for step in range(1, most + 1):
        products = words.draw(random, _CHAINS)[:, :-1, :-1] @ products
        # Keep each product at Frobenius norm 1 and its true norm as a logarithm, so that none overflows.
        sizes = np.sqrt(np.einsum("nij,nij->n", products, products)) + _TINY
        products /= sizes[:, None, None]
        log_norms += np.log(sizes)
        if log_norms.max() < _LOG_FORGOTTEN:
            return _SAFETY_FACTOR * step
        if log_norms.min() > _LOG_DIVERGED:
            break
    return None

"""Whether a system has an attractor, and how soon a walker forgets where it started."""

import numpy as np

from gpuifs.attractor.words import Words

MAX_STEPS = 10_000
MAX_STEPS_IF_CONTRACTING = 50_000
_CHAINS = 256
_FORGOTTEN = np.log(1e-7)
_DIVERGED = 300.0
_MARGIN = 2


def warm_up_steps(words: Words, most: int) -> int | None:
    """The steps, of one word each, after which a walker is in the invariant measure; None past `most`.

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
        sizes = np.sqrt(np.einsum("nij,nij->n", products, products)) + 1e-300
        products /= sizes[:, None, None]
        log_norms += np.log(sizes)
        if log_norms.max() < _FORGOTTEN:
            return _MARGIN * step
        if log_norms.min() > _DIVERGED:
            break
    return None

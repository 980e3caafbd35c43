"""Random mechanisms for events that have no tensor. Each use draws from a stream of its own."""

import numpy as np

from corecoda.records import Event
from corecoda.synthetic.sources import double_couples, moment_nm, seeded


def trial_mechanisms(count: int, seed: int) -> np.ndarray:
    """Uniformly oriented double couples of unit moment, [count, 6], the same for every event."""
    return double_couples(seeded("shared mechanisms", seed), count)


def hidden_tensor(event: Event, seed: int) -> np.ndarray:
    """The mechanism of a simulated event that has none. `random_tensors` never draws it."""
    return double_couples(seeded("hidden mechanism", seed, event.id), 1)[0] * moment_nm(event)

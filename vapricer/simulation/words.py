"""NumPy's SFC64 stream, continued inside a kernel, where it is five times as fast as `random_raw`."""

import numpy as np

from vapricer.arrays import Array
from vapricer.compiled import inlined

_1, _3, _11, _24, _40 = np.array([1, 3, 11, 24, 40], np.uint64)


def stream_state(generator: np.random.Generator) -> Array:
    """A copy of an SFC64 generator's state. The generator does not advance with it, so drop it."""
    return np.array(generator.bit_generator.state["state"]["state"], np.uint64)


@inlined
def fill_words(state: Array, words: Array) -> None:
    a, b, c, counter = state[0], state[1], state[2], state[3]
    for i in range(len(words)):
        words[i] = word = a + b + counter
        a, b, c, counter = b ^ (b >> _11), c + (c << _3), ((c << _24) | (c >> _40)) + word, counter + _1
    state[0], state[1], state[2], state[3] = a, b, c, counter

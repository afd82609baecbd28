"""A random order for a lot's parts, which a seed repeats on any machine.

`random.shuffle` and numpy's generators may change between versions, so the bits come from SHA-256.
"""

import hashlib
import struct
from array import array
from collections.abc import Iterator
from itertools import count

LARGEST_DRAW = 10_000_000
_WORD = 2**64


def random_order(lot_size: int, seed: int) -> Iterator[int]:
    """1 to `lot_size`, by Fisher and Yates's shuffle. Each comes as soon as it is drawn."""
    parts, words = array("i", range(1, lot_size + 1)), _words(lot_size, seed)
    for place in range(lot_size):
        left = lot_size - place
        while (word := next(words)) >= _WORD - _WORD % left:  # these would favour some parts
            pass
        chosen = place + word % left
        yield parts[chosen]
        parts[chosen] = parts[place]


def _words(lot_size: int, seed: int) -> Iterator[int]:
    for block in count():
        yield from struct.unpack(
            ">4Q", hashlib.sha256(b"%d,%d,%d" % (lot_size, seed, block)).digest()
        )

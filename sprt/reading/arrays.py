"""Between Arrow and numpy. Arrow's own conversions import pandas, if it is there, and are slow."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

Array = Any  # of Arrow, which has no type annotations


def as_numpy(array: Array, dtype: type = np.int32) -> np.ndarray:
    """A view of an array of numbers. Under a null it holds anything."""
    return np.frombuffer(array.buffers()[1], dtype, len(array) + array.offset)[array.offset :]


def as_mask(flags: Array) -> np.ndarray:
    bits = np.unpackbits(np.frombuffer(flags.buffers()[1], np.uint8), bitorder="little")
    return bits[flags.offset : flags.offset + len(flags)].view(bool)


def pick(array: Array, rows: np.ndarray) -> Array:
    """The entries at these places, which ascend."""
    if len(rows) == len(array):
        return array
    places = pa.py_buffer(rows.astype(np.int64))
    return pc.take(array, pa.Array.from_buffers(pa.int64(), len(rows), [None, places]))


def ends_of(cells: Array) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last byte of each cell; 0 for an empty one."""
    _, offsets, data = cells.buffers()
    bounds = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    text = np.frombuffer(data or b"\0", np.uint8)
    filled = bounds[1:] > bounds[:-1]
    if cells.null_count:
        filled &= as_mask(cells.is_valid())
    first, last = text.take(bounds[:-1], mode="clip"), text.take(bounds[1:] - 1, mode="clip")
    return first * filled, last * filled

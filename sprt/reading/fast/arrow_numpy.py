"""Between Arrow and numpy. Arrow's own conversions import pandas, if it is there, and are slow."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sprt.reading.formats.pieces import Array

_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], np.uint64)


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


def is_complete(array: Array) -> bool:
    """Whether no entry is null, NaN or infinite."""
    finite = not pa.types.is_floating(array.type) or pc.all(pc.is_finite(array.cast("f8"))).as_py()
    return bool(finite) and not array.null_count


def _layout(cells: Array) -> tuple[np.ndarray, np.ndarray]:
    """Where each cell starts, and then where the last ends; and the bytes."""
    _, offsets, data = cells.buffers()
    bounds = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    return bounds, np.frombuffer(data or b"\0", np.uint8)


def as_words(cells: Array, longest: int) -> np.ndarray | None:
    """A row for each eight bytes of the cells, padded with zeros; None if one is too long."""
    bounds, text = _layout(cells)
    starts, lengths = bounds[:-1], np.diff(bounds)
    if (most := int(lengths.max())) > longest:
        return None
    text = np.append(text, np.zeros(most + 8, np.uint8))
    from_each_byte = np.ndarray(len(text) - 7, "<u8", text, strides=(1,))
    alike = most > 0 and most == lengths.min()  # then a stride finds the cells, with no search
    words = np.empty((max(-(-most // 8), 1), len(cells)), np.uint64)
    for row, skip in zip(words, range(0, most + 1, 8), strict=False):
        found = from_each_byte[starts[0] + skip :: most] if alike else from_each_byte[starts + skip]
        wanted = _FIRST_BYTES.take((lengths[:1] if alike else lengths) - skip, mode="clip")
        np.bitwise_and(found[: len(cells)], wanted, out=row)
    return words


def ends_of(cells: Array) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last byte of each cell; 0 for an empty one."""
    bounds, text = _layout(cells)
    filled = bounds[1:] > bounds[:-1]
    if cells.null_count:
        filled &= as_mask(cells.is_valid())
    first, last = text.take(bounds[:-1], mode="clip"), text.take(bounds[1:] - 1, mode="clip")
    return first * filled, last * filled

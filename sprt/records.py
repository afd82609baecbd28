"""Results as plain values."""

import math
from collections.abc import Mapping
from typing import Any

from sprt.lazy import np


def plain(value: Any) -> Any:
    """Lists, dicts, strings and finite numbers only: None stands for NaN and infinity."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def frozen(values: Any) -> "np.ndarray":
    """An array of floats that cannot be changed under the record that holds it."""
    array = np.array(values, float)
    array.flags.writeable = False
    return array

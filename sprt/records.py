"""Results as plain values."""

import math
from collections.abc import Mapping
from typing import Any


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

"""How every numba kernel is compiled. Importing this module loads numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile without fastmath, which could move a verdict, and cache where there is room to."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:  # a read-only install and no writable home: compile in each process
        return cast(Function, numba.njit(function, **options))

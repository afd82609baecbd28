"""How every numba kernel is compiled. Importing this module loads numba.

Write kernels as plain loops. Array arithmetic, and above all assigning one array to a slice of
another, adds seconds to a user's first run.
"""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function, *, cache: bool = True) -> Function:
    """Compile without fastmath, which could move a verdict, and cache where there is room to."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(function, cache=cache, **options))
    except RuntimeError:  # a read-only install and no writable home: compile in each process
        return cast(Function, numba.njit(function, **options))


@cache
def make_callable(function: Callable[..., Any]) -> None:
    """Let compiled code call this plain function, and the plain functions that it calls."""
    register_jitable(error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True)(function)
    used = [cell.cell_contents for cell in function.__closure__ or ()]
    used += [function.__globals__.get(name) for name in function.__code__.co_names]
    for inner in used:
        if isinstance(inner, FunctionType):
            make_callable(inner)

"""Work and its results as bytes, for another process."""

import io
import pickle
from functools import cache
from importlib import import_module
from typing import Any

from sprt.errors import SprtError
from sprt.families import Family, get_family


@cache
def _pickler() -> type[pickle.Pickler]:
    try:  # it comes with Dask, and can also send lambdas and a notebook's classes
        base: Any = import_module("cloudpickle").Pickler
    except ModuleNotFoundError:
        base = pickle.Pickler

    class Pickler(base):
        def reducer_override(self, value: Any) -> Any:
            if isinstance(value, Family):  # made of lambdas, and compared by identity
                return get_family, (value.name,)
            return getattr(super(), "reducer_override", lambda _: NotImplemented)(value)

    return Pickler


def pack(value: Any) -> bytes:
    packed = io.BytesIO()
    try:
        _pickler()(packed, pickle.HIGHEST_PROTOCOL).dump(value)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise SprtError(
            f"the truth cannot be sent to another process ({error}). Give a distribution that can "
            "be pickled, or use a ThreadPoolExecutor."
        ) from None
    return packed.getvalue()


def unpack(packed: bytes) -> Any:
    try:
        return pickle.loads(packed)
    except (ImportError, AttributeError) as error:
        raise SprtError(
            f"a worker cannot load its work ({error}). Install the same packages on every worker, "
            "with any module that defines the truth."
        ) from None

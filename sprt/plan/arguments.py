"""Numbers as callers and flags give them."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

from sprt.errors import SprtError, quote
from sprt.plan.scalars import to_finite


def number_for(name: str, typed: Any) -> float:
    try:
        return to_finite(typed)
    except ValueError as error:
        raise SprtError(f"{name} is {quote(typed)}, but {error}") from None


def one_or_many(given: Any) -> list[Any]:
    single = isinstance(given, str) or getattr(given, "ndim", None) == 0
    return list(given) if isinstance(given, Iterable) and not single else [given]


def whole_number(name: str, value: Any, least: int) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or value < least:
        raise SprtError(
            f"{name} is {quote(value)}, but it must be a whole number, {least} or more."
        )
    return int(value)

"""Numbers as callers and flags give them."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

from sprt.errors import ArgumentError, SprtError, quote
from sprt.plan.scalars import to_finite


def number_for(argument: str, typed: Any, subject: str | None = None) -> float:
    try:
        return to_finite(typed)
    except ValueError as error:
        raise ArgumentError(argument, f"is {quote(typed)}, but {error}", subject) from None


def parameter_value(name: str, typed: Any) -> float:
    """A distribution's parameter is no argument, though `scale` and `power` are names of both."""
    try:
        return to_finite(typed)
    except ValueError as error:
        raise SprtError(f"{name} is {quote(typed)}, but {error}") from None


def one_or_many(given: Any) -> list[Any]:
    single = isinstance(given, str) or getattr(given, "ndim", None) == 0
    return list(given) if isinstance(given, Iterable) and not single else [given]


def whole_number(argument: str, value: Any, least: int, subject: str | None = None) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or value < least:
        raise ArgumentError(
            argument, f"is {quote(value)}, but it must be a whole number, {least} or more.", subject
        )
    return int(value)

"""The types of a plan's single values. YAML hands each over as the text that was typed."""

import math
import re
from typing import Annotated, Any, NoReturn

from pydantic import AfterValidator, BeforeValidator, PlainValidator, WithJsonSchema

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,4}))?\s*(%?)")
_INFINITY = re.compile(r"([-+]?)\.?inf(inity)?", re.IGNORECASE)
_NUMBER_SCHEMA = {"anyOf": [{"type": "number"}, {"type": "string", "pattern": r"^[-+.\d]"}]}
LARGEST_COUNT = 10**15


def to_number(value: Any) -> float:
    """A float, from a number or from text such as `5%`, `5e-2` or `-.inf`.

    The error's message continues a sentence that begins "<key> is <value>, but".
    """
    if isinstance(value, str):
        text = re.sub(r"(?<=\d)_(?=\d)", "", value.strip().replace("−", "-"))
        if len(text) < 400 and (match := _NUMBER.fullmatch(text)):
            digits, exponent, percent = match.groups()
            return float(f"{digits}e{int(exponent or 0) - (2 if percent else 0)}")
        if match := _INFINITY.fullmatch(text):
            return float(f"{match[1]}inf")
        if re.fullmatch(r"[-+]?[\d.]*,[\d.,]+\s*%?", text):
            raise ValueError(
                "a comma could mark decimals or thousands. "
                "Write a decimal point and no separator, as in 0.05 or 1500."
            )
    elif not isinstance(value, bool | bytes):
        try:
            if not math.isnan(number := float(value)):
                return number
        except (TypeError, OverflowError):
            pass
    raise ValueError("it must be a number, with no unit: 13, 0.05, 5e-2 or 5%.")


def to_finite(value: Any) -> float:
    if math.isinf(number := to_number(value)):
        raise ValueError("it must be a finite number.")
    return number


def _to_risk(value: Any) -> float:
    risk = to_finite(value)
    if not 0 < risk < 1:
        hint = f"For {risk:g}%, write {risk / 100:g}." if 1 <= risk < 100 else "0.05 is usual."
        raise ValueError(f"a risk lies strictly between 0 and 1. {hint}")
    return risk


def _to_risk_or_zero(value: Any) -> float:
    return 0.0 if to_finite(value) == 0 else _to_risk(value)


def _to_positive(value: Any) -> float:
    if (number := to_finite(value)) <= 0:
        raise ValueError("it must be above 0.")
    return number


def _whole(least: int) -> Any:
    def convert(value: Any) -> int:
        number = to_finite(value)
        if number % 1 or not least <= number <= LARGEST_COUNT:
            raise ValueError(f"it must be a whole number from {least} to {LARGEST_COUNT:.0e}.")
        return int(number)

    return BeforeValidator(convert)


def _to_column(value: Any) -> str | int:
    if isinstance(value, bool) or not isinstance(value, str | int) or value in ("", "0", 0):
        raise ValueError("it must be a column's name, or its number counted from 1.")
    return int(value) if isinstance(value, str) and re.fullmatch("[1-9][0-9]?", value) else value


def _to_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


def to_tuple(value: Any) -> Any:
    """One item stands for a list of one."""
    return (value,) if isinstance(value, str | int | float) else value


class FrozenValues(dict[str, Any]):
    """A dict that cannot change under a plan that was validated with it."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a plan is frozen; make another with plan.replace(...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenValues, (dict(self),)


Number = Annotated[float, BeforeValidator(to_finite), WithJsonSchema(_NUMBER_SCHEMA)]
Positive = Annotated[float, BeforeValidator(_to_positive), WithJsonSchema(_NUMBER_SCHEMA)]
Bound = Annotated[float, BeforeValidator(to_number), WithJsonSchema(_NUMBER_SCHEMA)]
Risk = Annotated[float, BeforeValidator(_to_risk), WithJsonSchema(_NUMBER_SCHEMA)]
RiskOrZero = Annotated[float, BeforeValidator(_to_risk_or_zero), WithJsonSchema(_NUMBER_SCHEMA)]
Count = Annotated[int, _whole(1), WithJsonSchema({"type": "integer", "minimum": 1})]
CountFromZero = Annotated[int, _whole(0), WithJsonSchema({"type": "integer", "minimum": 0})]
Text = Annotated[str, BeforeValidator(_to_text), WithJsonSchema({"type": ["string", "number"]})]
Column = Annotated[
    str | int, PlainValidator(_to_column), WithJsonSchema({"type": ["string", "integer"]})
]
NamedValues = Annotated[dict[str, Number], AfterValidator(FrozenValues)]
NamedRanges = Annotated[dict[str, tuple[Number, Number]], AfterValidator(FrozenValues)]

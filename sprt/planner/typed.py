"""Numbers as people type them in any country. What has two readings is refused."""

import math
import re
from decimal import Decimal

from sprt.errors import shorten
from sprt.planner.tasks import FieldError

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2})([,. '’])(\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_TOLERANCE = re.compile(r"(.+?) ?(?:±|\+ ?/? ?-) ?(.+)")
_SHARE = re.compile(r"(.*?) ?(%|ppm)?", re.IGNORECASE | re.DOTALL)


def _tidy(text: str) -> str:
    return " ".join(text.replace("−", "-").split())


def _decimal(field: str, text: str, doubtful: str, thousands: str = "") -> Decimal:
    """One mark before three digits is refused if `doubtful`, and else is `thousands` or decimal."""
    text = _tidy(text)
    digits = text.replace(",", ".")
    if grouped := _GROUPED.fullmatch(text):
        head, mark, rest, fraction = grouped.groups()
        whole = head + rest.replace(mark, "")
        if fraction or len(rest) > 3 or mark not in ",." or mark in thousands:
            digits = f"{whole}.{fraction or 0}"
        elif mark in doubtful:
            small = shown(float(digits), doubtful)
            raise FieldError(field, f"{text} could mean {whole} or {small}. Type one of those.")
    if not _PLAIN.fullmatch(digits) or not math.isfinite(float(digits)):
        raise FieldError(field, f"“{shorten(text)}” is not a number. Type digits, with no unit.")
    return Decimal(digits)


def number(field: str, text: str) -> float:
    """A measurement, such as 74.030.

    >>> [number("", text) for text in ("74.030", "74,03", "0,005", "1 500", "1.234,5")]
    [74.03, 74.03, 0.005, 1500.0, 1234.5]
    """
    return float(_decimal(field, text, ","))


def limit(field: str, text: str) -> float:
    """A drawing's 74 ± 0.03 is two limits, and one field would keep only one of them."""
    if found := _TOLERANCE.fullmatch(_tidy(text)):
        middle, half = (_decimal(field, each, ",") for each in found.groups())
        lower, upper = middle - abs(half), middle + abs(half)
        raise FieldError(field, f"Type {lower} as the lower limit and {upper} as the upper.")
    return number(field, text)


def life(field: str, text: str) -> float:
    """Lives run to thousands, so 2.000 is as doubtful as 2,000."""
    return float(_decimal(field, text, ",."))


def count(field: str, text: str) -> int:
    """No count has decimals, so 2,000 and 2.000 are the same."""
    value = _decimal(field, text, "", thousands=",.")
    is_slip = re.search(r"[.,](\d{1,2}|\d{4,})\s*$", text)  # as 20,00 for 2,000
    if is_slip or value < 1 or value != value.to_integral_value():
        raise FieldError(field, "Type a whole number, 1 or more.")
    return int(value)


def per_hundred(field: str, text: str) -> float:
    return float(_decimal(field, _tidy(text).removesuffix("%"), ""))


def percent(field: str, text: str) -> float:
    """The fraction. The field is marked %, so 1 is 1%.

    >>> [percent("", text) for text in ("1", "1%", "0,65 %", "100 ppm")]
    [0.01, 0.01, 0.0065, 0.0001]
    """
    digits, sign = _SHARE.fullmatch(_tidy(text)).groups()  # type: ignore[union-attr]
    if (sign or "").lower() == "ppm":
        value = _decimal(field, digits, ".", thousands=",").scaleb(-6)
    else:
        value = _decimal(field, digits, "").scaleb(-2)
    if not 0 <= value < 1:
        raise FieldError(field, "Type a percentage from 0 to below 100.")
    return float(value)


def risk(field: str, text: str) -> float:
    """Other programs take a risk as a fraction, so a bare 0.05 has two readings."""
    value = percent(field, text)
    if not value:
        raise FieldError(field, "No sampling plan is free of risk. Type more than 0.")
    if value < 0.01 and not _tidy(text).lower().endswith(("%", "ppm")):
        small, large = shown(value, shift=2), shown(value, shift=4)
        raise FieldError(field, f"For {large}%, type {large}. For {small}%, add the % sign.")
    return value


def shown(value: float, doubtful: str = "", shift: int = 0) -> str:
    """Text that reads back to exactly this value, times ten to the `shift`."""
    exact = Decimal(repr(value)).scaleb(shift).normalize()
    text = f"{exact:f}" if -10 < exact.adjusted() < 16 else f"{exact:e}"
    return text + "0" * ("." in doubtful and bool(_GROUPED.fullmatch(text)))


def as_in_file(field: str, text: str) -> float:
    """A value of any sort, which is a percentage only with the sign."""
    return percent(field, text) if text.strip().endswith("%") else number(field, text)

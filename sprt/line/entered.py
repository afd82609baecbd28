"""A reading's written form: 74.000 tells of a gauge's resolution, and 74 does not."""

import re
from collections.abc import Sequence
from typing import Any

import msgspec

from sprt.errors import DataError, quote

_LONGEST = 200  # characters
_NUMBER = re.compile(r"(?:[-+\u2212] *)?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_PLAINLY = str.maketrans({",": ".", "\u2212": "-", " ": None})
_ENDS_IN_ZERO = re.compile(rb"\.\d++(?<=0)[\s,}eE]")
# Programs write any whole number as 74.0, so that alone does not slow a list down.
_IS_PADDED = re.compile(rb"\.\d\d++(?<=0)[\s,}eE]")


class _Sent(msgspec.Struct, gc=False):
    value: msgspec.Raw


_SENT = msgspec.json.Decoder(_Sent | list[_Sent])


def _is(text: str, value: float) -> bool:
    return bool(_NUMBER.fullmatch(text)) and float(text.translate(_PLAINLY)) == value


def number_in(text: str, value: float) -> str | None:
    """The value as this cell writes it, if it does so as a plain number."""
    found = (number for number in _NUMBER.findall(text) if len(number) <= _LONGEST)
    return next((number for number in found if _is(number, value)), None)


def keep_forms(items: Sequence[Any], body: bytes) -> None:
    """Check each observation's `entered`, or take it from a number with zeros at its end."""
    if b'"entered"' in body or b"\\" in body:
        for index, item in enumerate(items):
            if item.entered is not None and not _is(item.entered.strip(), item.value):
                place = f"item {index + 1}: " if len(items) > 1 else ""
                raise DataError(
                    f"{place}entered is {quote(item.entered)}, but it must be the value, "
                    f"{item.value!r}, as it was written, with no unit. Correct it, or leave it out."
                )
    if (_IS_PADDED if len(items) > 1 else _ENDS_IN_ZERO).search(body):
        sent = _SENT.decode(body.removeprefix(b"\xef\xbb\xbf"))
        for item, each in zip(items, sent if isinstance(sent, list) else [sent], strict=True):
            text = bytes(each.value)
            if item.entered is None and len(text) <= _LONGEST and _ENDS_IN_ZERO.search(text + b","):
                item.entered = text.decode()

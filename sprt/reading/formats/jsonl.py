"""JSON Lines: one object a line, whose keys are the columns."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from sprt.errors import DataError
from sprt.reading.cells.contents import Row, trim
from sprt.reading.cells.numbers import Exact
from sprt.reading.formats.delimited import Line, is_comment

_OBJECT = re.compile(r'\{\s*(?:"|$)')
_ARRAY = re.compile(
    r'\[\s*(?:[{\[]|\]?$|(?:-?\d[.\d]*(?:[eE][-+]?\d+)?|"[^"]*"|null|true|false|NaN)\s*(?:,|\]?$))'
)
DECODER = json.JSONDecoder(parse_float=Exact, parse_int=Exact, parse_constant=str)
_MOST_KEYS = 1000


def is_json(first_line: str) -> bool:
    """Whether a text that starts with this line is JSON."""
    return _OBJECT.match(trim(first_line)) is not None or is_array(trim(first_line))


def is_array(first_line: str) -> bool:
    """Whether a text that starts so is a JSON array, and not a heading such as ``[mm]``."""
    return _ARRAY.match(first_line) is not None


def keys_of(head: list[Line], name: str) -> list[str]:
    """Return the columns: each key that any of the first records has."""
    number, first = head[0]
    if trim(first).startswith("[") or trim(first) == "{":
        raise DataError(
            f"{name}, line {number}: a JSON document must start its file. Remove what is above it."
        )
    return columns_of(_record(text) or {} for _, text in head)


def columns_of(records: Iterable[dict[str, str]]) -> list[str]:
    """Return each key that any of the records has."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    return keys[:_MOST_KEYS] or ["value"]


def rows_of(lines: Iterable[Line], keys: list[str]) -> list[Row]:
    """Return a row for each record, with a cell for each key."""
    rows = []
    for number, text in lines:
        if trim(text) and not is_comment(text):
            record = _record(text)
            cells = [(record or {}).get(key, "") for key in keys]
            fault = "is not a JSON object. Correct it" if record is None else ""
            rows.append(Row(number, cells, fault, text))
    return rows


def _record(text: str) -> dict[str, str] | None:
    try:
        record = DECODER.decode(trim(text).removesuffix(","))
    except (ValueError, RecursionError):
        return None
    return flatten(record)


def flatten(record: Any) -> dict[str, str] | None:
    """Return an object's cells by key, or None if it is no object."""
    try:
        return dict(_flatten(record)) if isinstance(record, dict) else None
    except RecursionError:
        return None


def _flatten(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif isinstance(value, Exact):
            yield prefix + key, value
        elif value is not None:
            yield prefix + key, trim(value) if isinstance(value, str) else json.dumps(value)
        else:
            yield prefix + key, ""

"""JSON Lines: one object a line, whose keys are the columns."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from sprt.errors import DataError
from sprt.reading.cells.contents import Row, trim
from sprt.reading.cells.numbers import Exact
from sprt.reading.formats.delimited import Line, is_comment

_START = re.compile(r'\{\s*(?:"|$)|\[\s*(?:[{\[]|$|[-\d][-+\d.eE\s]*[,\]][-+\d.eE,\s\]]*$)')
_DECODER = json.JSONDecoder(parse_float=Exact, parse_int=Exact, parse_constant=str)
_MOST_KEYS = 1000


def is_json(first_line: str) -> bool:
    """Whether a text that starts with this line is JSON."""
    return _START.match(trim(first_line)) is not None


def keys_of(head: list[Line], name: str) -> list[str]:
    """Return the columns: each key that any of the first records has."""
    number, first = head[0]
    if trim(first).startswith("[") or trim(first) == "{":
        raise DataError(
            f"{name}, line {number}: this is one JSON document, not JSON Lines. "
            'Write one object a line, such as {"value": 1.5}.'
        )
    keys = list(dict.fromkeys(key for _, text in head for key in _record(text) or ()))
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
        record = _DECODER.decode(trim(text).removesuffix(","))
        return dict(_flatten(record)) if isinstance(record, dict) else None
    except (ValueError, RecursionError):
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

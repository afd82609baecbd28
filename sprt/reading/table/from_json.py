"""The table in a JSON document."""

from collections.abc import Iterator
from itertools import chain, count
from typing import Any

from sprt.errors import DataError, quote
from sprt.reading.cells.contents import Kind, Row, is_missing, kind_of
from sprt.reading.cells.numbers import Exact
from sprt.reading.formats.json_document import items_of
from sprt.reading.formats.jsonl import columns_of, flatten
from sprt.reading.request import Request
from sprt.reading.table.found import Table, first_rows, named_table
from sprt.reading.table.layout import CONVINCING_ROWS


def read_json(
    texts: Iterator[str], name: str, request: Request, *, live: bool, is_array: bool
) -> Table:
    """Return a table with a row for each item. A whole array may be on one line, so items count."""

    def enough(items: list[Any]) -> bool:
        is_settled = request.options.column or not isinstance(items[0], dict | list)
        return len(items) >= (1 + (not is_array) if is_settled else CONVINCING_ROWS)

    items, later = first_rows(items_of(texts, name), live=live, enough=enough)
    if not is_array and len(items) == 1:
        items = _unwrapped(items[0], name, request)
    heading = items[0] if len(items) > 1 and _is_heading(*items[:2]) else []
    skip = max(request.options.skip_rows or 0, bool(heading))
    shape = next((_shape(item) for item in items[skip:] if item is not None), "value")
    numbers = count(1)

    def records(part: list[Any]) -> list[tuple[int, dict[str, str] | None]]:
        numbered = zip(part, numbers, strict=False)
        return [(number, _record(item, shape)) for item, number in numbered if number > skip]

    def rows(part: list[tuple[int, dict[str, str] | None]]) -> list[Row]:
        fault = f"is not a JSON {shape}, as the first item is. Correct it"
        return [
            Row(number, [record.get(key, "") for key in keys])
            if record is not None
            else Row(number, [""] * len(keys), fault, "the item")
            for number, record in part
        ]

    head = records(items)
    keys = columns_of(record or {} for _, record in head)
    names = keys if shape != "array" else [*heading, *[""] * len(keys)][: len(keys)]
    rest = (rows(records(part)) for part in later)
    return named_table(name, names, rows(head), rest, request, row_word="item")


def _shape(item: Any) -> str:
    return "object" if isinstance(item, dict) else "array" if isinstance(item, list) else "value"


def _record(item: Any, shape: str) -> dict[str, str] | None:
    if item is None:
        return {}
    if _shape(item) != shape:
        return None
    if shape == "array":
        item = {str(index): cell for index, cell in enumerate(item)}
    return flatten(item if isinstance(item, dict) else {"value": item})


def _is_heading(first: Any, second: Any) -> bool:
    """Whether an array of arrays starts with names, above numbers."""
    return (
        isinstance(first, list)
        and isinstance(second, list)
        and all(type(cell) is str and not is_missing(cell) for cell in first)
        and Kind.NUMBER not in map(kind_of, first)
        and any(isinstance(cell, Exact) for cell in second)
    )


def _unwrapped(only: Any, name: str, request: Request) -> list[Any]:
    """Return the items of a document such as ``{"gauge": "G4", "readings": [...]}``."""
    lists = dict(_lists(only)) if isinstance(only, dict) else {}
    others = {key: cell for key, cell in (flatten(only) or {}).items() if key not in lists}
    if not lists or str(request.options.column) in others:
        return [only]
    chosen = [key for key in lists if request.names_column(key)]
    has_rival = any(isinstance(cell, Exact) for cell in others.values())
    if not chosen and (len(lists) > 1 or (has_rival and not request.options.column)):
        keys = chain(lists, (key for key in others if isinstance(others[key], Exact)))
        raise DataError(
            f"{name}: the observations could be under any of the keys "
            f"{', '.join(map(quote, list(keys)[:20]))}. Choose one with --column."
        )
    key = (chosen or list(lists))[0]
    return [item if isinstance(item, dict | list) else {key: item} for item in lists[key]]


def _lists(record: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    waiting = [("", record)]
    while waiting:
        prefix, inner = waiting.pop()
        for key, value in inner.items():
            if isinstance(value, dict):
                waiting.append((f"{prefix}{key}.", value))
            elif isinstance(value, list) and any(isinstance(v, Exact | dict | list) for v in value):
                yield prefix + key, value

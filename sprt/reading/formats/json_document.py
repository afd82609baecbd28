"""JSON that is not one object a line: an array, or objects spread over lines."""

import json
import re
from collections.abc import Iterator
from typing import Any

from sprt.errors import DataError
from sprt.reading.formats.decoding import LONGEST_LINE
from sprt.reading.formats.jsonl import DECODER

_BLANK = re.compile(r"[\s\0\x1a]*")
_AFTER_VALUE = re.compile(r"[\s,\]]")


def items_of(texts: Iterator[str], name: str) -> Iterator[list[Any]]:
    """Yield the array's items, or the objects, in the groups in which they arrive."""
    reader = _Reader(name)
    for text in texts:
        yield from reader.take(text, final=False)
    yield from reader.take("\n", final=True)


class _Reader:
    def __init__(self, name: str) -> None:
        self._name, self._line, self._text = name, 1, ""
        self._is_array = False
        self._expected = "start"  # then "first", "item", "comma" or "end"

    def take(self, arrived: str, *, final: bool) -> Iterator[list[Any]]:
        """The items before a fault come first, since they may be enough to decide."""
        self._text += arrived
        items: list[Any] = []
        try:
            self._scan(items, final)
        except DataError:
            yield items
            raise
        yield items

    def _scan(self, items: list[Any], final: bool) -> None:
        text, at = self._text, 0
        while (at := _BLANK.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            if self._punctuation(text[at], at):
                at += 1
                continue
            try:
                item, end = DECODER.raw_decode(text, at)
            except json.JSONDecodeError as error:
                # No token runs over a line's end, so more text cannot mend a fault above one.
                if final or "\n" in text[error.pos :] or len(text) - at > LONGEST_LINE:
                    reason = "an item is too long" if len(text) - at > LONGEST_LINE else error.msg
                    raise self._fault(min(error.pos, len(text) - 1), reason) from None
                break
            except RecursionError:
                raise self._fault(at, "it is nested too deeply") from None
            if not isinstance(item, dict | list) and not _AFTER_VALUE.search(text, end):
                if len(text) - at > LONGEST_LINE:
                    raise self._fault(at, "an item is too long")
                break  # the rest of a number may be on its way
            items.append(item)
            at, self._expected = end, "comma" if self._is_array else "item"
        if final and self._is_array and self._expected != "end":
            raise self._fault(len(text) - 1, "the array is not closed")
        self._line += text.count("\n", 0, at)
        self._text = text[at:]

    def _punctuation(self, mark: str, at: int) -> bool:
        """Take a bracket or comma of the array. False where an item begins."""
        match self._expected, mark:
            case "start", "[":
                self._is_array, self._expected = True, "first"
            case "first" | "comma", "]":
                self._expected = "end"
            case "comma", ",":
                self._expected = "item"
            case "comma", _:
                raise self._fault(at, "a comma is missing")
            case "end", _:
                raise self._fault(at, "more follows the array")
            case _:
                return False
        return True

    def _fault(self, at: int, reason: str) -> DataError:
        line = self._line + self._text.count("\n", 0, at)
        return DataError(
            f"{self._name}, line {line}: this cannot be read as JSON ({reason}). "
            "Write one array of numbers or objects, or one object a line."
        )

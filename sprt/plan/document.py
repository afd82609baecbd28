"""YAML text into plain lists, dicts and strings, with the line of each entry.

Built from the parser's events rather than by `safe_load`, which lets a repeated key win silently,
reads `010` as 8 and `no` as false, and expands aliases without limit.
"""

from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import yaml

from sprt.errors import KeyPath, PlanError, quote, shorten

MAX_DEPTH = 8
MAX_VALUES = 250_000  # counting an alias as all that it stands for

_NULL = ("", "~", "null", "Null", "NULL")
_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")}


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class Document:
    """`content` is the parsed text, and `line_of` says where an entry stands."""

    def __init__(self, text: str, source: str) -> None:
        self._source = source
        self._lines: dict[KeyPath, int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self.content: Any = None
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        self._events: Iterator[Any] = yaml.parse(text, Loader=loader)
        try:
            for event in self._events:
                if isinstance(event, yaml.DocumentStartEvent):
                    content = self._read(next(self._events), ())
                    if content is not None and self.content is not None:
                        raise self._fault(event, "a second plan starts. Keep one plan to a file.")
                    self.content = self.content if content is None else content
        except yaml.YAMLError as error:
            raise self._not_yaml(error, text) from None
        except UnicodeError:  # half a surrogate pair, or a tag such as !%c0%80
            message = "a character or a tag in it is not valid Unicode. Remove it."
            raise PlanError(f"{source}: {message}") from None

    def line_of(self, key: KeyPath) -> int | None:
        while key and key not in self._lines:
            key = key[:-1]
        return self._lines.get(key)

    def _read(self, event: Any, key: KeyPath) -> Any:
        before = self._values
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                alias = shorten(f"*{event.anchor}")
                raise self._fault(event, f"{alias} refers to nothing. Write the value.")
            value, size = self._anchors[event.anchor]
            self._count(event, size)
            return value
        self._count(event, 1)
        if event.tag is not None and event.tag not in _TAGS:
            raise self._fault(event, f"the tag {quote(event.tag)} is not allowed. Remove it.")
        if len(key) > MAX_DEPTH:
            raise self._fault(event, f"a plan nests at most {MAX_DEPTH} deep. Check the brackets.")
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULL else event.value.strip()
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            for item in self._until(yaml.SequenceEndEvent):
                self._lines[(*key, len(value))] = _line(item)
                value.append(self._read(item, (*key, len(value))))
        else:
            value = self._read_mapping(key, flow=event.flow_style)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _read_mapping(self, key: KeyPath, *, flow: bool) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for event in self._until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._fault(event, "a key must be a plain word. Check the brackets.")
            name = event.value.strip()
            if name in entries:
                first = self._lines[(*key, name)]
                raise self._fault(event, f"{quote(name)} is already on line {first}. Keep one.")
            self._lines[(*key, name)] = _line(event)
            entries[name] = self._read(next(self._events), (*key, name))
            if event.style or isinstance(entries[name], dict):
                continue  # a name that the user chose
            if flow and name[:1].isdigit():
                raise self._fault(
                    event, f"the comma before {name[:20]} splits a number. Write a decimal point."
                )
            if ":" in name:
                raise self._fault(event, f"{quote(name)} needs a space after its colon.")
        return entries

    def _until(self, end: type) -> Iterator[Any]:
        return takewhile(lambda event: not isinstance(event, end), self._events)

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._fault(
                event,
                f"a plan holds at most {MAX_VALUES:,} values, with aliases written out. "
                "Use constant boundaries, or shorter lists.",
            )

    def _fault(self, event: Any, message: str) -> PlanError:
        return PlanError(f"{self._source}, line {_line(event)}: {message}")

    def _not_yaml(self, error: yaml.YAMLError, text: str) -> PlanError:
        mark = getattr(error, "problem_mark", None)
        if mark is None:
            return PlanError(f"{self._source}: this is not a text file. Give a plan in YAML.")
        lines = text.split("\n")
        context = getattr(error, "context_mark", None)
        unfinished = context is not None and "block" not in str(getattr(error, "context", ""))
        number = min((context if context and unfinished else mark).line, len(lines) - 1)
        remedy = (
            "Indent with spaces, not tabs."
            if "\t" in lines[number]
            else "Write `key: value` with a space after the colon, line up keys of one level, "
            "close each bracket, and put quotes round text that holds a colon."
        )
        return PlanError(
            f"{self._source}, line {number + 1}: {quote(lines[number].strip())} is not valid YAML "
            f"({getattr(error, 'problem', 'unreadable')}). {remedy}"
        )

"""The Q-DAS transfer format (.dfq): K fields, and value lines split by control characters."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from sprt.errors import DataError, quote
from sprt.reading.cells.contents import trim
from sprt.reading.cells.numbers import Exact
from sprt.reading.formats.delimited import Line
from sprt.reading.formats.statements import Stated, ungrouped

MOST_VALUES = 2_000_000
_MOST_CHARACTERISTICS = 10_000
_BETWEEN_CHARACTERISTICS, _BETWEEN_FIELDS = "\x0f", "\x14"
_FIELD = re.compile(r"K(\d{4})(?:/(\d{1,9}))?(?:/(\d{1,9}))?((?:/\d+)*)(?:\s(.*))?", re.ASCII)
_VALUE_KEYS = {1: "reading", 2: "attribute", 6: "batch", 20: "size", 21: "reading"}
_DESCRIBING = {2001, 2002, 2004, 2101, 2110, 2111, 2112, 2113, 2142}
# The order of the fields on a value line, for a measurement and for a count of defects.
_MEASURED = ("reading", "attribute", "", "", "batch")
_COUNTED = ("size", "reading", "", "attribute", "", "", "batch")
_COUNTED_TYPES = ("1", "5", "6")
_UNMEASURED = ("255", "256")  # an empty field, and a filler


@dataclass(slots=True)
class Value:
    """One part's entry for a characteristic."""

    line: int
    reading: str | None = None
    size: str | None = None  # a thousand times the number inspected
    attribute: str = ""
    batch: str = ""

    @property
    def cell(self) -> str:
        """The reading, or nothing if its attribute is not 0, which means valid."""
        return "" if self.attribute.strip("0") else ungrouped(self.reading or "")

    @property
    def is_struck_out(self) -> bool:
        """Whether it was measured, and then marked as not valid."""
        return bool(self.attribute.strip("0")) and self.attribute not in _UNMEASURED

    @property
    def trials(self) -> str:
        """The number inspected."""
        size = _number(self.size or "")
        return "" if size is None else f"{size / 1000:.15g}"


@dataclass(slots=True, eq=False)
class Characteristic:
    """A feature, and its values in the order of the parts."""

    fields: dict[int, str] = field(default_factory=dict)
    values: list[Value] = field(default_factory=list)

    @property
    def description(self) -> str:
        """Its name, or failing that its number on the drawing."""
        return self.fields.get(2002) or self.fields.get(2001, "")

    @property
    def stated(self) -> Stated:
        """Its unit and limits, which may be given as allowances from the nominal value."""
        nominal, lower, upper, below, above = (
            _number(self.fields.get(key, "")) for key in (2101, 2110, 2111, 2112, 2113)
        )
        if nominal is not None:
            lower = nominal + below if lower is None and below is not None else lower
            upper = nominal + above if upper is None and above is not None else upper
        return Stated(self.fields.get(2142), nominal, lower, upper)


def read_characteristics(lines: Iterable[Line], name: str) -> list[Characteristic]:
    """Read a whole file, since it may give all of one characteristic before the next."""
    reader = _Reader(name)
    for number, text in lines:
        reader.line = number
        if found := _FIELD.fullmatch(trim(text)):
            reader.take_field(found)
        elif trim(text).startswith("K"):
            raise reader.fault(f"{quote(text)} is not a Q-DAS field. Correct it")
        elif trim(text):
            reader.take_values(text)
    found_all = [reader.found[index] for index in sorted(reader.found)]
    return [Characteristic(reader.common | each.fields, each.values) for each in found_all]


class _Reader:
    def __init__(self, name: str) -> None:
        self.found: dict[int, Characteristic] = {}
        self.common: dict[int, str] = {}  # given with /0, for all characteristics
        self.line = 0
        self._name, self._work = name, 0

    def fault(self, complaint: str) -> DataError:
        return DataError(f"{self._name}, line {self.line}: {complaint}.")

    def take_field(self, found: re.Match[str]) -> None:
        key, text = int(found[1]), found[5] or ""
        if key not in _VALUE_KEYS and key not in _DESCRIBING:
            return
        if found[4]:
            raise self.fault("this is a gauge study, not a run of parts. Export the parts' values")
        part = int(found[3] or 0)
        if found[2] is None:
            entries = list(enumerate(text.split(_BETWEEN_CHARACTERISTICS), 1))
        elif index := int(found[2]):
            entries = [(index, text)]
        elif key in _DESCRIBING:
            self.common[key] = trim(text)
            return
        elif _VALUE_KEYS[key] == "reading":
            raise self.fault("a value is given to all characteristics at once. Correct its /0")
        else:
            entries = [(index, text) for index in self.found]
        for index, entry in entries:
            if key in _VALUE_KEYS:
                self._set(self._characteristic(index).values, _VALUE_KEYS[key], trim(entry), part)
            elif trim(entry):
                self._describe(self._characteristic(index), key, trim(entry))

    def take_values(self, text: str) -> None:
        for index, entry in enumerate(text.split(_BETWEEN_CHARACTERISTICS), 1):
            if not trim(entry) and index not in self.found:
                continue
            each = self._characteristic(index)
            is_counted = each.fields.get(2004, self.common.get(2004)) in _COUNTED_TYPES
            parts = map(trim, entry.split(_BETWEEN_FIELDS))
            given = dict(zip(_COUNTED if is_counted else _MEASURED, parts, strict=False))
            # On these lines a batch holds until another is given; a bare # ends it.
            batch = given.get("batch") or (each.values[-1].batch if each.values else "")
            reading, attribute = given.get("reading", ""), given.get("attribute", "")
            each.values.append(
                Value(self.line, reading, given.get("size"), attribute, batch.removeprefix("#"))
            )

    def _describe(self, each: Characteristic, key: int, text: str) -> None:
        if each.values and key in (2001, 2002, 2142) and each.fields.get(key, text) != text:
            raise self.fault(
                f"a characteristic changes from {quote(each.fields[key])} to {quote(text)}. "
                "Give each description its own file"
            )
        each.fields[key] = text

    def _set(self, values: list[Value], what: str, text: str, part: int) -> None:
        """A reading or a size opens an entry unless the last lacks one; the rest add to it."""
        if part:
            is_new = part > len(values)
            if part > len(values) + 1:
                raise self.fault(f"value {part} comes before value {part - 1}. Put them in order")
        else:
            opens = what in ("reading", "size")
            is_new = opens and (not values or getattr(values[-1], what) is not None)
        if is_new:
            values.append(Value(self.line))
        if values:
            setattr(values[part - 1], what, text.removeprefix("#") if what == "batch" else text)

    def _characteristic(self, index: int) -> Characteristic:
        self._work += 1
        if len(self.found) > _MOST_CHARACTERISTICS or self._work > 3 * MOST_VALUES:
            raise self.fault("the file has too many characteristics or values. Export fewer")
        return self.found.setdefault(index, Characteristic())


def _number(text: str) -> float | None:
    cell = ungrouped(text)
    return float(cell) if isinstance(cell, Exact) else None

"""LabVIEW measurement files (.lvm): a header, then segments that may each have their own."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from sprt.errors import DataError, quote
from sprt.reading.cells.contents import Row, trim
from sprt.reading.formats.delimited import Line
from sprt.reading.formats.statements import ungrouped

X_COLUMN, COMMENT = "X_Value", "Comment"
_HEADER_END = "***End_of_Header***"
# What may open a header. Any other word among the data is a bad row, and is reported.
_OPENING = re.compile(
    r"LabVIEW Measurement|Channels|Samples|Notes|Date|Time|(?:Test|UUT|[XY])_[\w/]+"
)


class Segments:
    """Reads the lines in order. Channels are matched by name to those of the first segment."""

    def __init__(self, name: str) -> None:
        self.names: list[str] = []
        self.units: list[str] = []
        self._name, self._separator = name, ""
        self._in_header, self._in_special = True, False
        self._labels: list[str] = []  # the units in the latest header
        self._places: list[int | None] = []  # of each of `names` in this segment
        self._width = 0

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        """Yield the rows of data among the next lines."""
        for number, text in lines:
            if not self._separator and (mark := re.search(r"[\t,;]", text)):
                self._separator = mark[0]
            cells = [trim(cell) for cell in text.split(self._separator or "\t")]
            tag = cells[0]
            if self._in_special or tag == "***Start_Special***":
                self._in_special = tag != "***End_Special***"
            elif tag == X_COLUMN:
                self._take_heading(number, cells)
            elif tag == _HEADER_END:
                self._in_header = False
            elif self._in_header or _OPENING.fullmatch(tag):
                self._take_setting(number, text, cells)
            elif any(cells):
                yield self._row(number, text, cells)

    def _take_setting(self, number: int, text: str, cells: list[str]) -> None:
        self._in_header = True
        if cells[0] == "Y_Unit_Label":
            self._labels = ["", *cells[1:]]
        elif self._separator == "," and re.fullmatch(r"Decimal_Separator,,+", trim(text)):
            raise DataError(
                f"{self._name}, line {number}: commas mark both decimals and columns. "
                "Save the file with tabs between the columns."
            )

    def _take_heading(self, number: int, cells: list[str]) -> None:
        units = (self._labels + [""] * len(cells))[: len(cells)]
        if not self.names:
            self.names, self.units = cells, units
        places = {key: index for index, key in enumerate(_numbered(cells))}
        self._places = [places.get(key) for key in _numbered(self.names)]
        self._in_header, self._width = False, len(cells)
        for channel, unit, place in zip(self.names, self.units, self._places, strict=True):
            if place is not None and units[place] != unit:
                raise DataError(
                    f"{self._name}, line {number}: {quote(channel)} changes its unit from "
                    f"{quote(unit)} to {quote(units[place])}. Give each segment its own file."
                )

    def _row(self, number: int, text: str, cells: list[str]) -> Row:
        if not self.names:
            raise DataError(
                f"{self._name}, line {number}: no {X_COLUMN} line names the channels. "
                f"Leave the header out with --skip-rows {number - 1}."
            )
        fault = "has more cells than there are channels. Correct it" * any(cells[self._width :])
        found = [cells[i] if i is not None and i < len(cells) else "" for i in self._places]
        return Row(number, list(map(ungrouped, found)), fault, text)


def _numbered(names: list[str]) -> Iterator[tuple[str, int]]:
    """Tell equal names apart by their order."""
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name, seen[name]

"""The table in a log of lines from a balance or a gauge."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from sprt.errors import DataError, quote
from sprt.reading.cells import words
from sprt.reading.cells.contents import Row, is_missing, trim
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.delimited import Line, is_comment, lines_of
from sprt.reading.formats.gauge_lines import ETX, STX, GaugeLine, State, is_stamp, parse, weight_of
from sprt.reading.request import Request
from sprt.reading.table.found import Later, is_filtered_by, until_fault
from sprt.reading.table.layout import Layout, named_layout
from sprt.reading.table.passed_over import PassedOver
from sprt.reading.table.summary_labels import may_be_summary

_KIND, _READING = "kind", "reading"
_MOST_FIELDS = 8
_NOTE = re.compile(r"[^\W\d_]{3}[^,]*|[-=_*. ]{3,}|No\. ?\d+")
ERROR = re.compile(r"(?i:err|stat\b|nan\b|inf\b)")
_REASONS = {
    "unstable": ("skipped, since the reading had not settled.", ""),
    "overload": (
        "skipped, since the load was outside the instrument's range. If a part was being "
        "measured, the test has missed an extreme one: measure it again on another instrument.",
        "",
    ),
    "left-out": ("left out as a summary or a note, not an observation.", ""),
    "mixed-kinds": (
        "read, although its label differs from that of the first reading.",
        f"If they measure different things, choose one with --where {_KIND}=LABEL.",
    ),
}


def find_gauge_log(content: list[Line], name: str, request: Request) -> tuple[Layout, Later] | None:
    """None unless most lines with a number, below any titles, are an instrument's."""
    named = request.named_columns
    parsed = [] if request.pass_fail else [parse(text) for _, text in content]
    if not any(line and line.is_distinct for line in parsed):
        return None
    if named.keys() - {"value", "lot"} or named.get("lot", _KIND) != _KIND:
        _refuse_as_columns(content, parsed, name)
        return None
    start = next(i for i, line in enumerate(parsed) if line and (line.number or line.is_distinct))
    strays = sum(
        line is None and may_hold_a_reading(text, is_title=i < start)
        for i, (line, (_, text)) in enumerate(zip(parsed, content, strict=True))
    )
    readings = [line for line in parsed if line and (line.number or line.is_distinct)]
    if strays > len(readings):
        return None
    titles = " ".join(text for _, text in content[:start])
    body = [
        line
        for i, line in enumerate(content)
        if i >= start or parsed[i] or may_hold_a_reading(line[1], is_title=True)
    ]
    log = _Log(name, request, readings, titles)
    parts = until_fault(log.rows(body))
    layout = named_layout(log.names, next(parts), request)

    def later(rest: Iterator[Block]) -> Iterator[list[Row]]:
        # A fault in the head is raised at once: there, it may be the first line that is wrong.
        list(parts)
        log.passed_over.warn()
        return log.read_on(rest)

    return layout, later


def _refuse_as_columns(content: list[Line], parsed: list[GaugeLine | None], name: str) -> None:
    """Split into columns, as the flags ask, such lines would lose a sign or a state."""
    for (number, text), line in zip(content, parsed, strict=True):
        loses_sign = parsed[0] and re.search(r"[,;]- +\d", text)
        if line and line.is_distinct and (line.state is not State.STABLE or loses_sign):
            raise DataError(
                f"{name}, line {number}: {quote(text.strip())} is an instrument's line, which "
                "cannot be split into columns. Name no column but --column, or give --pattern."
            )


def may_hold_a_reading(text: str, *, is_title: bool) -> bool:
    """Whether a line that is not an instrument's is a bad reading, rather than a note."""
    text = trim(text)
    if is_stamp(text) or text in (STX, ETX):
        return False
    if re.search(r"[-+] +\d+[.,]\d|\b(?:ST|US)[,;]", text):
        return True
    if is_title:
        return bool(re.search(r"\d", text)) and not re.match(r"\W*[^\W\d_]{3}", text)
    return not _NOTE.fullmatch(text) or bool(ERROR.match(text))


def is_bare(line: GaugeLine) -> bool:
    """Whether a line is a number alone. Among labelled lines, 911 is an error's code."""
    return line.state is State.STABLE and not (line.kind or line.unit or line.is_distinct)


def measure_of(line: GaugeLine) -> str:
    """Gross, net, tare or a channel, which must not be mixed; or nothing."""
    return weight_of(line.kind) or f"channel {line.kind}" * line.kind[:1].isdecimal()


def reason_to_skip(line: GaugeLine | None, unit: str) -> str:
    """A warning's code, if the line is no observation. `unit` is that of the other lines."""
    if line is None:
        return "left-out"
    if line.state is State.OUT_OF_RANGE:
        return "overload"
    if line.kind and may_be_summary(line.kind):
        is_count = line.kind == "n" and not line.unit
        if is_count or not weight_of(line.kind):
            return "left-out"
    # Sartorius and Kern balances withhold the unit until the reading has settled.
    is_unsettled = line.state is State.UNSTABLE or (unit and not line.unit)
    return "unstable" if is_unsettled else ""


class _Log:
    def __init__(self, name: str, request: Request, head: list[GaugeLine], titles: str) -> None:
        self.passed_over = PassedOver(name, _REASONS)
        self._name = name
        stable = [line for line in head if line.state is State.STABLE]
        self._unit = next((line.unit for line in stable if line.unit), "")
        self._first_kind: str | None = None
        self._first_weight = ""
        options = request.options
        self._may_mix = options.lot_column == _KIND or is_filtered_by(request, _KIND)
        # A line has one number, so that is what --column means, however the fields are counted.
        wanted = request.named_columns.get("value", "1")
        is_place = wanted.isdecimal() and len(wanted) == 1 and 1 <= int(wanted) <= _MOST_FIELDS
        self._place = int(wanted) - 1 if is_place else 0
        is_heading = not wanted.isdecimal() and words.fold(wanted) in words.fold(titles)
        heading = wanted if is_heading else _READING
        unit = f" ({self._unit})" if self._unit and not heading.endswith((")", "]")) else ""
        self._has_kinds = any(line.kind for line in head)
        self.names = self._cells(heading + unit, _KIND)

    def read_on(self, blocks: Iterator[Block]) -> Iterator[list[Row]]:
        for rows in chain.from_iterable(until_fault(self.rows(lines_of(b))) for b in blocks):
            self.passed_over.warn()
            yield rows

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        for number, text in lines:
            line, bare = parse(text), trim(text).strip(f",;{STX}{ETX}")
            if not bare or is_stamp(bare) or is_comment(text):
                continue
            if line and self._has_kinds and is_bare(line):
                line = None
            if is_missing(bare):
                yield Row(number, self._cells("", ""))
            elif line is None and may_hold_a_reading(text, is_title=False):
                fault = "is not a reading as the instrument's other lines are. Correct it"
                yield Row(number, self._cells("", ""), fault, text)
            elif code := reason_to_skip(line, self._unit):
                self.passed_over.add(code, (number, text))
            elif line:
                self._check(line, number, text)
                yield Row(number, self._cells(line.number, line.kind), text=text)

    def _cells(self, reading: str, kind: str) -> list[str]:
        return [""] * self._place + [reading] + [kind] * self._has_kinds

    def _check(self, line: GaugeLine, number: int, text: str) -> None:
        place = f"{self._name}, line {number}: {quote(text.strip())}"
        if line.unit.casefold() != self._unit.casefold():
            raise DataError(
                f"{place} is in {line.unit}, but the readings before it "
                f"{f'are in {self._unit}' if self._unit else 'have no unit'}. Nothing is "
                "converted: set the instrument to one unit."
            )
        if self._may_mix:
            return
        weight = measure_of(line)
        self._first_weight = self._first_weight or weight
        if self._first_kind is None:
            self._first_kind = line.kind
        if weight and weight != self._first_weight:
            raise DataError(
                f"{place} is {weight}, but a reading before it is {self._first_weight}. "
                f"Choose one kind, as with --where {_KIND}={line.kind}."
            )
        if line.kind.rstrip("0123456789") != self._first_kind.rstrip("0123456789"):
            self.passed_over.add("mixed-kinds", (number, text))

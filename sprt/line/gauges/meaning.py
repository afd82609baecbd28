"""What a gauge's line means: a reading, something to pass over, or a fault.

The rules are those for a gauge's log. Where a log gets only a warning, but a bad part may have
been missed, this is stricter: a reading that has been sent cannot be taken back.
"""

import re
from contextlib import suppress

from msgspec import Struct

from sprt.errors import quote
from sprt.line.entered import number_in
from sprt.line.gauges.framing import Line
from sprt.reading.cells import words
from sprt.reading.cells.contents import trim
from sprt.reading.cells.notation import take_apart
from sprt.reading.cells.numbers import AmbiguousCellError, CellError, NumberReader
from sprt.reading.cells.units import are_commensurate, known_unit
from sprt.reading.formats.gauge_lines import STX, GaugeLine, State, is_stamp, parse
from sprt.reading.table import from_gauge as rules

_ALARM = re.compile(r"(?i)\b(?:over|under|out|no\b|fail|fault|alarm|invalid|time-?out)|\d[.,]\d")
_ERROR_LABEL = re.compile(r"(?i)er?|fault|fehler|alarm")
_NOISE = re.compile(r"[\x01\x04-\x08\x0b\x0e-\x1a\x1c-\x1f\x7f-\x9f]|\0[\d.,]|[\d.,]\0")
_PASSED_OVER = {"unstable": "it had not settled", "left-out": "it is a note or a total"}


class Measured(Struct):
    """A line that must be accounted for."""

    text: str
    entered: str = ""  # the number or the word, as it was written
    value: float | None = None  # None if the decimal mark is in question
    unit: str = ""
    is_word: bool = False  # for pass or fail
    may_be_unsettled: bool = False  # if it is a weight: some balances withhold the unit till then
    fault: str = ""


class Habits(Struct):
    """What the gauge's readings have been like so far."""

    label: str | None = None
    unit: str = ""
    mark: str | None = None


class Interpreter:
    def __init__(self, habits: Habits, decimal: str | None, kind: str | None, port: str) -> None:
        self.habits, self._decimal, self._kind, self._port = habits, decimal, kind, port
        self._was_noise = False

    def __call__(self, line: Line) -> Measured | str:
        """Text is the reason for passing the line over."""
        text = decoded(line.raw)
        bare = trim(text).strip(f",;{STX}")
        said = _said(text, bare)
        if _is_noise(text, said):
            self._was_noise = True
            return Measured(text, fault=self._about_noise(line.raw))
        if self._was_noise and line.is_close:
            return Measured(text, fault="came with a garbled line, and may be noise too")
        self._was_noise = False
        if line.doubt:
            return Measured(text, fault=line.doubt)
        if not bare or is_stamp(bare):
            return "it is a date or a time" if bare else "it is empty"
        if said is None and (word := words.fold(bare) or bare) in words.PASSES | words.FAILS:
            return Measured(text, bare, float(word in words.FAILS), is_word=True)
        if fault := self._fault(text, said):
            return Measured(text, fault=fault)
        if said and said.kind and self._kind and said.kind.casefold() != self._kind.casefold():
            return f"its kind is not {self._kind}"
        code = rules.reason_to_skip(said, self.habits.unit)
        return _PASSED_OVER[code] if code or not said else self._reading(text, said)

    def _fault(self, text: str, said: GaugeLine | None) -> str:
        if said is None:
            is_note = not (rules.may_hold_a_reading(text, is_title=False) or _ALARM.search(text))
            return "" if is_note else "is not a reading"
        if said.state is State.OUT_OF_RANGE:
            return "is outside the gauge's range, so the part may be an extreme one"
        is_error = rules.ERROR.match(said.kind) or _ERROR_LABEL.fullmatch(said.kind)
        if (is_error and said.kind != self._kind) or (
            (self.habits.label or self._kind) and rules.is_bare(said)
        ):
            return "looks like an error's code"
        unit = self.habits.unit  # only a balance withholds its unit until it has settled
        if unit and not (said.unit or are_commensurate(unit, "g")) and said.state is State.STABLE:
            return f"has no unit, but the readings before it are in {unit}"
        return ""

    def _reading(self, text: str, said: GaugeLine) -> Measured:
        habits, label = self.habits, rules.measure_of(said) or said.kind.rstrip("0123456789")
        if habits.label is not None and label.casefold() != habits.label.casefold():
            was, now = habits.label or "unlabelled", label or "unlabelled"
            remedy = "Choose one kind with --where kind=LABEL, or name a new gauge"
            return Measured(text, fault=f"is {now}, but a reading before it is {was}. {remedy}")
        if label == "tare" and not self._kind:
            return Measured(text, fault="is a tare. Choose a kind with --where kind=LABEL")
        number = NumberReader(self._decimal or habits.mark, stated=bool(self._decimal))
        value = None
        try:
            with suppress(AmbiguousCellError):  # a restart with --decimal can still settle it
                value = number(said.number)
        except CellError as error:
            return Measured(text, fault=str(error))
        if value is not None and not number_in(said.number, value):  # --decimal names the other
            value = None
        self.habits = Habits(label, said.unit or habits.unit, number.mark)
        is_padded = re.search(r"[-+]  +\d", text) and not re.search(r"\bS ?[ST]\b", text)
        doubt = bool(is_padded and not said.unit)
        return Measured(text, said.number, value, said.unit, may_be_unsettled=doubt)

    def _about_noise(self, raw: bytes) -> str:
        seven = bytes(byte & 0x7F for byte in raw).decode().strip()
        if not raw.isascii() and (said := parse(seven)) and len(said.number) > 2:
            parity = "O" if raw[0].bit_count() % 2 else "E"
            return f"is garbled, but is {quote(seven)} in 7 bits. Try --framing 7{parity}1"
        return (
            f"is garbled. The port is at {self._port}: look in the gauge's manual for its --baud "
            "and --framing, and check the cable"
        )


def decoded(raw: bytes) -> str:
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def _said(text: str, bare: str) -> GaugeLine | None:
    if said := parse(text):
        is_in_inches = text.count('"') % 2 and not said.unit  # `parse` drops a cell's quotes
        return said._replace(unit='"') if is_in_inches else said
    written = take_apart(bare)
    if not written or written.bound or len(re.findall("[.,']", written.number)) > 1:
        return None  # 74.074.003 is two readings run together: no gauge groups its thousands
    if not written.unit or known_unit(written.unit):
        return GaugeLine(State.STABLE, written.number, written.unit, is_distinct=False)
    return None


def _is_noise(text: str, said: GaugeLine | None) -> bool:
    if _NOISE.search(text):
        return True
    if said:
        return not (said.unit.isascii() or known_unit(said.unit))
    return not (text.isascii() or (words.fold(text) or text) in words.PASSES | words.FAILS)

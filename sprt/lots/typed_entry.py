"""Readings typed at a terminal, where a slip is simply asked for again."""

from collections.abc import Iterable
from itertools import count, cycle
from typing import TextIO

from sprt.errors import DataError, quote
from sprt.lots.row_by_row import Tests
from sprt.lots.run import Run, Watcher
from sprt.lots.series import Start, tests_for
from sprt.plan import DataOptions, Plan
from sprt.reading.cells.contents import Row
from sprt.reading.cells.numbers import marks_shown
from sprt.reading.formats.delimited import SPACES, split_line
from sprt.reading.observations.batches import Batch, Fault
from sprt.reading.observations.converting import Converter
from sprt.reading.request import Request
from sprt.reading.table.layout import Layout
from sprt.reading.table.row_profile import Profile


def decide_typed(
    plan: Plan,
    terminal: TextIO,
    options: DataOptions,
    watcher: Watcher,
    *,
    record: bool = False,
    inspection: Start = None,
    resume_at: Iterable[str] = (),
) -> Run:
    """Ask for one row at a time, until the decision or the end of input.

    A row is the lot if `options` has a lot column, the value, and then optionally its trials, its
    exposure, or its status and quantity. A part's characteristics are asked for in turn.
    """
    tests = tests_for(plan, record, watcher, True, inspection, resume_at)
    return feed_typed(tests, Request.for_plan(plan, options), terminal)


def feed_typed(tests: Tests, request: Request, terminal: TextIO) -> Run:
    """Give these tests what is typed."""
    forms: dict[str | None, _Form] = {n: _Form(own) for n, own in request.characteristics.items()}
    forms = forms or {None: _Form(request)}
    turns, waiting = cycle(forms), tuple(forms)
    name = next(turns)
    for line in count(1):
        if name is not None:
            tests.watcher.turn(name)
        tests.watcher.prompt(forms[name].words)
        if not (text := terminal.readline()):
            break
        batch = Batch(characteristic=name)
        if complaint := forms[name].read(text, line, batch) or _weigh(tests, batch):
            tests.watcher.refused(complaint)
            continue
        if tests.is_finished:
            break
        if batch:
            waiting = tests.lot(batch.lots[0] if batch.lots else "").test.waiting or tuple(forms)
        name = next(each for each in turns if each in waiting)  # an empty line passes a turn
    if complaint := _complaints(tests, tests.held_back()):
        tests.watcher.refused(complaint)
    lots = [lot for lot in tests.finish() if lot.has_begun or lot.inspection] or [tests.lot("")]
    tests.warn_of_doubts()
    return Run(lots=lots, source="the terminal")


def _weigh(tests: Tests, batch: Batch) -> str | None:
    if batch.lots and not tests.keeps_late_rows and tests.lot(batch.lots[0]).is_decided:
        return f"Lot {quote(batch.lots[0])} is already decided."
    return _complaints(tests, tests.ready(batch)) if batch else None


def _complaints(tests: Tests, ready: Iterable[Batch | Fault]) -> str:
    batches = (item for item in ready if isinstance(item, Batch))
    return " ".join(str(error) for batch in batches for _, _, error in tests.weigh(batch))


class _Form:
    """What a typed line holds."""

    def __init__(self, request: Request) -> None:
        if "lot_size" in request.named_columns:
            raise DataError("typed readings have no column of lot sizes. Give --lot-size.")
        if "series" in request.named_columns:
            raise DataError("typed readings have no column of series. Type one series at a time.")
        required = ["lot", "value"] if "lot" in request.named_columns else ["value"]
        required[-1:-1] = ["start"] * request.has_starts
        roles = [*required, *request.detail_roles]
        self.words = " ".join(r.upper() if r in required else f"[{r.upper()}]" for r in roles)
        self._has_mark = bool(request.options.decimal)
        lengths = range(len(required), len(roles) + 1)
        self._converters = {length: _converter(roles[:length], request) for length in lengths}

    def read(self, text: str, line: int, batch: Batch) -> str | None:
        """Add the line's observation to the batch, or complain."""
        if not (cells := split_line(text, SPACES)):
            return None
        if not self._has_mark and ("," not in text or marks_shown(cells)):
            for converter in self._converters.values():
                converter.forget_marks()  # one slip of the finger must not bar every later point
        if len(cells) not in self._converters:
            return f"{quote(text.strip())} does not have the form {self.words}."
        if fault := self._converters[len(cells)].add(Row(line, cells), batch):
            return "That is not a reading." if fault.missing else f"{fault.complaint}."
        return None


def _converter(roles: list[str], request: Request) -> Converter:
    layout = Layout(Profile([], request), [], None, [], [])
    return Converter(layout, {role: index for index, role in enumerate(roles)}, None, request)

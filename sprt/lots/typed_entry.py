"""Readings typed at a terminal, where a slip is simply asked for again."""

from itertools import count
from typing import TextIO

from sprt.errors import quote
from sprt.lots.row_by_row import Tests
from sprt.lots.run import Run, Watcher
from sprt.plan import DataOptions, Plan
from sprt.reading.cells.contents import Row
from sprt.reading.cells.numbers import marks_shown
from sprt.reading.formats.delimited import SPACES, split_line
from sprt.reading.observations.batches import Batch
from sprt.reading.observations.converting import Converter
from sprt.reading.request import Request
from sprt.reading.table.layout import Layout
from sprt.reading.table.row_profile import Profile


def decide_typed(
    plan: Plan, terminal: TextIO, options: DataOptions, watcher: Watcher, *, record: bool = False
) -> Run:
    """Ask for one row at a time, until the decision or the end of input.

    A row is the lot if `options` has a lot column, the value, and then optionally its trials, its
    exposure, or its status and quantity.
    """
    tests = Tests(plan, record, watcher, live=True)
    return feed_typed(tests, Request.for_plan(plan, options), terminal)


def feed_typed(tests: Tests, request: Request, terminal: TextIO) -> Run:
    """Give these tests what is typed."""
    watcher = tests.watcher
    required = ["lot", "value"] if "lot" in request.named_columns else ["value"]
    roles = [*required, *request.detail_roles]
    form = " ".join(role.upper() if role in required else f"[{role.upper()}]" for role in roles)
    converters = {
        length: _converter(roles[:length], request) for length in range(1, len(roles) + 1)
    }
    for line in count(1):
        watcher.prompt(form)
        if not (text := terminal.readline()):
            break
        if not (cells := split_line(text, SPACES)):
            continue
        batch = Batch()
        if not request.options.decimal and ("," not in text or marks_shown(cells)):
            for converter in converters.values():
                converter.forget_marks()  # one slip of the finger must not bar every later point
        if not len(required) <= len(cells) <= len(roles):
            watcher.refused(f"{quote(text.strip())} does not have the form {form}.")
        elif fault := converters[len(cells)].add(Row(line, cells), batch):
            watcher.refused("That is not a reading." if fault.missing else f"{fault.complaint}.")
        elif batch.lots and not tests.keeps_late_rows and tests.lot(batch.lots[0]).is_decided:
            watcher.refused(f"Lot {quote(batch.lots[0])} is already decided.")
        else:
            for _, _, error in tests.weigh(batch):
                watcher.refused(str(error))
        if tests.is_finished:
            break
    lots = [lot for lot in tests.finish() if lot.has_begun] or [tests.lot("")]
    tests.warn_of_doubts()
    return Run(lots=lots, source="the terminal")


def _converter(roles: list[str], request: Request) -> Converter:
    layout = Layout(Profile([], request), [], None, [], [])
    return Converter(layout, {role: index for index, role in enumerate(roles)}, None, request)

"""The table that --pattern picks out of a text's lines."""

import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain

from sprt.errors import DataError, printable, quote
from sprt.reading.cells.contents import Row, trim
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.delimited import is_comment, lines_of
from sprt.reading.request import Request
from sprt.reading.table.found import Table, first_rows, named_table, until_fault
from sprt.reading.table.passed_over import PassedOver

_SECONDS = 2.0  # of processor time, for the lines of one read
_EXAMPLE = "such as 'W=(?P<value>[-+.0-9]+)'"
_SIGN_BEFORE = re.compile(r"(?:(?<!\w)[-\u2212] *|(?<!\w)[.,])$")
_DIGITS_AFTER = re.compile(r"\.?\d|[eE][-+]?\d")
_REASONS = {
    "unmatched": ("skipped.", ", since --pattern does not match."),
    "partial-match": (
        "the group 'value' leaves out a minus sign or digits that stand next to it.",
        "Check --pattern.",
    ),
}


def read_pattern(blocks: Iterator[Block], name: str, request: Request, *, live: bool) -> Table:
    """Return a table with a column for each named group, and a row for each line that matches."""
    pattern = _compile(request.options.pattern or "")
    names = sorted(pattern.groupindex, key=pattern.groupindex.__getitem__)
    passed_over, skip = PassedOver(name, _REASONS), request.options.skip_rows or 0

    def rows_in(block: Block) -> Iterator[Row]:
        with _time_limit(name, block.line):
            lines = [line for line in lines_of(block) if line[0] > skip and trim(line[1])]
            matches = [pattern.search(text) for _, text in lines]
        for (number, text), found in zip(lines, matches, strict=True):
            if found and not (is_comment(text) and found.start() and text[1:2] == " "):
                if _is_partial(found):
                    passed_over.add("partial-match", (number, text))
                cells = [trim(found[group] or "") for group in names]
                index = names.index("value")
                cells[index] = re.sub(r"^([-+\u2212]) +(?=[\d.,])", r"\1", cells[index])
                yield Row(number, cells, text=text)
            elif found or not is_comment(text) or text[1:2] != " ":
                passed_over.add("unmatched", (number, text))

    def parts() -> Iterator[list[Row]]:
        for rows in chain.from_iterable(until_fault(rows_in(block)) for block in blocks):
            if rows:
                passed_over.warn()
                yield rows
        if has_matched:
            passed_over.warn()

    has_matched = False
    head, rest = first_rows(parts(), live=live, enough=bool)
    if not head:
        raise DataError(
            f"{name}: no line matches --pattern {quote(pattern.pattern)}. Compare it with a line."
        )
    has_matched = True
    passed_over.warn()
    # The groups settle these roles, whatever columns the plan names for its usual files.
    lot = "lot" if "lot" in names else request.options.lot_column
    options = request.options.model_copy(update={"column": "value", "lot_column": lot})
    return named_table(name, names, head, rest, replace(request, options=options))


def _compile(text: str) -> re.Pattern[str]:
    try:
        # Most other languages write a named group without the P.
        pattern = re.compile(re.sub(r"(?<!\\)\(\?<(?=\w+>)", "(?P<", text))
    except (re.error, RecursionError, OverflowError) as error:
        raise DataError(
            f"--pattern {quote(text)} is not a regular expression ({printable(str(error)[:80])}). "
            f"Write one {_EXAMPLE}."
        ) from error
    if "value" not in pattern.groupindex:
        raise DataError(f"--pattern {quote(text)} has no group 'value'. Write one {_EXAMPLE}.")
    return pattern


def _is_partial(found: re.Match[str]) -> bool:
    """Whether the number goes on where the pattern has not looked."""
    start, end = found.span("value")
    before = start == found.start() and _SIGN_BEFORE.search(found.string, max(start - 20, 0), start)
    after = end == found.end() and _DIGITS_AFTER.match(found.string, end)
    return bool(before or after) and (found["value"] or "")[-1:].isdecimal()


@contextmanager
def _time_limit(name: str, line: int) -> Iterator[None]:
    """Only a signal can interrupt a match, so there is no limit on Windows or in a thread."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield
        return

    def give_up(*_: object) -> None:
        raise DataError(
            f"{name}: --pattern takes too long on the lines from {line} on. "
            "Avoid a repeat inside a repeat, such as (\\d+)+."
        )

    handler = signal.signal(signal.SIGVTALRM, give_up)
    timer = signal.setitimer(signal.ITIMER_VIRTUAL, _SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, *timer)
        signal.signal(signal.SIGVTALRM, handler)

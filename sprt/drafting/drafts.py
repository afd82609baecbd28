"""From a file to a plan that loads, and that reads that file."""

import io
import os
import sys
import warnings
from collections.abc import Callable
from itertools import count
from pathlib import Path

from sprt.drafting.choices import Entry, choose, provisional
from sprt.drafting.findings import Survey
from sprt.drafting.surveying import survey_file
from sprt.drafting.writing import draft_yaml, listing
from sprt.errors import DataError, SprtError, printable, quote, warn
from sprt.lots import decide_lots
from sprt.plan import DataOptions, Plan
from sprt.plan.loading import parse_plan
from sprt.reading.formats.decoding import read_errors
from sprt.reading.opening import STANDARD_INPUT, Source

_LONGEST_NAME = 80
_MOST_TO_TRY = 5000  # readings


def draft_plan(data: str, options: DataOptions, *, in_ascii: bool = False) -> str:
    """Return a commented plan, and warn of what it leaves untested or makes up."""
    source = _rereadable(data)
    survey = survey_file(source, options)
    entries = [choose(finding) for finding in survey.findings]
    title = f"Draft from {os.path.basename(survey.source)}"
    if is_made_up := all(entry.lack for entry in entries):
        entries = list(map(provisional, entries))
        title = f"PROVISIONAL limits made up from {os.path.basename(survey.source)}"
    if all(entry.lack for entry in entries):
        raise _nothing_to_test(survey, entries)
    named = _named(entries)
    for name, entry in named.items():
        if entry.finding.label not in (None, name):
            column = survey.options.characteristic_column
            entry.finding.data["where"] = f"{column}={entry.finding.label}"
    untested = [name for name, entry in named.items() if entry.lack]
    if untested and not is_made_up:
        title += f", with {len(untested)} of {len(named)} characteristics NOT TESTED"
    text = draft_yaml(survey, named, title, in_ascii=in_ascii)
    plan = parse_plan(text, source="the draft")
    if is_made_up:
        warn(
            "draft",
            f"{survey.source} states no limits that can be used, so the draft's are PROVISIONAL: "
            "they are made up from the readings. Put in the drawing's before you judge a lot.",
        )
    if untested:
        warn(
            "draft",
            f"{survey.source}: the draft does not test {listing(untested)}. Its comments say why, "
            "and what to fill in.",
        )
    for name, entry in named.items():
        if entry.finding.fault:
            warn("draft", str(entry.finding.fault))
        for doubt in entry.doubts:
            warn("draft", f"{survey.source}, {quote(name)}: {doubt}")
    if sum(len(finding.readings) for finding in survey.findings) <= _MOST_TO_TRY:
        _try_out(plan, source())
    return text


def _try_out(plan: Plan, source: Source) -> None:
    try:
        with warnings.catch_warnings(action="ignore"):
            decide_lots(plan, source)
    except SprtError as error:
        warn("draft", f"a run of the draft on this file would stop: {error}")


def _rereadable(data: str) -> Callable[[], Source]:
    """A pipe can be read only once, so it is kept."""
    is_piped = data == STANDARD_INPUT and sys.stdin is not None
    if not is_piped and not Path(data).is_fifo():
        return lambda: data
    with read_errors(printable(data)):
        content = sys.stdin.buffer.read() if is_piped else Path(data).read_bytes()
    return lambda: io.BytesIO(content)


def _named(entries: list[Entry]) -> dict[str, Entry]:
    """A plan's keys hold no colon, and no two are alike."""
    named: dict[str, Entry] = {}
    for entry in entries:
        finding = entry.finding
        words = printable(" ".join(finding.name.split()))
        base = words[:_LONGEST_NAME].strip() or "characteristic"
        taken = {name.casefold() for name in named}
        names = (base if n == 1 else f"{base} {n}" for n in count(1))
        named[next(name for name in names if name.casefold() not in taken)] = entry
    return named


def _nothing_to_test(survey: Survey, entries: list[Entry]) -> DataError:
    if fault := next((each.finding.fault for each in entries if each.finding.fault), None):
        return fault
    if entries:
        return DataError(
            f"{survey.source} has nothing to draft from. {quote(entries[0].finding.name)} varies "
            f"too little to suggest limits; {entries[0].lack}. Give a file with limits, or "
            "begin with `sprt init normal`."
        )
    if survey.options.characteristic_column is not None:
        return DataError(f"{survey.source}: no row names a characteristic. Check the column.")
    return DataError(
        f"{survey.source} has no column that plainly holds measurements or pass/fail results. "
        f"Its columns are {listing(survey.passed_over)}. Name one with --column."
    )

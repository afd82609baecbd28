"""A file of past readings: what is read from it, its spread, and what a plan makes of it."""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from msgspec import Struct

from sprt.analysis import Robustness
from sprt.drafting import columns, findings
from sprt.drafting.spread import doubt_of, spread_of, spread_words, wild_reading
from sprt.drafting.surveying import first_look
from sprt.errors import DataError, for_customer, printable, shorten
from sprt.lots import Lot, decide_lots
from sprt.lots.previewing import check_under, likely_request
from sprt.plan import DataOptions
from sprt.planner.panels import blocks
from sprt.planner.panels.blocks import Block, OfPlan
from sprt.planner.panels.reading_controls import CONTROLS, reworded
from sprt.planner.panels.upload import Upload
from sprt.reading.formats.workbook import SheetError
from sprt.reading.opening import Copy, open_observations
from sprt.reading.preview import Preview, preview
from sprt.reading.request import Request
from sprt.reading.table.column_names import heading_of
from sprt.report import preview_text, verdict
from sprt.report.findings import Finding
from sprt.report.history_findings import history_findings
from sprt.report.run_chart import draw_run
from sprt.shell import command_line

_MOST_LOTS, _MOST_LEFT_OUT, _MOST_COLUMNS = 200, 20, 500
_OF_THE_TABLE = ("sheet", "encoding", "skip_rows", "transpose", "pattern", "decimal", "fill_down")
_ROLES = {"value": "readings", "lot": "lots", "across": "readings", "any-of": "checks"}


class Look(Struct):
    past: Upload
    of: OfPlan | None = None  # None while the plan lacks an answer, such as the spread


class Trial(OfPlan):
    past: Upload


def look(request: Look) -> dict[str, Any]:
    """What `sprt read` shows, and the choices on offer. `stop` is why it is not yet usable."""
    past, plan = request.past, request.of.parsed() if request.of else None
    controls = [{"name": name, **each._asdict()} for name, each in CONTROLS.items()]
    answer: dict[str, Any] = {"controls": controls, "asks": [], "columns": [], "blocks": []}
    answer["planned"] = list(plan.data.model_dump(exclude_defaults=True)) if plan else []
    try:
        with past.on_disk(answer["asks"]) as file:
            answer["columns"], lots = _columns(file, past.options(plan))
            answer["chosen"] = past.chosen = {"lot_column": lots, **past.chosen}
            options = past.options(plan)
            wanted = Request.for_plan(plan, options) if plan else likely_request(file, options)
            result = preview(file, wanted, check_under(plan) if plan else None)
            under = ["--plan", request.of.argument()] if request.of else []
            answer["blocks"] = [*_preview(result), blocks.command("read", *past.words(), *under)]
            if result.stop:
                raise result.stop
            answer["reports"] = request.of and _report_commands(request.of.argument(), past)
    except DataError as error:
        answer["stop"] = str(error)
        answer["sheets"] = error.titles if isinstance(error, SheetError) else None
    return answer


def _report_commands(plan: str, past: Upload) -> dict[str, str]:
    """By what the report has of the file."""
    name, *flags = past.words()
    uses = {
        "lots": [name],
        "history": ["--history", name],
        "lots+history": [name, "--history", name],
    }
    return {
        use: command_line("sprt", "report", plan, *words, *flags, "-o", "report.html")
        for use, words in uses.items()
    }


def _columns(file: Copy, options: DataOptions) -> tuple[list[tuple[str, str]], str]:
    """The value and label of each column, and the column of lots if it is plain which that is."""
    with suppress(DataError):  # the preview will say
        table = first_look(file, DataOptions(**{k: getattr(options, k) for k in _OF_THE_TABLE}))
        layout, offered = table.layout, {}
        for index in range(min(layout.width, _MOST_COLUMNS)):
            label = f"{index + 1}: {shorten(heading_of(layout, index))}".removesuffix(": ")
            offered[index] = str(columns.reference(layout, index)), label
        lots = None if options.lot_column or options.pattern else table.columns.get("lot")
        return list(offered.values()), offered[lots][0] if lots in offered else ""
    return [], ""


def _preview(result: Preview) -> list[Block]:
    read, unread = [], []
    for each in result.columns:
        name = f"column {each['number']}" + f" ({shorten(each['name'])})" * bool(each["name"])
        if role := each["role"]:
            read.append(f"{_ROLES.get(role, role)} from {printable(name)}")
        else:
            unread.append(printable(shorten(each["name"])) or name)
    lines = [f"{result.source}: {', '.join(read)}."]
    lines += map("".join, preview_text.found(result) if result.count else ())
    lines += [f"Columns not read: {', '.join(unread[:12] + ['...'] * (len(unread) > 12))}"] * bool(
        unread
    )
    rows = [
        [str(each["line"]), reworded(printable(each["reason"])), printable(each["text"])]
        for each in result.left_out[:_MOST_LEFT_OUT]
    ]
    more = len(result.left_out) + result.unlisted - len(rows)
    caption = "Left out" + f", with {more:,} more" * bool(more)
    left_out = blocks.table(caption, ([result.row_word, "why", "text"], rows), left=3)
    return [
        blocks.note("\n".join(lines)),
        left_out if rows else blocks.note("No line is left out."),
    ]


def spread(request: Look) -> dict[str, Any]:
    """The sd as `sprt init --from` takes it; None where a draft would not trust it."""
    past, plan = request.past, request.of.parsed() if request.of else None
    found = findings.Finding("", pass_fail=False)
    with past.on_disk() as file, warnings.catch_warnings(action="ignore"):  # the preview has them
        options = past.options(plan)
        with open_observations(file, Request(options, unit=plan.unit if plan else None)) as data:
            is_whole = found.read(data, options)
        if found.fault:
            raise found.fault
        overlooks_lots = bool(_columns(file, options)[1])  # which a draft would take
    estimate, wild = spread_of(found.values, found.readings.lots), wild_reading(found.values)
    said = [Finding(spread_words(estimate, found.unit))]
    said += [Finding("The file is long, so only its start was used.")] * (not is_whole)
    if wild is not None:
        said.append(Finding(found.wild_words(wild), alarm=True))
    if doubt := doubt_of(estimate, wild):
        text = f"{doubt}, so none was filled in. Plan with a spread that is not known."
        said.append(Finding(text, alarm=True))
    else:
        said.append(Finding("It is now the plan's spread. Keep it only if the process is stable."))
    one_lot = ["--lot-column", "none"] * overlooks_lots
    command = blocks.command("init", "--from", *past.words(plan), *one_lot)
    sd = estimate.rounded if estimate and not doubt else None
    return {"sd": sd, "blocks": [blocks.findings(said), command]}


def assumptions(request: Trial) -> list[Block]:
    plan, past = request.parsed(), request.past
    result = past.tested(plan, at=() if plan.parts else plan.hypotheses)
    command = blocks.command("robustness", request.argument(), "--history", *past.words())
    return [*blocks.one_lot(plan), *blocks.of_each(result, _evidence), command]


@for_customer()
def _evidence(result: Robustness) -> list[Block]:
    assert result.history is not None
    *grounds, conclusion = history_findings(result)
    if result.plan.model.clocked:
        grounds.append(Finding("Each row is taken as one unit's life, not as a time on the clock."))
    chart = partial(draw_run, plan=result.plan, history=result.history)
    return [blocks.findings([conclusion, *grounds]), blocks.charts([chart])]


def back_test(request: Trial) -> list[Block]:
    plan, past = request.parsed(), request.past
    with past.on_disk() as file:
        run = decide_lots(plan, file, past.options(plan))
    rows = [_row(lot) for lot in islice(run.lots, _MOST_LOTS)]
    caption = "Each lot" if len(rows) == len(run.lots) else f"The first {len(rows)} lots"
    return [
        blocks.findings(map(Finding, verdict.summary(run).splitlines())),
        blocks.table(caption, (["lot", "verdict", "rows not needed"], rows), left=2),
        blocks.command("run", request.argument(), *past.words()),
    ]


@for_customer()
def _row(lot: Lot) -> list[str]:
    standing = verdict.describe_lot(replace(lot, name="", series=""))
    return [printable(lot.title) or "the whole file", standing, f"{lot.unused or 0:,}"]

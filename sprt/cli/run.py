"""`sprt run`: decide lots."""

import os
import sys
from dataclasses import asdict, astuple
from itertools import islice
from pathlib import Path
from typing import Any

import click

from sprt.cli.output import echo_json, json_option, plot_option, reader_may_leave
from sprt.cli.parsing import Whole
from sprt.cli.reading_options import merge_options, reading_options
from sprt.cli.switching_options import series_options
from sprt.cli.warning_log import is_strict, warnings_so_far
from sprt.engine import Decision, Step
from sprt.errors import ArgumentError, PlanError, SprtError, printable
from sprt.lots import Lot, Run, Watcher, decide_lots, decide_typed
from sprt.lots.announcing import LOT_CODES
from sprt.lots.sizes import with_size
from sprt.plan import Plan, load_plan
from sprt.report import verdict

_EXIT_CODES = {Decision.ACCEPT: 0, Decision.REJECT: 3, Decision.CONTINUE: 4}


class _Display(Watcher):
    """Prints a run as it goes. With JSON, whatever is for people goes to standard error."""

    def __init__(
        self, *, as_json: bool, trace: bool, typed: bool, outlook: bool, estimate: bool
    ) -> None:
        self.wants_steps = typed or (trace and not as_json)
        self.takes_a_table = not outlook
        self._as_json, self._trace = as_json, trace
        self._outlook, self._typed, self._estimate = outlook, typed, estimate
        self._shown: set[tuple[str, str]] = set()
        self._prompted, self._turn = False, ""

    def step(self, lot: Lot, step: Step) -> None:
        self.say(verdict.describe_step(lot, step))
        if self._typed:
            if step.decision is Decision.CONTINUE:
                self.say(verdict.describe_left(lot))
            self._say_outlook(lot)

    def decided(self, lot: Lot) -> None:
        if (lot.name, lot.series) in self._shown:
            return
        self._shown.add((lot.name, lot.series))
        if not self._as_json:
            self.say(verdict.describe_lot(lot))
            for each in lot.each:
                if quality := self._quality(each):
                    self.say(verdict.describe_quality(each, *astuple(quality)))
                if lot.is_open:
                    self._say_outlook(each)
            return
        record = verdict.lot_record(lot, trace=self._trace)
        for each in lot.each:
            own = record["characteristics"][each.characteristic] if lot.parts else record
            if self._estimate:
                own["estimate"] = (quality := self._quality(each)) and asdict(quality)
            if self._outlook:
                from sprt.analysis.outlook import outlook

                ahead = outlook(each.test) if lot.is_open else None
                keys = ("value", "p_accept", "asn")
                own["outlook"] = ahead and [{k: row[k] for k in keys} for row in ahead.points()]
        record["warnings"] = [*_shared_warnings(), *(each.to_dict() for each in lot.warnings)]
        with reader_may_leave():
            echo_json(record)

    def finish(self, run: Run, plan: Plan) -> None:
        if isinstance(run.lots, list):
            for lot in run.lots:
                self.decided(lot)
        else:
            lines = (
                verdict.table_records(run.lots, _shared_warnings())
                if self._as_json
                else verdict.describe_table(run.lots)
            )
            with reader_may_leave():
                while some := list(islice(lines, 2000)):
                    click.echo("\n".join(some), color=True)  # no search for colours: it has none
        if not self._as_json:
            self.say(verdict.describe_run(run, plan))
        elif run.lots[0].name and sys.stderr is not None and sys.stderr.isatty():
            self.say(verdict.summary(run))

    def _quality(self, lot: Lot) -> Any:
        if not (self._estimate and lot.walk):
            return None
        from sprt.analysis.after_stopping import quality_after

        return quality_after(lot.walk)

    def _say_outlook(self, lot: Lot) -> None:
        if self._outlook:
            from sprt.analysis.outlook import outlook
            from sprt.report.analysis_text import outlook_text

            if ahead := outlook(lot.test):
                whose = f"{printable(lot.characteristic)}: " if lot.characteristic else ""
                self.say(whose + outlook_text(ahead, lot.name))

    def held(self, lot: Lot) -> None:
        why = "an earlier lot without a verdict could change its inspection"
        click.echo(f"Lot {printable(lot.title)} waits: {why}.", err=True)

    def switched(self, lot: Lot) -> None:
        self.say(verdict.describe_switch(lot, late=True))

    def prompt(self, form: str) -> None:
        if not self._prompted:
            end = "Ctrl-Z and Enter" if os.name == "nt" else "Ctrl-D"
            click.echo(f"Type one reading a line, as {form}. End with {end}.", err=True)
        self._prompted = True
        click.echo(f"{self._turn}> ", nl=False, err=True)

    def turn(self, characteristic: str) -> None:
        self._turn = printable(characteristic)

    def refused(self, complaint: str) -> None:
        click.echo(f"Not counted: {complaint}", err=True)

    def say(self, text: str) -> None:
        with reader_may_leave():
            click.echo(text, err=self._as_json)


def _shared_warnings() -> list[dict[str, str]]:
    """Those of the data as a whole, which belong in every lot's record."""
    return [each for each in warnings_so_far() if each["code"] not in LOT_CODES]


@click.command("run")
@click.argument("plan_path", metavar="PLAN")
@click.argument("data", default="-")
@reading_options
@click.option("--trace", is_flag=True, help="List the standing after each observation.")
@plot_option("the walk between its boundaries")
@click.option(
    "--outlook",
    is_flag=True,
    help="While undecided: the chance of acceptance, and samples to come.",
)
@click.option("--estimate", is_flag=True, help="Estimate the tested quantity, with a 95% interval.")
@click.option("--ledger", metavar="FILE", help="Record the rows, and continue lots that are in it.")
@click.option("--lot", metavar="NAME", help="The lot to continue in the ledger.")
@click.option("--part", metavar="NAME", help="For the ledger: what the lots are of.")
@click.option("--supplier", metavar="NAME", help="For the ledger: whom they are from.")
@click.option("--gauge", metavar="NAME", help="For the ledger: what measured the rows.")
@click.option("--lot-size", type=Whole(), metavar="M", help="The units in each lot.")
@series_options
@json_option
def command(
    plan_path: str,
    data: str,
    reading: dict[str, Any],
    trace: bool,
    plot_path: str | None,
    outlook: bool,
    estimate: bool,
    ledger: str | None,
    lot: str | None,
    part: str | None,
    supplier: str | None,
    gauge: str | None,
    lot_size: int | None,
    as_json: bool,
    **series: Any,
) -> None:
    """Accept or reject lots from their observations.

    DATA is a text file, a workbook or Parquet. Without it, or with -, observations come from a pipe
    or are typed in. With --lot-column, each lot gets its own test.

    Exit codes: 0 accepted, 3 rejected, 4 undecided, 2 bad plan, data or usage.
    """
    plan = load_plan(plan_path)
    options = merge_options(reading, plan.data)
    if lot_size is not None:
        if "lot_size_column" in reading:
            raise SprtError("--lot-size and --lot-size-column both give the size. Keep one.")
        try:
            plan = with_size(plan, lot_size)
        except PlanError as error:
            raise ArgumentError("lot_size", str(error), subject="") from None
        options = options.model_copy(update={"lot_size_column": None})
    if plot_path is not None:
        from sprt.report import figures

        figures.check_path(plot_path)
    typed = data == "-" and sys.stdin is not None and sys.stdin.isatty()
    record = estimate or plot_path is not None or (trace and as_json)
    display = _Display(
        as_json=as_json, trace=trace, typed=typed, outlook=outlook, estimate=estimate
    )
    # A trace ends in the verdict, which must not be seen before --strict has had its say.
    steps_wait = display.wants_steps and not typed and (ledger or (is_strict() and data != "-"))
    if steps_wait:
        display.wants_steps, record = False, True
    for flag, name in (("part", part), ("supplier", supplier), ("gauge", gauge)):
        if name is not None and ledger is None:
            raise ArgumentError(flag, "is for the ledger. Add --ledger FILE, or leave it out.")
    if supplier is not None and options.series_column:
        raise SprtError("--supplier and --series-column both give the supplier. Keep one.")
    if ledger is not None or lot is not None:
        if ledger is None or not (
            lot or options.lot_column or "(?P<lot>" in (options.pattern or "")
        ):
            raise SprtError(
                "--lot names a lot in a ledger. Add --ledger FILE, or leave it out."
                if ledger is None
                else "--ledger needs the lot's name. Add --lot NAME, or --lot-column."
            )
        from sprt.files import check_writable
        from sprt.line.feeding import feed_ledger
        from sprt.line.life.delivery import Delivery

        check_writable(ledger)
        stem, terminal = Path(plan_path).stem, sys.stdin if typed else None
        run = feed_ledger(
            ledger,
            plan,
            stem,
            data,
            options,
            lot,
            display,
            terminal,
            size_given=lot_size is not None,
            delivery=Delivery(part, supplier, gauge, **series),
        )
    elif typed:
        run = decide_typed(plan, sys.stdin, options, display, record=record, **series)
    else:
        run = decide_lots(plan, data, options, record=record, watcher=display, **series)
    for each in (each for lot in run.lots for each in lot.each) if steps_wait else ():
        for step in each.walk.steps if each.walk else ():
            display.step(each, step)
    display.finish(run, plan)
    if plot_path is not None:
        figures.save_walks(run.walks(), plot_path)
    sys.exit(_EXIT_CODES[run.decision])

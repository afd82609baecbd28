"""The report: one HTML file that needs nothing else."""

import datetime
import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import islice
from typing import Any

import jinja2

from sprt import __version__
from sprt.analysis import Analysis, Robustness
from sprt.analysis.methods import Method
from sprt.analysis.truths import same_family
from sprt.designer.designing import against_fixed
from sprt.designer.saving import design_saving
from sprt.engine import Decision
from sprt.errors import TooLargeError, for_customer
from sprt.lots import Run
from sprt.parallel.background import Later, in_background, later
from sprt.plan import Plan
from sprt.plan.parts import ByCharacteristic
from sprt.report import findings, plan_words, verdict
from sprt.report.analysis_text import point_table, scenario_table
from sprt.report.curve_charts import draw_lengths
from sprt.report.design_report import comparison_table, saving_finding, undesigned_finding
from sprt.report.durations import TITLE, no_failure, no_failure_table, no_failure_words
from sprt.report.figures import MAX_LOTS, image_source, new_figure
from sprt.report.findings import Finding
from sprt.report.history_findings import history_findings
from sprt.report.margin_words import margin_note, margin_sentences, margin_table, weakest
from sprt.report.parts import parts_view
from sprt.report.plots import Panel, figure_of, panels, scenario_panels
from sprt.report.run_chart import draw_run
from sprt.report.spacing import space_out
from sprt.report.switching_words import report_sentences
from sprt.report.text import percent
from sprt.report.view import Sheet, draw_walk, view_of, with_unit

_TABLE_BLOCKS = 3
_TABLE_DEPTH = 50  # rows that fit a printed page under the instructions
_LISTED_LOTS = 500


@contextmanager
def drawing_aside() -> Iterator[None]:
    """Another core loads matplotlib and draws while this one computes, unless it is loaded here."""
    with nullcontext() if "matplotlib" in sys.modules else in_background(_prepare):
        yield


def _prepare() -> None:
    gc.set_threshold(20_000)  # as in the command's own process
    _drawn([lambda axes: None])


def picture(charts: Sequence[Panel]) -> str | Later:
    return later(partial(_drawn, charts))


@for_customer()
def _drawn(charts: Sequence[Panel]) -> str:
    figure = figure_of(charts, make=partial(new_figure, layout="none"))
    space_out(figure)
    return image_source(figure)


def _in_pages(rows: Sequence[Any]) -> list[list[Sequence[Any]]]:
    size = _TABLE_BLOCKS * _TABLE_DEPTH
    pages = []
    for start in range(0, len(rows), size):
        page = rows[start : start + size]
        depth = max(-(-len(page) // _TABLE_BLOCKS), 5)
        pages.append([page[top : top + depth] for top in range(0, len(page), depth)])
    return pages


def decision_table(plan: Plan, sheet: Sheet | None = None) -> dict[str, Any]:
    sheet, clean = sheet or view_of(plan).sheet(), no_failure(plan)
    return {
        "clean": clean and (TITLE, no_failure_table(plan, clean), no_failure_words(plan, clean)),
        "sheet": sheet,
        "reading": with_unit(plan, "reading"),
        "score_pages": _in_pages(sheet.scores),
        "table_pages": _in_pages(sheet.rows),
    }


def rendered(template: str, **content: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sprt.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made = f"sprt {__version__} on {datetime.date.today().isoformat()}"
    return environment.get_template(template).render(**content, made=made)


def _lots(run: Run) -> dict[str, Any]:
    walks = [partial(draw_walk, walk=walk, lot=title) for title, walk in run.walks().items()]
    shown = walks[:MAX_LOTS]
    return {
        "verdicts": [verdict.describe_lot(lot) for lot in islice(run.lots, _LISTED_LOTS)],
        "unlisted": max(len(run.lots) - _LISTED_LOTS, 0),
        "source": verdict.describe_run(run, run.lots[0].test.plan).splitlines(),
        "pictures": [picture(shown[start : start + 4]) for start in range(0, len(shown), 4)],
        "alone": len(walks) == 1,
        "undrawn": len(walks) - len(shown),
    }


def _verdict_finding(run: Run) -> Finding:
    first = run.lots[0]
    if len(run.lots) == 1:
        text = ("" if first.name else "This lot: ") + verdict.describe_lot(first).partition("\n")[0]
    else:
        text = verdict.describe_decisions(run)
    return Finding(text, alarm=run.decision is Decision.REJECT)


def _past(robustness: Robustness) -> list[str | Later]:
    if not (history := robustness.history):
        return []
    run = picture([partial(draw_run, plan=robustness.plan, history=history)])
    if (family := history.fit.fitted.family).discrete:
        return [run]
    lives = family.lifetime and len(history.rows.lengths) == 1  # each lot has its own reliability
    return [run, picture(panels(history.fit)[: 1 + lives])]


def _saving(plan: Plan) -> dict[str, Any] | None:
    """The plan against the fixed-size one, unless that is too much work."""
    try:
        fixed, theirs, own = against_fixed(plan)
    except TooLargeError:
        return None
    words = view_of(plan).fixed_words(fixed)
    if Method(plan, None, same_family(plan.model, {})).simulated:
        words += " This table has a simulation of its own, so its last digits differ from the rest."
    return {
        "finding": saving_finding(plan, fixed, theirs, own),
        "words": words,
        "table": comparison_table(plan, {"fixed": theirs, "this plan": own}),
    }


@for_customer()
def report_page(
    analysis: Any, robustness: Any, run: Run | None = None, doubts: Sequence[str] = ()
) -> str:
    """`analysis` is on the default grid, with quantiles. `doubts` are the warnings' facts."""
    found = [_verdict_finding(run)] if run else []
    found += [Finding(f"Warning: {doubt}", alarm=True) for doubt in doubts]
    lot = None
    if isinstance(analysis, ByCharacteristic):
        each = analysis.characteristics.items()
        sections = [_section(own, robustness.characteristics[name]) for name, own in each]
        view = parts_view(analysis)
        lot = {"words": view.stopping(), "table": view.lot_table(analysis)}
        found += map(Finding, report_sentences(next(iter(analysis.characteristics.values()))))
        found += [Finding(*finding) for finding in view.lot_findings(analysis)]
        for section in sections:
            alarms = (finding.text for finding in section["findings"] if finding.alarm)
            found += [Finding(f"{section['name']}: {text}", alarm=True) for text in alarms]
    else:
        sections = [_section(analysis, robustness)]
        found += sections[0]["findings"]
    return rendered(
        "report.html",
        name=analysis.plan.name or "Sequential plan",
        findings=found,
        lot=lot,
        sections=sections,
        lots=run and _lots(run),
        method="; ".join(dict.fromkeys(section["method"] for section in sections)),
    )


def _section(analysis: Analysis, robustness: Robustness) -> dict[str, Any]:
    """All that is said of one plan."""
    plan = analysis.plan
    wrong = scenario_panels(robustness) if robustness.scenarios[0].true else []
    pictures = {  # first, to be drawn while the rest is worked out
        "chart": picture(panels(plan.replace(name="Decision chart"))),
        "curves": picture(panels(analysis)),
        "lengths": picture([partial(draw_lengths, result=analysis)]),
        "wrong": [picture(wrong[start : start + 4]) for start in range(0, len(wrong), 4)],
        "past": _past(robustness),
    }
    saving = _saving(plan.on())
    found = [
        *map(Finding, report_sentences(analysis)),
        *findings.risk_findings(analysis),
        findings.length_finding(analysis),
        *([saving["finding"]] if saving else []),
        *([undesigned_finding(more, plan)] if (more := design_saving(analysis)) else []),
        *findings.robustness_findings(robustness),
        *map(Finding, weakest(robustness)),
        *(history_findings(robustness) if robustness.history else []),
    ]
    risks = [
        [
            whose.capitalize(),
            percent(stated, 6),
            findings.chance(true, 4),
            "ABOVE the stated risk" if analysis.exceeds(true, stated) else "kept",
        ]
        for whose, stated, true in findings.risks(analysis)
    ]
    return {
        "name": plan.name,
        "findings": found,
        "description": plan_words.describe(plan),
        **pictures,
        **decision_table(plan),
        "risks": (["risk", "stated", "true", ""], risks),
        "saving": saving,
        "counts": view_of(plan).counts,
        "points": point_table(analysis),
        "scenario_method": findings.scenario_methods(robustness),
        "flaws": robustness.flaws
        and {
            "table": margin_table(robustness),
            "note": margin_note(robustness),
            "cures": [*map(Finding, margin_sentences(robustness))],
        },
        "scenarios": scenario_table(robustness),
        "method": findings.method_words(analysis),
    }

"""Analyses as tables: for the terminal, and as tidy CSV."""

import math
from collections.abc import Iterable, Sequence
from itertools import zip_longest

import numpy as np

from sprt.analysis import Analysis, Robustness
from sprt.analysis.outcome import QUANTILES
from sprt.analysis.sweeps import unstated
from sprt.errors import printable
from sprt.files import as_spreadsheet_cell
from sprt.report import findings
from sprt.report.durations import headed, longest_words, total_unit
from sprt.report.findings import Finding, chance, samples
from sprt.report.history_findings import history_findings
from sprt.report.margin_words import has_simulated_rows, margin_note, margin_sentences, margin_table
from sprt.report.plan_words import quality, quality_name, quality_unit
from sprt.report.switching_words import under_words
from sprt.report.text import Table, columns, csv_of, number, paragraph
from sprt.report.view import time_axis, view_of, with_unit


def finding_lines(found: Iterable[Finding]) -> list[str]:
    return [paragraph(finding.text, "!! " if finding.alarm else "") for finding in found]


def point_table(result: Analysis) -> Table:
    plan = result.plan
    cells = {
        headed(quality_name(plan), quality_unit(plan)): [quality(plan, v) for v in result.value],
        "P(accept)": ["-" if math.isnan(p) else f"{p:.5f}" for p in result.p_accept],
        "ASN": list(map(samples, result.asn)),
    }
    if result.paths:
        cells["s.e. of P"] = [f"{error:.5f}" for error in result.p_accept_error]
        cells["s.e. of ASN"] = [number(error, 2) for error in result.asn_error]
    for name, title in zip(QUANTILES, ("median n", "95% by", "99% by"), strict=True):
        if np.isfinite(column := getattr(result, name)).any():
            cells[title] = ["-" if math.isnan(n) else f"{n:,.0f}" for n in column]
    for name, column in result.extras.items():
        title = name.replace("_", " ")
        if name == "expected_time":
            title = headed(
                f"expected {plan.model.time_name.removeprefix('total ')}", total_unit(plan)
            )
        elif name == "calendar_time":
            title = with_unit(plan, title)
        if name != "longest_calendar_time":  # the same in every row
            cells[title] = [_extra(name, value) for value in column]
    if result.inspection:
        cells["AOQ"] = list(map(chance, result.inspection.aoq))
        cells["ATI"] = list(map(samples, result.inspection.ati))
    return list(cells), [list(row) for row in zip(*cells.values(), strict=True)]


def _extra(name: str, value: float) -> str:
    if name == "lots_to_discontinue":
        return "never" if value == math.inf else f"{value:.1e}" if value > 1e7 else samples(value)
    return f"{value:.1%}" if name.endswith("_share") else number(value, 5)


def _heading(result: Analysis, method: str = "") -> list[str]:
    return [
        f"Plan:   {printable(result.plan.name or result.plan.family)}",
        paragraph(method or findings.method_words(result), "Method: "),
        *([paragraph(under_words(result), "For:    ")] if result.under else []),
    ]


def analysis_text(result: Analysis) -> str:
    notes = [f"ASN is the average number of {view_of(result.plan).counts}."]
    if result.method == "exact":
        relative = np.max(result.asn_error / np.maximum(result.asn, 1))
        notes.append(
            f"Estimated errors are at most {result.p_accept_error.max():.0e} in P(accept) and "
            f"{relative:.0e} of the ASN."
        )
    for longest in result.extras.get("longest_calendar_time", ())[:1]:
        rough = result.method == "exact" and time_axis(result.plan)[0] == "calendar_time"
        notes.append(
            f"Calendar time is how long the test takes on average{', by simulation' * rough}. "
            + ("" if math.isnan(longest) else longest_words(result.plan, longest))
        )
    if result.true.get("outliers"):
        notes.append(
            "Outliers push a lot nearer to acceptable towards rejection, and any other towards "
            "acceptance, so P(accept) jumps midway."
        )
    found = findings.risk_findings(result)
    if inspection := result.inspection:
        notes.append("AOQ is the average outgoing quality, and ATI the average units inspected.")
        text = (
            f"With lots of {inspection.lot_size:,} and rejected lots screened, outgoing quality "
            f"averages at worst {chance(inspection.aoql)} nonconforming (the AOQL), when lots "
            f"arrive at {chance(inspection.aoql_at)}."
        )
        found.append(Finding(text))
    return _join(
        [*_heading(result), f"Truth:  {findings.true_words(result)}"],
        columns(*point_table(result)),
        [paragraph(" ".join(notes))],
        finding_lines(found),
    )


def scenario_table(result: Robustness) -> Table:
    plan = result.plan
    header = ["true value", "producer's risk", "consumer's risk"]
    hypotheses = [v for v in plan.hypotheses if v in result.nominal.value]
    header += [f"ASN at {quality(plan, value)}" for value in hypotheses]
    rows = []
    for scenario in result.scenarios:
        true = ", ".join(
            f"{name} {findings.change(plan, name, value)}"
            if name in unstated(plan.model)
            else f"{name} {number(value, 10)} ({findings.change(plan, name, value)})"
            for name, value in scenario.true.items()
        )
        asn = dict(zip(scenario.value, scenario.asn, strict=True))
        unknown = math.isnan(scenario.producer_risk + scenario.consumer_risk)
        mark = "~" * (scenario.method != result.nominal.method)
        rows.append(
            [
                true.replace("(0%)", "(assumed)").replace("(+0)", "(assumed)") or "as assumed",
                mark + chance(scenario.producer_risk, 2 if mark else 3),
                mark + chance(scenario.consumer_risk, 2 if mark else 3),
                *(samples(asn[value]) for value in hypotheses),
                "" if unknown or result.tolerable(scenario) else "TOO HIGH",
            ]
        )
    return [*header, ""], rows


def robustness_text(result: Robustness, *, curves: bool) -> str:
    method = findings.scenario_methods(result)
    if has_simulated_rows(result) and not result.nominal.paths:
        also = "and" if "; but" in method else "but"
        method += f'; {also} simulation for the flaws marked "about"'
    parts = [_heading(result.nominal, method)]
    if result.flaws:
        parts += [
            columns(*margin_table(result), left=2),
            [paragraph(margin_note(result)), *map(paragraph, margin_sentences(result))],
        ]
    for scenario in result.scenarios if curves else ():
        parts.append([f"Truth: {findings.true_words(scenario)}", *columns(*point_table(scenario))])
    parts.append([line.rstrip() for line in columns(*scenario_table(result), left=1)])
    evidence = history_findings(result) if result.history else []
    return _join(
        *parts, finding_lines(findings.robustness_findings(result)), finding_lines(evidence)
    )


def outlook_text(result: Analysis, lot: str = "") -> str:
    plan = result.plan
    rows = [
        [quality(plan, value, 4), chance(p), samples(asn)]
        for value, p, asn in zip(result.value, result.p_accept, result.asn, strict=True)
    ]
    header = [
        f"if the {quality_name(plan)} is",
        "chance of acceptance",
        f"{view_of(plan).counts} to come",
    ]
    title = f"Outlook for lot {printable(lot)}:" if lot else "Outlook:"
    return "\n".join([title, *(f"  {line}" for line in columns(header, rows))])


def _join(*parts: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def tidy_csv(results: Sequence[Analysis], characteristics: Sequence[str | None] = ()) -> bytes:
    """One row for each truth and value. An empty cell is what the method cannot give."""
    names = list(dict.fromkeys(name for result in results for name in result.true))
    rows = []
    for result, whose in zip_longest(results, characteristics):
        summary = result.to_dict()
        true = {"characteristic": as_spreadsheet_cell(whose)} if whose else {}
        true |= {
            f"true_{name}": result.true.get(name, result.plan.known.get(name)) for name in names
        }
        keys = ("producer_risk", "consumer_risk", "method", "inspection")
        shared = {key: summary[key] for key in keys if key in summary}
        rows += [true | point | shared for point in summary["points"]]
    return csv_of(rows)

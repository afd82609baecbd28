"""Estimates as text."""

import math

from sprt.estimation.results import Estimate, Estimated, Ranking, StressStrength
from sprt.estimation.strength import StrengthDesign
from sprt.estimation.studies import FIGURES, Study
from sprt.report.text import columns, counted, number, paragraph, percent

_INTERVALS = {
    "exact": "exact",
    "conservative": "conservative: they hold at least their level",
    "profile": "from the profile likelihood, corrected for small samples",
    "credible": "posterior quantiles",
}


def _cell(value: float, digits: int = 6) -> str:
    return "-" if math.isnan(value) else number(value, digits)


def _rows(values: dict[str, Estimated], confidence: float) -> list[str]:
    risks = any(not math.isnan(value.risk) for value in values.values())
    level = percent(confidence)
    header = ["", "estimate", f"{level} lower", f"{level} upper", *["posterior risk"] * risks]
    rows = []
    for name, v in values.items():
        near = abs(v.estimate) / (v.upper - v.lower) if 0 < v.upper - v.lower < math.inf else 1
        digits = max(6, 3 + int(math.log10(near + 1)))  # as for a mean of 1e9 ± 1
        rows.append(
            [
                name,
                *(_cell(x, digits) for x in (v.estimate, v.lower, v.upper)),
                *[_cell(v.risk, 4)] * risks,
            ]
        )
    return columns(header, rows, left=1)


def _method(fit: Estimate) -> str:
    loss = f", {fit.loss} loss" if fit.loss else ""
    known = "".join(f", {name} {number(value, 12)}" for name, value in fit.known.items())
    return f"{fit.family}{known}; method {fit.method}{loss}"


def _size(fit: Estimate) -> str:
    units, failed = int(fit.sample.units), int(fit.sample.failed)
    return counted(units, "observation") + (
        f", {units - failed:,} suspended" if failed < units else ""
    )


def estimate_text(fit: Estimate) -> str:
    main = fit.fitted.family.names[0]
    values = dict(fit.parameters) | {f"{main}^{power:g}": v for power, v in fit.powers.items()}
    for row in fit.reliability:
        values[f"reliability at {row.at:g}"] = Estimated(
            row.estimate, row.lower, row.upper, row.risk
        )
        values[f"hazard at {row.at:g}"] = Estimated(row.hazard)
        values[f"density at {row.at:g}"] = Estimated(row.density)
    notes = f"Limits are {_INTERVALS[fit.interval]}. Log-likelihood {_cell(fit.log_likelihood)}."
    if fit.prior:
        notes += " The prior on λ is gamma with shape {:.6g} and rate {:.6g}.".format(*fit.prior)
    return "\n".join(
        [
            f"Fit: {_method(fit)}; {_size(fit)}",
            "",
            *_rows(values, fit.confidence),
            "",
            paragraph(notes),
        ]
    )


def ranking_text(ranking: Ranking) -> str:
    rows = [
        [
            fit.family,
            ", ".join(f"{name} {number(v.estimate, 4)}" for name, v in fit.parameters.items()),
            f"{score - ranking.scores[0]:.1f}",
        ]
        for fit, score in zip(ranking.fits, ranking.scores, strict=True)
    ]
    notes = (
        "Families are ranked by the Bayesian information criterion. A gap under 2 is no evidence, "
        "and one over 6 is strong. The best of them may still fit badly: look at --plot."
    )
    if ranking.not_fitted:
        notes += f" Not fitted: {', '.join(ranking.not_fitted)}; --family NAME says why."
    table = columns(["family", "estimates", "behind the best"], rows, left=2)
    return "\n".join([f"Fits to {_size(ranking.fits[0])}", "", *table, "", paragraph(notes)])


def pair_text(result: StressStrength) -> str:
    values = {
        "P(strength > stress)": Estimated(result.estimate, result.lower, result.upper, result.risk)
    }
    lines = []
    for side, fit in (("stress", result.stress), ("strength", result.strength)):
        values |= {f"{side} {name}": value for name, value in fit.parameters.items()}
        lines.append(f"{side.capitalize() + ':':<10}{_method(fit)}; {_size(fit)}")
    table = _rows(values, result.stress.confidence)
    return "\n".join(
        [*lines, "", *table, "", paragraph(f"Limits are {_INTERVALS[result.interval]}.")]
    )


def strength_text(result: StrengthDesign) -> str:
    names = {"probability": "P(strength > stress)", "disaster": "P(stress > scale)"}
    entries = [(names.get(k, k), v) for k, v in result.to_dict().items() if v is not None]
    return "\n".join(f"{name:<22}{number(value)}" for name, value in entries)


def study_text(study: Study) -> str:
    shown = [n for n in FIGURES if any(not math.isnan(r.figures[n]) for r in study.estimators)]
    rows = []
    for row in study.estimators:
        figures, errors = (
            [_cell(part[n], d) for n in shown] for part, d in ((row.figures, 4), (row.errors, 2))
        )
        rows.append([row.method, row.target, _cell(row.true, 4), *figures, str(row.failed)])
        rows.append(["", "", "±", *errors, ""])
    header = [
        "method",
        "target",
        "true",
        *(n.replace("frequentist", "freq.").replace("_", " ") for n in shown),
        "failed",
    ]
    notes = (
        f"From {study.runs:,} simulated runs with seed {study.seed}; under each figure is its "
        f"standard error. Risks are under {study.loss} loss. Failed runs are left out."
    )
    return "\n".join(
        [*(line.rstrip() for line in columns(header, rows, left=2)), "", paragraph(notes)]
    )

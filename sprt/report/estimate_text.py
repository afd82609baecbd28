"""Estimates as text."""

import math

from sprt.estimation.estimators import Conjugate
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
COMPARED = 5  # families of a ranking whose answers are set side by side


def _cell(value: float, digits: int = 6) -> str:
    return "-" if math.isnan(value) else number(value, digits)


def digits_for(values: list[float], least: int = 6) -> int:
    """Enough to tell them apart, as for a mean of 1e9 ± 1."""
    finite = [x for x in values if math.isfinite(x)] or [0.0]
    near = abs(finite[0]) / (max(finite) - min(finite) or math.inf)
    return min(max(least, 3 + int(math.log10(near + 1))), 13)


def level_words(fit: Estimate) -> str:
    """As in "two-sided 95% limits"."""
    level = percent(fit.confidence, 6)
    both = fit.sided == "both"
    return f"two-sided {level} limits" if both else f"one-sided {level} {fit.sided} bounds"


def _limits_note(fit: Estimate, interval: str) -> str:
    return f"These are {level_words(fit)}. They are {_INTERVALS[interval]}."


def _rows(values: dict[str, Estimated], fit: Estimate, title: str = "") -> list[str]:
    risks = any(not math.isnan(value.risk) for value in values.values())
    limits = [f"{percent(fit.confidence, 6)} {side}" for side in fit.sides]
    header = [title, "estimate", *limits, *["posterior risk"] * risks]
    rows = []
    for name, v in values.items():
        cells = [v.estimate, *(getattr(v, side) for side in fit.sides)]
        rows.append(
            [
                name,
                *(_cell(x, digits_for(cells)) for x in cells),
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
    parts = {
        "between inspections": int(fit.sample.intervals.counts.sum()),
        "suspended": units - failed,
    }
    return counted(units, "observation") + "".join(f", {n:,} {k}" for k, n in parts.items() if n)


def _share(fraction: float) -> str:
    return percent(fraction, 10)


def _mean_name(fit: Estimate) -> str:
    family = fit.fitted.family
    if not family.discrete:
        return "mean (MTBF)" if fit.family == "exponential" else "mean"
    size = fit.known.get(family.size or "", 1)
    return "mean count" + (f" at {family.size} {number(size)}" if family.size else "")


def _answers(fit: Estimate, mean_name: str) -> dict[str, Estimated]:
    values: dict[str, Estimated] = {mean_name: fit.mean}
    for life in fit.lives:
        values[f"{life.name} life ({_share(life.reliability)} survive)"] = life
    for row in fit.reliability:
        values[f"reliability at {row.at:g}"] = Estimated(
            row.estimate, row.lower, row.upper, row.risk
        )
    return values


def _tolerance(fit: Estimate, opening: str) -> str:
    held = fit.tolerance_interval
    assert held is not None
    ends = [held.lower, held.upper, fit.mean.estimate]
    lower, upper = (_cell(x, digits_for(ends)) for x in (held.lower, held.upper))
    place = {"both": f"between {lower} and {upper}", "lower": f"above {lower}"}
    return (
        f"{opening} least {_share(held.coverage)} of all units lie "
        f"{place.get(fit.sided, f'below {upper}')}, with {percent(fit.confidence, 6)} confidence "
        f"({'two' if fit.sided == 'both' else 'one'}-sided)."
    )


def _life_notes(fit: Estimate) -> list[str]:
    """For whoever wrote 10% and meant B10."""
    return [
        f"Note: --life-at {_share(life.reliability)} is the {life.name} life, by which "
        f"{_share(1 - life.reliability)} have failed. For B{100 * life.reliability:.6g}, give "
        f"--life-at {_share(1 - life.reliability)}."
        for life in fit.lives
        if life.reliability < 0.5
    ]


def _ending(fit: Estimate) -> list[str]:
    """Which of the two chi-square formulas an exponential or Weibull life test was given."""
    sample, failed = fit.sample, int(fit.sample.failed)
    if not isinstance(fit.estimator, Conjugate) or not len(sample.suspensions):
        return []
    if sample.stopped_at_failures:
        return [
            "Every suspension is at the age of a failure, so the test is taken as "
            f"failure-terminated: chi-square has 2r = {2 * failed} degrees of freedom."
        ]
    if fit.sided == "upper":
        return []
    return [
        "The test is taken as time-terminated: a lower limit on life has 2r + 2 = "
        f"{2 * failed + 2} degrees of freedom of chi-square."
    ]


def estimate_text(fit: Estimate) -> str:
    main = fit.fitted.family.names[0]
    values = dict(fit.parameters) | {f"{main}^{power:g}": v for power, v in fit.powers.items()}
    values |= _answers(fit, _mean_name(fit))
    for row in fit.reliability:
        values[f"hazard at {row.at:g}"] = Estimated(row.hazard)
        values[f"density at {row.at:g}"] = Estimated(row.density)
    notes = [_limits_note(fit, fit.interval), *_ending(fit)]
    if not math.isfinite(fit.mean.estimate):
        notes.append(f"The mean has no finite estimate: {fit.mean.reason}.")
    if not fit.sample.failed and fit.sided != "lower" and fit.method == "mle":
        notes.append(f"For the life shown at {percent(fit.confidence, 6)}, give --sided lower.")
    elif any(math.isfinite(v.estimate) and v.upper == math.inf for v in values.values()):
        notes.append("A limit of inf means that the data give no useful bound at this level.")
    notes.append(f"Log-likelihood {_cell(round(fit.log_likelihood, 12) + 0.0)}.")
    if fit.prior:
        notes.append(
            "The prior on λ is gamma with shape {:.6g} and rate {:.6g}.".format(*fit.prior)
        )
    held = [_tolerance(fit, "Tolerance interval: at")] if fit.tolerance_interval else []
    blocks = [
        f"Fit: {_method(fit)}; {_size(fit)}",
        "\n".join(_rows(values, fit)),
        *map(paragraph, [*held, *_life_notes(fit), " ".join(notes)]),
    ]
    return "\n\n".join(blocks)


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
    best, fits = ranking.fits[0], ranking.fits[:COMPARED]
    lines = [f"Fits to {_size(best)}", "", *table, "", paragraph(notes)]
    for name, values in compared_answers(ranking).items():
        lines += ["", *_rows(values, best, name)]
    held = [
        _tolerance(fit, f"If {fit.family} ({score - ranking.scores[0]:.1f} behind the best), at")
        for fit, score in zip(ranking.fits, ranking.scores, strict=True)
        if fit.tolerance_interval
    ]
    notes = (
        f"These are {level_words(best)}, for the best {len(fits)} families. Each takes its family "
        "to be right, so where close rivals disagree, the data do not settle the answer."
    )
    return "\n\n".join(["\n".join(lines), *map(paragraph, [notes, *held, *_life_notes(best)])])


def compared_answers(ranking: Ranking) -> dict[str, dict[str, Estimated]]:
    """By question, and then by family."""
    tables: dict[str, dict[str, Estimated]] = {}
    for fit in ranking.fits[:COMPARED]:
        for name, value in _answers(fit, "mean").items():
            tables.setdefault(name, {})[fit.family] = value
    return tables


def pair_text(result: StressStrength) -> str:
    values = {
        "P(strength > stress)": Estimated(result.estimate, result.lower, result.upper, result.risk)
    }
    lines = []
    for side, fit in (("stress", result.stress), ("strength", result.strength)):
        values |= {f"{side} {name}": value for name, value in fit.parameters.items()}
        lines.append(f"{side.capitalize() + ':':<10}{_method(fit)}; {_size(fit)}")
    table = _rows(values, result.stress)
    return "\n".join(
        [*lines, "", *table, "", paragraph(_limits_note(result.stress, result.interval))]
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

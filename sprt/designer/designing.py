"""From a plan to the best one for its purpose."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from sprt.analysis.censoring import censoring_at
from sprt.analysis.gap import largest_gap
from sprt.designer.curtailing import curtailed
from sprt.designer.designer import Designer, Typical
from sprt.designer.each_inspection import for_each_inspection
from sprt.designer.ranges import Ranges, checked_ranges, flags, without
from sprt.designer.results import Design, Draft, FixedPlan, Optimality, Replaced, Summary
from sprt.designer.trials import at_worst
from sprt.designer.typical import typical_qualities
from sprt.errors import (
    ArgumentError,
    SprtError,
    SprtWarning,
    TooLargeError,
    quote,
    shorten,
    suggest,
    warn,
)
from sprt.plan import Plan
from sprt.plan.arguments import number_for
from sprt.plan.conditions import designed_for
from sprt.plan.parts import for_each_part
from sprt.plan.writing import plan_yaml

METHODS = ("calibrated", "optimal", "minimax", "curtailed")
ROBUST_METHODS = ("calibrated", "minimax")
SMALLEST_RISK = 1e-9


@for_each_inspection
@for_each_part
def design(
    plan: Plan,
    method: str = "calibrated",
    *,
    robust: Mapping[str, Iterable[float | str]] | None = None,
    censor_at: float | None = None,
    typical: float | Iterable[float | str] | None = None,
    history: Any = None,
) -> Design:
    """Boundaries that keep the plan's risks with few samples.

    `calibrated` has constant boundaries. `optimal` has the least mean ASN over the `typical`
    qualities, or over those of the past lots in `history`, a list of each lot's observations.
    `minimax` has the least ASN at the worst quality. These ignore the plan's own boundaries or
    stages, and keep to its limits on length, its groups and its lot's size. `curtailed` gives every
    lot the plan's own verdict, as soon as that is certain.
    With `robust={"shape": (low, high)}` both risks hold over that range, and likewise over a
    flaw's, such as `{"outliers": (0, 0.01)}`. `censor_at` designs for units that are taken off at
    that time; by default, at the plan's own.

    >>> plan = Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15,
    ...             producer_risk=0.05, consumer_risk=0.05)
    >>> [round(summary.asn_acceptable) for summary in design(plan).comparison]
    [265, 132, 124]
    """
    _check(plan, method, robust=robust or None, typical=typical, history=history)
    if censor_at is not None:
        censor_at = number_for("censor_at", censor_at)
        censoring_at(plan.model, censor_at)  # so that a refusal names the argument
        plan = plan.replace(censor_at=censor_at)
    unstaged = plan.kind.unit_by_unit(plan)
    ranges: Ranges = {}
    qualities: Typical = {}
    not_robust = None
    if method == "curtailed":
        draft = curtailed(plan)
    else:
        if unstaged and plan.name:  # so that nobody takes it for the plan of a contract
            unstaged = unstaged.replace(name=f"{plan.name}, unit by unit")
        designer = _designer(unstaged or plan, method, robust or ())
        wald = designer.undesigned(unstaged or plan)
        ranges = checked_ranges(wald, robust or {})
        if dropped := without(dict(plan.robust), ranges):
            warn(
                "range",
                f"the plan was designed with {flags(dropped)}, which this design does not keep. "
                "To keep that, give it too.",
            )
        search = partial(designer.draft, method=method, ranges=ranges)
        if method == "optimal":
            qualities = typical_qualities(wald, typical, history)
            search = partial(designer.optimal, typical=qualities)
        draft = _within_lot(designer, wald, search, ranges)
        not_robust = _not_robust(designer, wald, method, ranges) if ranges else None
    command = f"sprt design --method {method} {flags(ranges)}".strip()
    if history is not None:
        command += " --history DATA"
    elif typical is not None:
        command += "".join(f" --typical {value:.12g}" for value in qualities)
    return Design(
        plan=draft.plan,
        method=method,
        robust=ranges,
        analysis=draft.analysis,
        fixed=draft.fixed,
        wald=draft.wald,
        comparison=draft.comparison,
        text=plan_yaml(draft.plan, _provenance(command, ranges, draft)),
        typical=qualities,
        optimality=draft.optimality,
        replaced=_replaced(plan, draft.plan) if unstaged or method == "curtailed" else None,
        not_robust=not_robust,
    )


def _check(plan: Plan, method: str, **given: Any) -> None:
    if method not in METHODS:
        raise ArgumentError(
            "method", f"there is no method {quote(method)}. {suggest(method, METHODS)}", subject=""
        )
    if min(plan.producer_risk or 1, plan.consumer_risk) < SMALLEST_RISK:
        raise SprtError(f"a design's risks must be {SMALLEST_RISK:g} or more. Raise them.")
    for name, value in given.items():
        methods = ROBUST_METHODS if name == "robust" else ("optimal",)
        if value is not None and method not in methods:
            raise ArgumentError(
                name,
                f"goes with the {' or the '.join(methods)} method, not with {method}. "
                "Change the method, or drop it.",
            )


def _designer(plan: Plan, method: str, names: Iterable[str]) -> Designer:
    designer = plan.kind.designer()
    refused = " or ".join(shorten(name) for name in names if not designer.takes(plan, name))
    if method not in designer.methods or refused:
        asked = plan.kind.claim(plan) or plan.kind.name
        lacks = f"robust design for {refused}" if refused else f"{method} design"
        raise SprtError(
            f"a plan with `{asked}` can be {' or '.join(designer.methods)}, but has no {lacks}. "
            "Drop that option." + " `sprt robustness` says what it can stand." * bool(refused)
        )
    return designer


def _not_robust(designer: Designer, plan: Plan, method: str, ranges: Ranges) -> Summary | None:
    """The same method's design for no range, which is what the price is measured against."""
    search = partial(designer.draft, method=method, ranges={})
    with suppress(SprtError), warnings.catch_warnings():
        warnings.simplefilter("ignore", SprtWarning)  # of a plan that nobody asked for
        draft = _within_lot(designer, plan, search, {})
        return at_worst(replace(draft.comparison[-1], name="not robust"), draft.plan, ranges)
    return None


def _replaced(plan: Plan, designed: Plan) -> Replaced:
    summary = plan.kind.designer().summarise("current", plan)
    return Replaced(plan=plan, summary=summary, gap=largest_gap(plan, designed))


def _within_lot(
    designer: Designer, plan: Plan, search: Callable[[Plan], Draft], ranges: Ranges
) -> Draft:
    """The draft, capped where the lot would otherwise run out."""
    most = designer.lot_cap(plan)
    if most is None or (plan.max_samples is not None and plan.max_samples <= most):
        return search(plan)
    if most < (plan.min_samples or 1):
        raise _lot_too_small(plan, f"it holds {most:,} whole samples, too few for any acceptance")
    try:
        return search(plan.replace(max_samples=most))
    except TooLargeError:
        raise
    except SprtError:
        needed = designer.fixed_plan(plan.replace(robust=ranges)).n
    reason = f"it holds {most:,} samples, and a fixed-size plan needs {needed:,}"
    if needed <= most:
        search(plan)  # raises, if it is not the lot that stands in the way
        reason = f"its {most:,} samples leave too little room"
    raise _lot_too_small(plan, reason)


def _lot_too_small(plan: Plan, reason: str) -> SprtError:
    return SprtError(
        f"no plan was found that keeps these risks within lot_size {plan.lot_size}: {reason}. "
        "Inspect such lots in full, or allow higher risks."
    )


def against_fixed(plan: Plan) -> tuple[FixedPlan, Summary, Summary]:
    """The fixed-size plan with a plan's stated risks, and the figures of both."""
    designer = plan.kind.designer()
    fixed = designer.fixed_plan(plan)
    return fixed, designer.summarise_fixed(plan, fixed), designer.summarise("this plan", plan)


def _provenance(command: str, ranges: Ranges, draft: Draft) -> list[str]:
    if draft.plan.censor_at is not None:
        command += f" --censor-at {draft.plan.censor_at:.12g}"
    rows = designed_for(draft.plan)
    done, fixed = draft.comparison[-1], draft.fixed
    what, costs = "samples", (done.asn_acceptable, done.asn_rejectable, done.worst_asn)
    yardstick = f"A fixed-size plan needs {fixed.n}."
    if done.time:
        what = draft.plan.model.time_name
        costs = (done.time.acceptable, done.time.rejectable, done.time.worst)
        yardstick = f"A fixed-duration plan needs up to {fixed.constant:g}."
    return [
        f"Made by: {command}",
        f"True risks{', at worst over that range' if ranges else ''}: producer's "
        f"{100 * done.producer_risk:.4g}%, consumer's {100 * done.consumer_risk:.4g}% "
        f"({draft.analysis}).",
        *([f"These risks assume {rows}."] if rows else []),
        f"Average {what}: {costs[0]:.5g} for an acceptable lot, {costs[1]:.5g} for a rejectable "
        f"one, {costs[2]:.5g} at worst.",
        *(
            [_distance(draft.optimality, "less" if done.time else "fewer")]
            if draft.optimality
            else []
        ),
        f"{yardstick} After changing any value here, design the plan again.",
    ]


def _distance(optimality: Optimality, less: str) -> str:
    return (
        f"At the typical qualities it takes {optimality.objective:.5g}, and no plan with these "
        f"risks and limits can take {less} than {optimality.lower_bound:.5g}."
    )

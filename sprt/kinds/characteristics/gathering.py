"""Analyzing or designing a part: each characteristic's share of the work."""

from collections.abc import Callable, Mapping
from typing import Any

from sprt.analysis import Analysis, Robustness
from sprt.analysis.flaws import FLAWS, check_applies, flaw_fault
from sprt.errors import ArgumentError, about, quote, suggest
from sprt.kinds.characteristics.results import PartAnalysis, PartDesign, PartRobustness
from sprt.plan import Plan
from sprt.plan.hypotheses import underlying

_BY_ASSUMPTION = ("truth", "vary", "robust")


def gather(plan: Plan, task: Callable[..., Any], arguments: dict[str, Any]) -> Any:
    shares = _shares(plan, {k: v for k, v in arguments.items() if v is not None})
    results = {}
    for name, part in plan.parts.items():
        with about(name):
            results[name] = task(part, **shares[name])
    if not arguments.get("quantiles"):
        return combine(plan, results)
    lengths = {}
    for name, part in plan.parts.items():
        if not part.model.clocked:
            good, value = results[name], part.hypotheses[0]
            if value not in good.value:
                good = task(part, **{**shares[name], "at": [value]})
            lengths[name] = good.lengths[list(good.value).index(value)]
    return PartAnalysis(plan=plan, characteristics=results, lengths=lengths)


def combine(plan: Plan, results: Mapping[str, Any]) -> Any:
    first = next(iter(results.values()))
    if isinstance(first, Analysis):
        return PartAnalysis(plan=plan, characteristics=results)
    if isinstance(first, Robustness):
        return PartRobustness(plan=plan, characteristics=results)
    return PartDesign.of(plan, results)


def _shares(plan: Plan, arguments: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each characteristic's arguments. An assumed value goes to all that assume it."""
    for key, what in (("history", "past data"), ("true_family", "a family")):
        if key in arguments and not isinstance(arguments[key], Mapping):
            raise ArgumentError(
                key, f"gives {what} for one characteristic. Analyze that one by itself."
            )
    if "state" in arguments:
        raise ArgumentError("state", "must be that of one of `test.parts`, with its own plan.")
    shares = {name: dict(arguments) for name in plan.parts}
    by_name = {"history", "true_family"}
    if isinstance(arguments.get("typical"), Mapping):
        by_name.add("typical")
    elif "typical" in arguments and any(p.model.domain.high != 1 for p in plan.parts.values()):
        raise ArgumentError(
            "typical", "can be shared only by fractions. Give each characteristic's as NAME=VALUE."
        )
    for key in arguments.keys() & by_name:
        _check_names(key, arguments[key], list(plan.parts), "has no characteristic")
        for name, share in shares.items():
            share[key] = arguments[key].get(name)
    for key in arguments.keys() & set(_BY_ASSUMPTION):
        if not isinstance(given := arguments[key], Mapping):
            raise ArgumentError(key, "must name assumed values. Or else choose one characteristic.")
        for name, part in plan.parts.items():
            shares[name][key] = {k: v for k, v in given.items() if _assumes(part, k)}
        used = [k for share in shares.values() for k in share[key]]
        for flaw in (k for k in given if k in FLAWS and k not in used):
            with about(name := next(iter(plan.parts))):
                check_applies(plan.parts[name].model, flaw)
        assumed = [k for part in plan.parts.values() for k in part.model.assumptions]
        _check_names(key, given, list(dict.fromkeys(used + assumed)), "assumes no")
    if "censor_at" in arguments:
        lives = [name for name, part in plan.parts.items() if part.model.lifetime]
        for name in plan.parts.keys() - set(lives or plan.parts):
            del shares[name]["censor_at"]
    return shares


def _assumes(part: Plan, name: str) -> bool:
    if name in FLAWS:
        return flaw_fault(part.model, name) is None
    family = part.model.family
    return underlying(family, name) in {underlying(family, k) for k in part.model.assumptions}


def _check_names(key: str, given: Mapping[str, Any], valid: list[str], lacks: str) -> None:
    for name in given:
        if name not in valid:
            hint = suggest(name, valid) if valid else "Choose one characteristic to say more."
            raise ArgumentError(key, f"the plan {lacks} {quote(name)}. {hint}", subject="")

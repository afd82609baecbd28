"""Designing a plan with switching: each inspection gets boundaries of its own."""

from dataclasses import fields, replace
from functools import wraps
from itertools import takewhile
from typing import Any, cast

from sprt.analysis import analyze
from sprt.errors import about, warn
from sprt.plan import Plan
from sprt.plan.parts import Task
from sprt.plan.standing import NORMAL, REDUCED
from sprt.plan.switching import first_inspection
from sprt.plan.writing import plan_yaml


def for_each_inspection(task: Task) -> Task:
    """The figures in the result are those of one lot on normal inspection."""

    @wraps(task)
    def either(plan: Plan, *args: Any, **options: Any) -> Any:
        if not getattr(plan, "switching", None):
            return task(plan, *args, **options)
        result, switching = task(plan.on(NORMAL), *args, **options), {}
        each = {NORMAL: result}
        for name in (name for name in plan.inspections if name != NORMAL):
            with about(f"{name} inspection"):
                each[name] = task(plan.on(name), *args, **options)
                designed = each[name].plan
                switching[name] = _changes(result.plan, designed, name)
                if name == REDUCED and _has_a_margin(plan.on(name)) and not _has_a_margin(designed):
                    warn(
                        "switching",
                        "the design has no acceptance between two numbers, so only a rejection "
                        "ends it and a series stays on it longer. Compare the two schemes with "
                        "`sprt compare`.",
                    )
        whole = result.plan.replace(switching=switching)
        if (first := first_inspection(plan)) != first_inspection(whole):
            warn("switching", f"the design starts on normal. Run it with --inspection {first}.")
        if not any(field.name == "text" for field in fields(result)):
            return replace(result, plan=whole)
        comments = "".join(takewhile(lambda line: line[0] == "#", result.text.splitlines(True)))
        note = "Those figures are for normal inspection. The others were designed in the same way."
        return replace(
            result, plan=whole, inspections=each, text=comments + plan_yaml(whole, [note])
        )

    return cast(Task, either)


def _has_a_margin(plan: Plan) -> bool:
    staged = (own for own in plan.parts.values() or [plan] if own.kind.unit_by_unit(own))
    return any("p_between" in analyze(own, own.acceptable).extras for own in staged)


def _changes(normal: Plan, other: Plan, name: str) -> dict[str, Any] | bool:
    """The keys that make one plan of the other, at least one; true where the tables do."""
    ours, theirs = (
        each.model_dump(exclude_defaults=True, exclude=set(each.kind.derived(each)))
        for each in (normal, other)
    )
    if "aql" in ours and theirs == ours | {"aql": ours["aql"] | {"inspection": name}}:
        return True
    keys = [key for key in ours | theirs if ours.get(key) != theirs.get(key)] or ["consumer_risk"]
    if "max_samples" in theirs:  # other boundaries could otherwise be taken to lift it
        keys.append("max_samples")
    return {key: theirs.get(key, getattr(other, key)) for key in keys}

"""Designing a plan with switching: each inspection gets boundaries of its own."""

from dataclasses import fields, replace
from functools import wraps
from itertools import takewhile
from typing import Any, cast

from sprt.errors import about
from sprt.plan import Plan
from sprt.plan.parts import Task
from sprt.plan.standing import NORMAL
from sprt.plan.writing import plan_yaml


def for_each_inspection(task: Task) -> Task:
    """The figures in the result are those of one lot on normal inspection."""

    @wraps(task)
    def either(plan: Plan, *args: Any, **options: Any) -> Any:
        if not getattr(plan, "switching", None):
            return task(plan, *args, **options)
        result, switching = task(plan.on(NORMAL), *args, **options), {}
        for name in (name for name in plan.inspections if name != NORMAL):
            with about(f"{name} inspection"):
                switching[name] = _changes(result.plan, task(plan.on(name), *args, **options).plan)
        whole = result.plan.replace(switching=switching)
        if not any(field.name == "text" for field in fields(result)):
            return replace(result, plan=whole)
        comments = "".join(takewhile(lambda line: line[0] == "#", result.text.splitlines(True)))
        note = "Those figures are for normal inspection. The others were designed in the same way."
        return replace(result, plan=whole, text=comments + plan_yaml(whole, [note]))

    return cast(Task, either)


def _changes(normal: Plan, other: Plan) -> dict[str, Any]:
    """The keys that make one plan of the other. There is always one."""
    ours, theirs = (each.model_dump(exclude_defaults=True) for each in (normal, other))
    keys = [key for key in ours | theirs if ours.get(key) != theirs.get(key)] or ["consumer_risk"]
    if "max_samples" in theirs:  # other boundaries could otherwise be taken to lift it
        keys.append("max_samples")
    return {key: theirs.get(key, getattr(other, key)) for key in keys}

"""Work that is done for each part of a plan made of others."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Generic, TypeVar, cast

from sprt.errors import ArgumentError, quote, suggest
from sprt.plan.model import Plan

Task = TypeVar("Task", bound=Callable[..., Any])
Result = TypeVar("Result")


@dataclass(frozen=True, kw_only=True, eq=False)
class ByCharacteristic(Generic[Result]):
    """The usual result for each characteristic. A subclass adds what holds for the lot."""

    plan: Plan = field(repr=False)
    characteristics: Mapping[str, Result]

    def of_the_lot(self) -> dict[str, Any]:
        return {}

    def to_dict(self) -> dict[str, Any]:
        each = {name: cast(Any, result).to_dict() for name, result in self.characteristics.items()}
        return {**self.of_the_lot(), "characteristics": each}


def for_each_part(task: Task) -> Task:
    """Let a function of a plan take one with `parts`, for which it returns `ByCharacteristic`."""

    @wraps(task)
    def either(plan: Plan, *args: Any, **options: Any) -> Any:
        if not getattr(plan, "parts", None):
            return task(plan, *args, **options)
        from inspect import signature

        arguments = signature(task).bind(plan, *args, **options).arguments
        return plan.kind.gather(arguments.pop("plan"), task, arguments)

    return cast(Task, either)


def part_named(plan: Plan, name: str | None) -> Plan:
    """One characteristic's plan, or with no name the whole."""
    if name is None:
        return plan
    if name not in plan.parts:
        hint = suggest(name, plan.parts) if plan.parts else "It has none: leave that out."
        raise ArgumentError(
            "characteristic", f"the plan has no characteristic {quote(name)}. {hint}", subject=""
        )
    return plan.parts[name]

"""The plan: validated once, then frozen."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from sprt.errors import PlanError, SprtError, quote
from sprt.families import family_names, get_family
from sprt.plan.faults import explain
from sprt.plan.hypotheses import Model, build_model, move_increment
from sprt.plan.rule import Rule, build_rule, wald_boundaries
from sprt.plan.scalars import (
    Count,
    FrozenValues,
    NamedRanges,
    NamedValues,
    Number,
    Risk,
    Text,
    to_finite,
    to_tuple,
)
from sprt.plan.sections import Boundaries, DataOptions, IncrementValues, Limits, Section, TimeOnTest

VERSION = 1


def _family_name(name: str) -> str:
    try:
        return get_family(name).name
    except SprtError as error:
        raise PlanError(str(error), ("family",)) from None


def _list_families(schema: dict[str, Any]) -> None:
    schema["enum"] = list(family_names())


def _stated_version(entries: Any) -> float:
    try:
        return to_finite(entries["version"])
    except (KeyError, TypeError, ValueError):
        return VERSION  # the field's own check will name any fault


def _implied_acceptable(entries: Any) -> float | None:
    """What a discrimination ratio makes of `rejectable`, if the plan has one."""
    section = entries.get("time_on_test") if isinstance(entries, dict) else None
    try:
        ratio = to_finite(dict(section or {})["discrimination_ratio"])
        rejectable = to_finite(entries["rejectable"])
        return (
            rejectable * ratio if str(entries.get("test")).lower() == "mean" else rejectable / ratio
        )
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        return None  # each field's own check will name any fault


class Plan(Section):
    """A sequential acceptance plan. A fault in it raises `PlanError`.

    >>> plan = Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15,
    ...             producer_risk="5%", consumer_risk=0.05)
    >>> [round(boundary, 4) for boundary in plan.rule.at(1)]
    [-2.9444, 2.9444]
    """

    version: Count = Field(VERSION, description="The version of the plan format.")
    name: Text | None = Field(None, description="The file's stem, if left out.")
    family: Annotated[str, AfterValidator(_family_name)] = Field(
        description="The distribution of one observation.", json_schema_extra=_list_families
    )
    test: Annotated[str, AfterValidator(str.lower)] | None = Field(
        None, description="A parameter, mean or nonconforming; optional if one parameter is left."
    )
    known: NamedValues = Field(
        default_factory=FrozenValues, description="The values that the plan assumes."
    )
    unknown: Annotated[
        tuple[str, ...], BeforeValidator(to_tuple), WithJsonSchema({"type": ["array", "string"]})
    ] = Field((), description="A parameter that the test does without, in place of a known value.")
    limits: Limits | None = None
    acceptable: Number = Field(description="A lot this good is accepted, but for producer_risk.")
    rejectable: Number = Field(description="A lot this bad is rejected, but for consumer_risk.")
    producer_risk: Risk = Field(description="The chance of rejecting an acceptable lot.")
    consumer_risk: Risk = Field(description="The chance of accepting a rejectable lot.")
    max_samples: Count | None = Field(None, description="A verdict is forced at this sample.")
    data: DataOptions = Field(default_factory=DataOptions.model_construct)
    time_on_test: TimeOnTest | None = None
    robust: NamedRanges = Field(
        default_factory=FrozenValues,
        description="The ranges of assumed values that it was designed for. No verdict uses them.",
    )
    increment: IncrementValues | None = None
    boundaries: Boundaries | None = None

    def __init__(self, /, **entries: Any) -> None:
        try:
            super().__init__(**entries)
        except ValidationError as error:
            raise explain(error, Plan) from None

    @model_validator(mode="before")
    @classmethod
    def _prepared(cls, entries: Any) -> Any:
        # A newer format is named before its new keys can be taken for misspellings.
        if (version := _stated_version(entries)) > VERSION:
            raise PlanError(
                f"version is {quote(version)}, but this release reads plans up to version "
                f"{VERSION}. Upgrade to a later release.",
                ("version",),
            )
        implied = _implied_acceptable(entries)
        return entries if implied is None else {"acceptable": implied, **entries}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.producer_risk + self.consumer_risk >= 1:
            raise PlanError(
                f"producer_risk {quote(self.producer_risk)} and consumer_risk "
                f"{quote(self.consumer_risk)} sum to 1 or more, which tossing a coin achieves. "
                "Lower them; 0.05 and 0.10 are usual.",
                ("consumer_risk",),
            )
        implied = _implied_acceptable(self._entries())
        if implied is not None and not math.isclose(implied, self.acceptable, rel_tol=1e-9):
            raise PlanError(
                f"acceptable is {quote(self.acceptable)}, but the discrimination ratio makes it "
                f"{quote(implied)}. Remove one of them.",
                ("acceptable",),
            )
        self._check_combination()
        _ = self.model
        object.__setattr__(self, "max_samples", self.rule.max_samples)  # lists imply it
        return self

    def _check_combination(self) -> None:
        table = self.time_on_test and self.time_on_test.table
        kinds = [key for key in ("time_on_test", "unknown", "increment") if getattr(self, key)]
        for pair in (kinds, ["time_on_test.table", "boundaries"] * bool(table and self.boundaries)):
            if len(pair) > 1:
                message = f"a plan cannot have both {pair[0]} and {pair[1]}. Remove one."
                raise PlanError(message, (pair[1],))

    @cached_property
    def model(self) -> Model:
        """The distributions that the plan compares."""
        values = self.acceptable, self.rejectable
        stated = get_family(self.family), self.test, self.known, values, self.limits
        if self.unknown:
            from sprt.plan.unknown import build_unknown

            return build_unknown(*stated, self.unknown)
        model = build_model(*stated)
        if self.time_on_test:
            from sprt.plan.timed import build_timed

            return build_timed(model, self.time_on_test, self.rule)
        return model if self.increment is None else move_increment(model, values, self.increment)

    @cached_property
    def rule(self) -> Rule:
        """The boundaries in force."""
        wald = wald_boundaries(self.producer_risk, self.consumer_risk)
        timed = self.time_on_test
        ends = bool(timed and timed.max_time and timed.max_failures)
        given = self.boundaries or Boundaries.model_construct()
        return build_rule(given, wald, self.max_samples, ends=ends)

    @property
    def pass_fail(self) -> bool:
        """Whether an observation is just 0 or 1."""
        return self.model.support == (0, 1) and self.model.whole and not self.model.family.size

    def replace(self, **changes: Any) -> Self:
        """Another plan, with these entries changed and everything checked again."""
        entries = {**self._entries(), **changes}
        if "acceptable" not in changes and _implied_acceptable(entries) is not None:
            del entries["acceptable"]
        return type(self)(**entries)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        return self.replace(**(update or {}))  # pydantic's own copy would keep a stale model

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self._entries(),)

    def __deepcopy__(self, memo: Any = None) -> Self:
        return self

    def _entries(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).model_fields}


def _rebuild(entries: dict[str, Any]) -> Plan:
    return Plan(**entries)

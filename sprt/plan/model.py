"""The plan: validated once, then frozen."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationError,
    create_model,
    model_validator,
)

from sprt.errors import ArgumentError, PlanError, SprtError, quote, suggest
from sprt.families import family_names, get_family
from sprt.plan.certainty import Certainty, certainty_of
from sprt.plan.faults import explain
from sprt.plan.hypotheses import Model, ends
from sprt.plan.kind import Kind, kind_keys, kind_of, kinds
from sprt.plan.plausible import check_plausible
from sprt.plan.rule import Rule
from sprt.plan.sampling import check_sampling
from sprt.plan.scalars import (
    Count,
    FrozenValues,
    NamedRanges,
    NamedValues,
    Number,
    Risk,
    RiskOrZero,
    Text,
    to_finite,
)
from sprt.plan.sections import Boundaries, DataOptions, Limits, Section
from sprt.plan.switching import Switching, as_read, first_inspection, in_full, plans_of

VERSION = 1


def _family_name(name: str) -> str:
    try:
        return get_family(name).name
    except SprtError as error:
        raise PlanError(str(error), ("family",)) from None


def _list_families(schema: dict[str, Any]) -> None:
    schema["enum"] = list(family_names())


def _allow_a_flag(schema: dict[str, Any]) -> None:
    schema["anyOf"].append({"type": "boolean"})


def _stated_version(entries: Any) -> float:
    try:
        return to_finite(entries["version"])
    except (KeyError, TypeError, ValueError):
        return VERSION  # the field's own check will name any fault


def _implied(entries: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for kind in kinds() for key, value in kind.implied(entries).items()}


class _SharedKeys(Section):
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
    limits: Limits | None = None
    plausible: Limits | None = Field(None, description="A reading outside this range is invalid.")
    unit: Text | None = Field(None, description="Of the readings. Nothing is converted to it.")
    acceptable: Number = Field(description="A lot this good is accepted, but for producer_risk.")
    rejectable: Number = Field(description="A lot this bad is rejected, but for consumer_risk.")
    producer_risk: RiskOrZero = Field(
        description="The chance of rejecting an acceptable lot; 0 where no failure is acceptable."
    )
    consumer_risk: Risk = Field(description="The chance of accepting a rejectable lot.")
    max_samples: Count | None = Field(None, description="A verdict is forced at this sample.")
    min_samples: Count | None = Field(None, description="No acceptance comes before this sample.")
    group: Count | None = Field(None, description="Verdicts come only at multiples of this.")
    lot_size: Count | None = Field(None, description="The units in a lot.")
    reject_outside_limits: bool = Field(
        False, description="Whether one reading outside the limits rejects the lot."
    )
    switching: Switching | None = Field(
        None,
        description="Normal, tightened and reduced inspection over a series of lots.",
        json_schema_extra=_allow_a_flag,
    )
    data: DataOptions = Field(default_factory=DataOptions.model_construct)
    robust: NamedRanges = Field(
        default_factory=FrozenValues,
        description="The ranges of assumed values that it was designed for. No verdict uses them.",
    )
    censor_at: Number | None = Field(
        None, description="Units still working at this time are taken off. No verdict uses it."
    )
    boundaries: Boundaries | None = None


def _with_every_kinds_keys() -> type[Section]:
    fields: dict[str, Any] = {}
    for name, field in _SharedKeys.model_fields.items():
        fields[name] = field.annotation, field
        fields |= {k.name: (k.annotation, k.default) for k in kind_keys() if k.after == name}
    return create_model("Keys", __base__=Section, __module__=__name__, **fields)


if TYPE_CHECKING:
    _Keys = _SharedKeys
else:
    _Keys = _with_every_kinds_keys()


class Plan(_Keys):
    """A sequential acceptance plan. A fault in it raises `PlanError`.

    >>> plan = Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15,
    ...             producer_risk="5%", consumer_risk=0.05)
    >>> [round(boundary, 4) for boundary in plan.rule.at(1)]
    [-2.9444, 2.9444]
    """

    def __new__(cls, /, **entries: Any) -> Any:
        own = (kind.plan_class(entries) for kind in kinds())
        return super().__new__(next(filter(None, own), cls))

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
        if not isinstance(entries, dict):
            return entries
        entries = in_full(entries)
        return {**_implied(entries), **entries}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.parts:
            return self
        if self.producer_risk == 0 and not self.kind.can_be_riskless(self):
            raise PlanError(
                "producer_risk is 0, but a risk lies strictly between 0 and 1. 0.05 is usual. "
                "Only a count of failures with `acceptable: 0` has no producer's risk.",
                ("producer_risk",),
            )
        if self.producer_risk + self.consumer_risk >= 1:
            raise PlanError(
                f"producer_risk {quote(self.producer_risk)} and consumer_risk "
                f"{quote(self.consumer_risk)} sum to 1 or more, which tossing a coin achieves. "
                "Lower them; 0.05 and 0.10 are usual.",
                ("consumer_risk",),
            )
        if fault := self.model.censoring_fault(self.censor_at):
            raise PlanError(f"censor_at {fault}", ("censor_at",))
        if self.plausible:
            members = [self.model.at(value) for value in (self.acceptable, self.rejectable)]
            check_plausible(self.model, members, self.limits, pass_fail=self.pass_fail)
        object.__setattr__(self, "max_samples", self.rule.max_samples)  # lists imply it
        check_sampling(self)
        return self

    @model_validator(mode="after")
    def _switchable(self) -> Self:
        if self.switching:
            object.__setattr__(self, "switching", as_read(self.switching, self.inspections))
        return self

    @cached_property
    def inspections(self) -> "Mapping[str, Plan]":
        """Under `switching`, the plan for one lot on each inspection. Otherwise it is empty."""
        return FrozenValues(plans_of(self, self.switching) if self.switching else {})

    def on(self, inspection: str | None = None) -> "Plan":
        """The plan for one lot on this inspection; by default, on the one that a series starts on.

        >>> plan = Plan(family="bernoulli", acceptable=0.01, rejectable=0.05, producer_risk=0.05,
        ...             consumer_risk=0.10, switching={"tightened": {"consumer_risk": "2%"}})
        >>> plan.on("tightened").consumer_risk
        0.02
        """
        if inspection is None:
            return self.inspections[first_inspection(self)] if self.switching else self
        if not self.switching:
            raise ArgumentError("inspection", "is for a plan with `switching`. Leave it out.")
        if (name := str(inspection).strip().lower()) not in self.inspections:
            hint = suggest(name, self.inspections)
            raise ArgumentError("inspection", f"is {quote(name)}, which the plan lacks. {hint}")
        return self.inspections[name]

    @cached_property
    def kind(self) -> Kind:
        """The kind of test that the plan's keys ask for."""
        return kind_of(self)

    @cached_property
    def model(self) -> Model:
        """The distributions that the plan compares."""
        model, values = self.kind.model(self), (self.acceptable, self.rejectable)
        return replace(
            model, kind=self.kind.name, plausible=ends(self.plausible), hypotheses=values
        )

    @cached_property
    def rule(self) -> Rule:
        """The boundaries in force."""
        rule = self.kind.rule(self)
        return replace(rule, group=self.group or 1, min_samples=self.min_samples or 0)

    @cached_property
    def certainty(self) -> Certainty | None:
        """None where no verdict can be certain before it is given."""
        return certainty_of(self.rule, self.model.steps)

    @property
    def parts(self) -> "Mapping[str, Plan]":
        """The plan of each characteristic, if it has several. They alone have a model and rule."""
        return {}

    @property
    def hypotheses(self) -> tuple[float, float]:
        """The tested values at which the risks are taken. A finite lot has whole units."""
        return self.kind.hypotheses(self)

    @property
    def summed(self) -> bool:
        """Whether the sum of the rows' increments is all that a running test must watch."""
        return self.model.additive and self.lot_size is None and not self.reject_outside_limits

    @property
    def pass_fail(self) -> bool:
        """Whether an observation is just 0 or 1."""
        return self.model.support == (0, 1) and self.model.whole and not self.model.family.size

    def replace(self, /, **changes: Any) -> Self:
        """Another plan, with these entries changed and everything checked again."""
        derived = self.kind.derived(self)
        entries = {k: v for k, v in self._entries().items() if k not in derived} | changes
        for key in _implied(entries).keys() - changes.keys():
            entries.pop(key, None)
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

"""From a plan's keys to its schedule and its hypotheses."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import accumulate
from typing import Any, cast

from sprt.errors import PlanError, quote
from sprt.families import Distribution, Family, get_family
from sprt.kinds.stages.points import SIDES, Curve, quality_at, risk_at
from sprt.kinds.stages.schedule import Gate, Schedule, Verdict
from sprt.kinds.stages.section import AQL, CURTAILED, STAGES, Aql, Stage
from sprt.kinds.stages.tables import LARGEST_FRACTION, Entry, look_up
from sprt.plan import Plan
from sprt.plan.hypotheses import Model, build_model
from sprt.plan.kind import both_given
from sprt.plan.sampling import WILD_ROWS
from sprt.plan.scalars import to_finite

MOST_STAGES = 100
MOST_UNITS = 1_000_000
LARGEST_NUMBER = 1000
_NEAR = 1e-12  # stands for 0 in a hypothesis, whose logarithm must be finite


@dataclass(frozen=True, slots=True)
class Layout:
    """What the keys say of how a lot is sampled."""

    written: Schedule  # for a lot that is large enough
    entry: Entry | None  # of the tables
    lot_size: int | None  # the plan's own, or else that of its `aql`
    finite: bool  # whether the chances are those of drawing without replacement

    @property
    def curve(self) -> Curve:
        return Curve.of(self.written, self.lot_size, self.finite)


@dataclass(frozen=True, slots=True)
class StagedModel(Model):
    """`increment` says what counts as a failure, and the size of a row. No verdict uses its llr."""

    layout: Layout
    schedule: Schedule  # for a lot of the plan's size

    @property
    def row(self) -> int:
        """The units in a row that gives no size of its own."""
        return int(self.increment.size)

    @property
    def row_size(self) -> str | None:
        """A whole stage of units can be one row, unless they are measured."""
        return self.family.size or ("trials" if self.whole else None)

    @property
    def finite_size(self) -> int | None:
        return self.layout.lot_size if self.layout.finite else None

    @property
    def assumptions(self) -> dict[str, float]:
        return {}

    @property
    def flawless(self) -> Mapping[str, str]:
        return WILD_ROWS if self.finite_size and self.increment.size > 1 else {}

    def llr(self, failures: int, units: float) -> float:
        """As for an endless lot."""
        return self.increment.offset * units + self.increment.slope * failures + 0.0

    def at(self, value: float, known: Mapping[str, float] | None = None) -> Distribution:
        all_bad = self.schedule.bounded and value == 1
        return Model.at(self, 1 - 2**-53 if all_bad else value or 1e-300, known)


def model_of(plan: Plan) -> StagedModel:
    return cast(StagedModel, plan.model)


def build_staged(plan: Plan) -> StagedModel:
    family, key = get_family(plan.family), "stages" if AQL.of(plan) is None else "aql"
    layout = _layout(family, STAGES.of(plan), AQL.of(plan), plan.lot_size)
    for other in ("boundaries", "reject_outside_limits", "robust"):
        if getattr(plan, other):
            raise both_given(key, other)
    if plan.known.get("exposure", 1) != 1:
        raise PlanError(
            f"known.exposure is {quote(plan.known['exposure'])}, but stages count units, and a "
            "rate is per unit. Remove it; a row of several units can have an exposure of its own.",
            ("known", "exposure"),
        )
    if plan.test == "mean" and family.name != "poisson":
        raise PlanError("stages test the fraction nonconforming. Remove `test`.", ("test",))
    good = plan.acceptable or _NEAR * plan.rejectable
    model = build_model(family, plan.test, plan.known, (good, plan.rejectable), plan.limits)
    if plan.rejectable < plan.acceptable:
        raise PlanError(
            f"rejectable is {quote(plan.rejectable)}, less than acceptable, but stages reject "
            "for many failures. Swap them, or leave both out.",
            ("rejectable",),
        )
    row = int(model.increment.size)
    group, least = row * plan.group if plan.group else 1, row * (plan.min_samples or 0)
    first = next(stage.units for stage in layout.written.stages if stage.accept is not None)
    if least - row >= first:
        raise PlanError(
            f"min_samples is {plan.min_samples}, but the stages can accept at unit {first:,}. "
            "Lower it, or remove it.",
            ("min_samples",),
        )
    schedule = replace(
        layout.written, curtailed=CURTAILED.of(plan), group=group, least=min(least, int(first))
    ).within(layout.lot_size)
    return StagedModel(**model.shared(), layout=layout, schedule=schedule)


def left_out(entries: Mapping[str, Any]) -> dict[str, float]:
    """The qualities and risks that these entries, as typed, do not give. Invalid ones may raise."""
    stages, aql, size = (entries.get(key) for key in ("stages", "aql", "lot_size"))
    curve = _layout(
        get_family(str(entries["family"])),
        None if stages is None else tuple(map(Stage.model_validate, stages)),
        None if aql is None else Aql.model_validate(aql),
        None if size is None else max(int(to_finite(size)), 1),
    ).curve
    found = {}
    for side, (quality, risk, usual) in enumerate(SIDES):
        if quality not in entries:
            found[risk] = to_finite(entries.get(risk, usual))
            found[quality] = quality_at(curve, side, found[risk])
        elif risk not in entries:
            value = to_finite(entries[quality])
            is_valid = 0 <= value < (1 if curve.schedule.bounded else math.inf)
            found[risk] = risk_at(curve, side, value) if is_valid else usual
    return {key: value for key, value in found.items() if key not in entries}


def derived_keys(plan: Plan) -> tuple[str, ...]:
    """They are known by their values, so that a plan is the same however it was made."""
    curve, keys = model_of(plan).layout.curve, []
    for side, (quality, risk, usual) in enumerate(SIDES):
        value, chance = getattr(plan, quality), getattr(plan, risk)
        follows = value == quality_at(curve, side, chance)
        if follows and chance == usual:
            keys += [quality, risk]
        elif chance == risk_at(curve, side, value):
            # Where each follows from the other, the rounder one was typed.
            keys.append(quality if follows and _digits(chance) < _digits(value) else risk)
        elif follows:
            keys.append(quality)
    return tuple(keys)


def _digits(value: float) -> int:
    return len(Decimal(repr(value)).normalize().as_tuple().digits)


def _layout(
    family: Family,
    stages: tuple[Stage, ...] | None,
    aql: Aql | None,
    lot_size: int | None,
) -> Layout:
    if stages is not None and aql is not None:
        raise both_given("stages", "aql")
    if stages is None and aql is None:
        raise PlanError("curtailed needs stages or aql. Add one, or remove it.", ("curtailed",))
    if family.name not in ("bernoulli", "binomial", "poisson"):
        raise PlanError(
            f"family is {family.name}, but {'aql' if aql else 'stages'} counts failures. Use "
            "bernoulli, with `limits` if the data are measurements, or poisson for defects.",
            ("family",),
        )
    bounded, entry = family.name != "poisson", None
    finite = bounded and lot_size is not None
    if aql is None:
        gates = _checked(stages or ())
    else:
        lot_size = lot_size or aql.lot_size
        entry = _entry(aql, lot_size, bounded)
        gates = [Gate(entry.size * k, *pair) for k, pair in enumerate(entry.numbers, 1)]
    units, accept, reject, _ = gates.pop()
    assert accept is not None
    gates.append(Gate(units, accept, reject or accept + 1, range(accept + 1, reject or 0)))
    schedule = Schedule(tuple(gates), bounded)
    if schedule.at_worst(0, 0) is not Verdict.REJECT:
        raise PlanError(
            "these stages accept even a lot in which every unit is bad. Check their numbers, or "
            "for several defects to a unit use `family: poisson`.",
            ("stages",),
        )
    return Layout(schedule, entry, lot_size, finite)


def _entry(aql: Aql, lot_size: int | None, bounded: bool) -> Entry:
    if lot_size is None:
        raise PlanError(
            "aql needs lot_size, which picks the sample. Add the usual one, as in `lot_size: "
            "2000`; --lot-size and --lot-size-column override it.",
            ("aql",),
        )
    if bounded and aql.percent > LARGEST_FRACTION:
        raise PlanError(
            f"aql.percent is {aql.percent:g}, but an AQL above {LARGEST_FRACTION:g} is a number "
            f"of defects per 100 units. Use `family: poisson`, or at most {LARGEST_FRACTION:g}.",
            ("aql", "percent"),
        )
    return look_up(aql.percent, aql.level, lot_size, aql.sampling, aql.inspection)


def _checked(stages: tuple[Stage, ...]) -> list[Gate]:
    if not 0 < len(stages) <= MOST_STAGES:
        raise PlanError(
            f"stages has {len(stages):,} entries, but needs from 1 to {MOST_STAGES}, each as in "
            "`- {samples: 50, accept: 1, reject: 4}`.",
            ("stages",),
        )
    ends = accumulate(stage.samples for stage in stages)
    gates = [Gate(end, s.accept, s.reject) for end, s in zip(ends, stages, strict=True)]
    for index in range(len(gates)):
        if fault := _fault(gates[:index], gates[index], index == len(gates) - 1):
            raise PlanError(f"stage {index + 1} {fault}", ("stages", index))
    return gates


def _fault(earlier: list[Gate], gate: Gate, is_last: bool) -> str | None:
    units, accept, reject, _ = gate
    if units > MOST_UNITS or max(accept or 0, reject or 0) > LARGEST_NUMBER:
        return (
            f"is too large: stages can take {MOST_UNITS:,} units in all, with numbers up to "
            f"{LARGEST_NUMBER:,}. For more, give acceptable and rejectable in their place."
        )
    if is_last and accept is None:
        return "is the last, so it must decide. Give it `accept`."
    if accept is not None and reject is not None and reject <= accept:
        return f"accepts at {accept} and rejects at {reject}. Keep accept below reject."
    if not is_last and reject == (0 if accept is None else accept + 1):
        return "leaves no count undecided, so no later stage is ever taken. Check its numbers."
    if is_last and reject is None:
        gate = gate._replace(reject=(accept or 0) + 1)
    for name in ("accept", "reject"):
        before = max((getattr(each, name) or 0 for each in earlier), default=0)
        if (number := getattr(gate, name)) is not None and number < before:
            return (
                f"has {name} {number}, below an earlier stage's {before}. The numbers are "
                "cumulative: they apply to the count of all stages so far."
            )
    return None

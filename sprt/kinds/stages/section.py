"""`stages:`, `aql:` and `curtailed:` as they are written."""

import math
import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from sprt.kinds.stages.tables import AQLS, LEVELS
from sprt.plan.kind import Key
from sprt.plan.scalars import Count, CountFromZero, to_finite
from sprt.plan.sections import Section

POINTS = ("acceptable", "rejectable", "producer_risk", "consumer_risk")


def to_aql(value: Any) -> float:
    """It is a percentage with or without the sign."""
    percent = to_finite(value.strip().removesuffix("%") if isinstance(value, str) else value)
    if percent not in AQLS:
        nearest = [a for a in AQLS if a < percent][-1:] + [a for a in AQLS if a > percent][:1]
        listed = " and ".join(f"{aql:g}" for aql in nearest)
        raise ValueError(
            f"the tables have no such AQL. The nearest {'are' if nearest[1:] else 'is'} {listed}."
        )
    return percent


def to_level(value: Any) -> str:
    level = re.sub(r"^S[ -]?", "S-", str(value).strip().upper())
    level = {"1": "I", "2": "II", "3": "III"}.get(level, level)
    if level in LEVELS:
        return level
    digits = {"IV": "4", "V": "5"}.get(level) or re.sub(r"\D", "", level)[:3]
    among = [name for name in LEVELS if name.startswith("S") == level.startswith("S")]
    nearest = among[min(max(int(digits), 1), len(among)) - 1] if digits else "II"
    raise ValueError(
        f"the tables have no such level. The nearest is {nearest}; they have {', '.join(LEVELS)}."
    )


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _not_yet(value: Any) -> Any:
    """Printed tables mark with # a stage that cannot accept."""
    return None if value in ("#", "-1", -1, -math.inf) else value


class Stage(Section):
    """One sample, and the counts that decide after it. They include those of earlier stages."""

    samples: Count = Field(description="The units in this stage alone.")
    accept: Annotated[CountFromZero | None, BeforeValidator(_not_yet)] = Field(
        None, description="Accept with this many or fewer; null is not yet."
    )
    reject: Count | None = Field(
        None, description="Reject with this many or more; at the last stage, accept + 1 by default."
    )


class Aql(Section):
    """The stages of MIL-STD-105E, as public implementations have them."""

    percent: Annotated[
        float, BeforeValidator(to_aql), WithJsonSchema({"type": ["number", "string"]})
    ] = Field(description="Percent nonconforming, or for poisson defects per 100 units.")
    level: Annotated[
        str, BeforeValidator(to_level), WithJsonSchema({"enum": [*LEVELS, 1, 2, 3]})
    ] = "II"
    lot_size: Count | None = Field(None, description="It picks the code letter.")
    sampling: Annotated[Literal["single", "double", "multiple"], BeforeValidator(_lower)] = "single"
    inspection: Annotated[Literal["normal", "tightened", "reduced"], BeforeValidator(_lower)] = (
        "normal"
    )
    reduced: bool = Field(False, description="Whether switching may go to reduced inspection.")

    @model_validator(mode="before")
    @classmethod
    def _is_a_clause(cls, entries: Any) -> Any:
        if isinstance(entries, str | int | float):
            raise ValueError(
                "it is written as in `aql: {percent: 1.0, level: II, lot_size: 2000}`. For the "
                "good quality of a sequential plan, write `acceptable`."
            )
        return entries


STAGES: Key[tuple[Stage, ...] | None] = Key(
    "stages",
    tuple[Stage, ...] | None,
    Field(None, description="A single, double or multiple sampling plan."),
    after="unit",
    stands_for=POINTS,
)
AQL: Key[Aql | None] = Key("aql", Aql | None, None, after="unit", stands_for=POINTS)
CURTAILED: Key[bool] = Key(
    "curtailed",
    bool,
    Field(False, description="Whether stages stop as soon as their verdict is certain."),
    after="unit",
)

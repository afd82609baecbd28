"""The keys of a plan for a whole part."""

from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from sprt.plan.kind import Key
from sprt.plan.scalars import Risk

_EACH = {"type": "object", "additionalProperties": {"type": ["object", "null"]}}

CHARACTERISTICS: Key[Any] = Key(
    "characteristics",
    Annotated[dict[str, Any], WithJsonSchema(_EACH)] | None,
    Field(None, description="A plan for each, by name. The keys outside it are their defaults."),
    after="boundaries",
    may_be_empty=True,
    stands_for=("family", "acceptable", "rejectable", "producer_risk", "consumer_risk"),
)
LOT_PRODUCER_RISK: Key[float | None] = Key(
    "lot_producer_risk",
    Risk | None,
    Field(None, description="The lot's own, of which each characteristic gets an equal share."),
    after="producer_risk",
)

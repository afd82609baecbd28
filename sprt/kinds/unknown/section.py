"""`unknown:` as it is written."""

from typing import Annotated

from pydantic import BeforeValidator, Field, WithJsonSchema

from sprt.plan.kind import Key
from sprt.plan.scalars import to_tuple

UNKNOWN: Key[tuple[str, ...]] = Key(
    "unknown",
    Annotated[
        tuple[str, ...], BeforeValidator(to_tuple), WithJsonSchema({"type": ["array", "string"]})
    ],
    Field((), description="A parameter that the test does without, in place of a known value."),
    after="known",
)

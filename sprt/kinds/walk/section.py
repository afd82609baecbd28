"""`increment:`, which a robust design writes."""

from operator import length_hint
from typing import Any

from pydantic import Field, field_validator, model_serializer, model_validator

from sprt.plan.kind import Key
from sprt.plan.scalars import Bound, Number
from sprt.plan.sections import Section


class IncrementValues(Section):
    """The tested values that form the increment, if not the plan's own, and limits on its size."""

    acceptable: Number | None = None
    rejectable: Number | None = None
    clip: tuple[Bound, Bound] | None = Field(
        None, description="The least and the most that one observation can add to the llr."
    )

    @field_validator("clip", mode="before")
    @classmethod
    def _pair(cls, clip: Any) -> Any:
        if clip is None or (not isinstance(clip, str | dict) and length_hint(clip) == 2):
            return clip
        raise ValueError("it must be two numbers in units of llr, as in [-0.75, 0.75].")

    @model_serializer(mode="wrap")
    def _as_given(self, dump: Any) -> Any:
        return {key: value for key, value in dump(self).items() if value is not None}

    @model_validator(mode="after")
    def _complete(self) -> "IncrementValues":
        if (self.acceptable is None) != (self.rejectable is None):
            raise ValueError("it needs both acceptable and rejectable, or neither.")
        if self.acceptable is None and self.clip is None:
            raise ValueError("it needs a clip, or acceptable and rejectable.")
        return self

    @property
    def moved(self) -> tuple[float, float] | None:
        if self.acceptable is None or self.rejectable is None:
            return None
        return self.acceptable, self.rejectable


INCREMENT: Key[IncrementValues | None] = Key(
    "increment", IncrementValues | None, None, after="robust"
)

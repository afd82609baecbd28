"""`increment:`, which a robust design writes."""

from sprt.plan.kind import Key
from sprt.plan.scalars import Number
from sprt.plan.sections import Section


class IncrementValues(Section):
    """The tested values that form the increment, where they are not the plan's own."""

    acceptable: Number
    rejectable: Number


INCREMENT: Key[IncrementValues | None] = Key(
    "increment", IncrementValues | None, None, after="robust"
)

"""`time_on_test:` as it is written."""

from typing import Literal

from pydantic import Field

from sprt.plan.kind import Key
from sprt.plan.scalars import Count, CountFromZero, Positive
from sprt.plan.sections import Section


class TableRow(Section):
    """With this many failures: reject if the last came by one total time; accept at another."""

    failures: CountFromZero
    reject_by: Positive | None = None
    accept_at: Positive | None = None


class TimeOnTest(Section):
    """Units run together, and the data are the clock times of their failures."""

    units: Count = 1
    replace: bool = Field(
        True, description="Whether a failed unit is repaired or replaced at once."
    )
    max_time: Positive | None = Field(None, description="A total time on test that accepts.")
    max_failures: Count | None = Field(None, description="A number of failures that rejects.")
    discrimination_ratio: Positive | None = Field(
        None, description="In place of acceptable: how many times the rejectable MTBF it is."
    )
    table_unit: Literal["time", "rejectable"] = Field(
        "time", description="Whether the table is in time, or in multiples of the rejectable MTBF."
    )
    table: tuple[TableRow, ...] | None = None


TIME_ON_TEST: Key[TimeOnTest] = Key(
    "time_on_test",
    TimeOnTest | None,
    None,
    after="data",
    may_be_empty=True,
    stands_for=("acceptable",),
)

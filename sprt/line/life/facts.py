"""What is known of a lot beside its readings, and what a person must be told of that."""

from typing import Any, NamedTuple

from sprt.errors import SprtWarning, quote
from sprt.line.inspection import Inspection
from sprt.plan.standing import DISCONTINUED, RULES, TIGHTENED, Result

LETTING_GO = ("release", "concession")
LABELS = ("part", "supplier", "inspection", "reinspects", "disposition")
_VERDICTS = {"accept": "accepted", "reject": "rejected", "continue": "undecided"}


class Grounds(NamedTuple):
    """How the evidence has moved since a lot was let go."""

    decision: str  # at that time
    is_revised: bool  # by a void
    failures: float  # late ones that were known then, and are not void


class Life(NamedTuple):
    part: str | None = None
    supplier: str | None = None
    inspection: str | None = None  # under switching; fixed when the lot opens
    reinspects: str | None = None
    disposition: str | None = None  # the latest
    reinspected_by: str | None = None
    grounds: Grounds | None = None  # of a release or concession that stands
    series: str | None = None  # if its result counts in one
    result: Result | None = None  # as its series has it
    doubts: tuple[SprtWarning, ...] = ()  # of its place in that series

    def labels(self) -> dict[str, Any]:
        return dict(zip(LABELS, self, strict=False))

    @property
    def may_warn(self) -> bool:
        linked = self.reinspects or self.reinspected_by
        return bool(self.doubts or self.grounds or linked or self.inspection == DISCONTINUED)

    def warnings(self, inspection: Inspection) -> list[dict[str, str]]:
        if not self.may_warn:
            return []
        messages = {
            "disposition": self._lapse(inspection),
            "discontinued": self.inspection == DISCONTINUED
            and f"this lot gets no verdict, since {RULES[TIGHTENED, DISCONTINUED]} on tightened "
            "inspection. Once the cause is put right, a supervisor resumes inspection, and the "
            "lot is opened under a new name.",
            "reinspection": self.reinspects
            and f"this is another try at lot {quote(self.reinspects)}. Each try raises the "
            "consumer's risk above the plan's own.",
            "reinspected": self.reinspected_by
            and f"this lot was inspected again, as {quote(self.reinspected_by)}. Go by that.",
        }
        found = [SprtWarning(text, code) for code, text in messages.items() if text]
        return [each.to_dict() for each in (*found, *self.doubts)]

    def _lapse(self, inspection: Inspection) -> str | None:
        if (then := self.grounds) is None:
            return None
        now = inspection.test.decision.value
        changes = {
            f"the lot was {_VERDICTS[then.decision]} then, and is now {_VERDICTS[now]}": now
            != then.decision,
            "a void has changed the evidence for the verdict": then.is_revised
            and now == then.decision,
            "failures have been recorded since": inspection.late_failures > then.failures,
            "the lot is being inspected again": self.reinspected_by,
        }
        if not (why := "; ".join(text for text, holds in changes.items() if holds)):
            return None
        return (
            f"the {self.disposition} NO LONGER RESTS on what it did: {why}. A supervisor must "
            "hold the lot, or decide again."
        )


BLANK = Life()  # that of most lots, which is told by identity

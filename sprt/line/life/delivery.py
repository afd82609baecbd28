"""What `sprt run --ledger` is told of its lots, and what it tells of their lives."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from sprt.errors import ArgumentError, SprtWarning, quote, warn
from sprt.line.ledger import Ledger
from sprt.line.life.names import tidy
from sprt.line.life.opening import check_labels
from sprt.line.life.places import Places
from sprt.line.life.switching import resume
from sprt.line.lots import LotRecord
from sprt.line.messages import MAX_NAME, ConflictError, NotFoundError, Observation, Resumption
from sprt.line.people.roles import system_account
from sprt.lots.lot import Lot
from sprt.lots.series import folded, refuse_series_flags, warn_of_discontinued
from sprt.plan import Plan

_TOLD = {"late-failures", "disposition", "reinspection", "reinspected", "inspection", "pending"}


@dataclass
class Delivery:
    """The flags of one run."""

    part: str | None = None
    supplier: str | None = None
    gauge: str | None = None
    inspection: Mapping[str | None, str] = field(default_factory=dict)
    resume_at: Sequence[str] = ()

    def __post_init__(self) -> None:
        self._starts = {k and folded(k): v.strip().lower() for k, v in self.inspection.items()}
        self._resumed: set[str] = set()
        self._opened: dict[str | None, LotRecord] = {}  # the first of each series

    def check(self, plan: Plan) -> None:
        for key in ("part", "supplier", "gauge"):
            name = getattr(self, key)
            if name is not None and not (tidy(name) and len(name) <= MAX_NAME and min(name) >= " "):
                raise ArgumentError(
                    key, f"must be a name of 1 to {MAX_NAME} characters, on one line."
                )
        refuse_series_flags(plan, self.inspection, self.resume_at)
        for name in self.inspection.values():
            plan.on(name)  # refuses one that the plan lacks

    def start(self, supplier: str | None) -> str | None:
        return self._starts.get(folded(supplier or ""), self._starts.get(None))

    def labels(self, series: str) -> dict[str, str | None]:
        return {"part": self.part, "supplier": series or self.supplier, "gauge": self.gauge}

    def prepare(self, ledger: Ledger, item: Observation) -> None:
        """Before a row is stored: refuse a contradiction, or resume its series."""
        if record := ledger.find(item.lot):
            check_labels(ledger, record, item)
        elif called := {item.lot, f"{item.supplier}={item.lot}"}.intersection(self.resume_at):
            reason = f"--resume-at {item.lot}"
            asked = Resumption(
                part=item.part, supplier=item.supplier, plan=item.plan, reason=reason
            )
            with suppress(ConflictError, NotFoundError):
                resume(ledger, asked, system_account())
                self._resumed |= called

    def opened(self, record: LotRecord) -> None:
        self._opened.setdefault(record.life.series, record)

    def finish(self, ledger: Ledger, lots: list[Lot]) -> None:
        """Give each lot its `next_inspection`, and warn of flags that had no effect."""
        places, last = Places(ledger.db), {}
        for lot in lots:
            if (record := ledger.find(lot.name)) and record.life.series:
                lot.next_inspection = places.after(record.id)
                last[record.life.series] = lot
        for series, lot in last.items():
            if lot.next_inspection != places.due(series):  # the ledger has later lots
                lot.next_inspection = None
        for record in self._opened.values():
            if self.start(record.life.supplier) not in (None, own := record.life.inspection):
                warn(
                    "switching",
                    f"lot {quote(record.name)} has {own} inspection, by the lots in the ledger. "
                    "--inspection only starts a new series.",
                )
        suppliers = {folded(record.life.supplier or "") for record in self._opened.values()}
        for series in sorted(filter(None, self._starts.keys() - suppliers)):
            warn("switching", f"no new lot is of the series {quote(series)}. Check its spelling.")
        for name in (name for name in self.resume_at if name not in self._resumed):
            why = f"{quote(name)} is not a new lot of a discontinued series"
            warn("switching", f"{why}, so none was resumed.")
        warn_of_discontinued(lots, "a lot that is new to the ledger. Test these under new names")


def doubts_of_life(record: LotRecord) -> list[SprtWarning]:
    """Those that only the ledger can give."""
    found = record.standing()["warnings"]
    return [SprtWarning(each["message"], each["code"]) for each in found if each["code"] in _TOLD]

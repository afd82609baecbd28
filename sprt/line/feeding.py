"""`sprt run --ledger`: rows of a file or a pipe into lots that outlast the command."""

import hashlib
import json
import warnings
from collections import Counter
from pathlib import Path

from sprt.errors import DataError, SprtWarning, quote
from sprt.line.ledger import Ledger
from sprt.line.messages import ConflictError, Observation, parse_observations
from sprt.line.records import walk_of
from sprt.plan import DataOptions, Plan
from sprt.reading import Lot, Run
from sprt.reading.converting import Batch, Fault
from sprt.reading.observations import Observations
from sprt.reading.opening import open_observations
from sprt.reading.request import Request
from sprt.reading.skipping import Skips


class _Feeder:
    """A file's row is known by the file's full path and its place among the lot's rows in it."""

    def __init__(
        self,
        ledger: Ledger,
        plan: Plan,
        plan_name: str,
        data: Observations,
        source: str,
        lot: str | None,
        skips: Skips,
    ) -> None:
        self.ledger, self.plan, self.plan_name = ledger, plan, plan_name
        self.data, self.only, self.skips = data, lot, skips
        self.file = (
            None if data.live else hashlib.sha256(bytes(Path(source).resolve())).hexdigest()[:12]
        )
        self.rows: Counter[str] = Counter()
        self.skipped: Counter[str] = Counter()
        self.late: Counter[str] = Counter()
        self.repeats = 0

    def is_decided(self, name: str | None) -> bool:
        lot = self.ledger.find(name) if name else None
        return lot is not None and lot.test.decision != "continue"

    def skip(self, fault: Fault) -> None:
        name = fault.lot or self.only
        if self.only not in (None, name):
            return
        if self.is_decided(name):
            self.late[name or ""] += 1
        else:
            self.skips.skip(fault, "The rows before it are in the ledger.")
            self.skipped[name or ""] += 1

    def add(self, batch: Batch) -> None:
        failure = None
        with self.ledger.transaction():
            try:
                for index, line in enumerate(batch.lines):
                    name = batch.lots[index] if batch.lots else self.only or ""
                    if self.data.live and self.is_decided(self.only) and self.rows:
                        break
                    if self.only in (None, name):
                        self._add_row(
                            name, line, {role: v[index] for role, v in batch.numbers.items()}
                        )
            except DataError as error:
                failure = error  # raised once the rows before it are safe
        if failure:
            raise failure

    def _add_row(self, name: str, line: int, row: dict[str, float]) -> None:
        lot = self.ledger.find(name)
        message = {
            **row,
            "lot": name,
            "plan": None if lot else self.plan_name,
            "id": self.file and f"{self.file}:{self.rows[name] + 1}",
            "status": "failed" if row.get("status", 1) else "suspended",
            "quantity": int(quantity)
            if (quantity := row.get("quantity", 1)) % 1 == 0
            else quantity,
        }
        try:
            items: list[Observation] = parse_observations(json.dumps(message).encode())[0]
            (answer,) = self.ledger.add(items, lambda _: self.plan, self.data.place(line))
        except ConflictError:
            raise DataError(
                f"{self.data.place(line)}: this row differs from the one that the ledger took from "
                "this file before. If the file holds new readings, give it a new name."
            ) from None
        except DataError as error:
            self.skip(Fault(line, name, self.data.columns["value"], str(error).removesuffix(".")))
            return
        self.rows[name] += 1
        self.repeats += answer.repeat
        self.late[name] += answer.late


def feed_ledger(
    path: str, plan: Plan, plan_name: str, source: str, options: DataOptions, lot: str | None
) -> Run:
    """Continue one `lot`, or each lot of the lot column."""
    request = Request.for_plan(plan, options)
    with open_observations(source, request) as data:
        ledger, skips = Ledger(path), Skips(data, options.skip_invalid)
        try:
            feeder = _Feeder(ledger, plan, plan_name, data, source, lot, skips)
            for item in data:
                feeder.skip(item) if isinstance(item, Fault) else feeder.add(item)
                if data.live and feeder.is_decided(lot):
                    break
            names = [lot] if lot and ledger.find(lot) else list(feeder.rows)
            if not names:
                raise skips.nothing_left()
            records = [ledger.get(name) for name in names]
            lots = [
                Lot(
                    r.name,
                    r.test,
                    walk_of(ledger, r)[0],
                    feeder.skipped[r.name],
                    None if data.live else feeder.late[r.name],
                )
                for r in records
            ]
        finally:
            ledger.close()
            skips.warn()
            data.warn_of_margins()
        data.warn_of_unmet_fail()
        notes = [
            f"{feeder.repeats:,} rows were already in the ledger, and were not counted again."
        ] * bool(feeder.repeats)
        notes += [
            f"lot {quote(r.name)} keeps the plan that it began with, which differs from this one."
            for r in records
            if r.test.plan != plan
        ][:3]
        for note in notes:
            warnings.warn(note, SprtWarning, stacklevel=2)
        return Run(
            lots=lots,
            source=data.name,
            columns=data.columns,
            first_row=data.first_row,
            failures=data.failures,
        )

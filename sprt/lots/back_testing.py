"""Weighing a large file's lots a slab at a time."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from sprt.engine import many
from sprt.errors import SprtWarning
from sprt.lots import scrutiny_arrays, sortedness_arrays, succession_arrays
from sprt.lots.lot import Lot, is_counted
from sprt.lots.lot_table import LotTable
from sprt.lots.row_by_row import Tests
from sprt.lots.run import Watcher
from sprt.plan import Plan
from sprt.plan.hypotheses import ends
from sprt.reading.fast.slabs import Slab
from sprt.reading.observations.batches import Fault
from sprt.reading.observations.skipping import Skips
from sprt.reading.stream import Observations


class TabledTests(Tests):
    """Lots stand in a table. One is taken out into `lots` for rows that need care, and put back."""

    def __init__(self, plan: Plan, watcher: Watcher) -> None:
        super().__init__(plan, False, watcher, live=False)
        self._table = LotTable(plan)
        self._expected = self._table.expected
        self._places = np.zeros(0, np.intp)  # in the table, of each of the slabs' names
        self._summing = False  # whether this slab is scrutinised as it is walked
        self._aside = ThreadPoolExecutor(2)  # the walk's own thread is what the run waits for

    def lot(self, name: str) -> Lot:
        if name not in self.lots:
            self.lots[name] = self._table[self._table.place([name])[0]]
        return self.lots[name]

    def look_at(self, name: str) -> Lot:
        return self.finish()[self._table.places[name]]

    def all_decided(self) -> bool:
        return len(self.finish()) > 0 and bool(self._table.columns["line"].all())

    def finish(self) -> LotTable:
        if self.lots:
            self._table.put(list(self.lots.values()))
            self.lots.clear()
        return self._table

    def names(self) -> list[str]:
        return self._table.names

    def saved(self) -> int:
        return self.finish().tally().unused

    def sorted_names(self) -> list[str]:
        table = self.finish()
        return [table.names[place] for place in table.seeming_sorted()]

    def add_warning(self, name: str, warning: SprtWarning) -> None:
        place, warnings = self._table.places[name], self._table.warnings
        warnings[place] = (*warnings.get(place, ()), warning)

    def _doubtful(self) -> Iterator[Lot]:
        table = self.finish()
        return map(table.__getitem__, table.doubtful())

    def _settle(self, lot: Lot) -> None:
        super()._settle(lot)
        if lot.warnings:
            self._table.warnings[self._table.places[lot.name]] = lot.warnings

    def faults(self, data: Observations, skips: Skips) -> Iterator[Fault]:
        """Missing values in a slab are not yielded, but counted in `skips` all at once."""
        self._table.row_word = self.row_word
        for item in data.in_slabs():
            if isinstance(item, Slab):
                yield from self._take_slab(item, skips)
            else:
                yield from self._take(item, data.column_of)

    def _take_slab(self, slab: Slab, skips: Skips) -> Iterator[Fault]:
        assert slab.lots is not None
        table = self.finish()
        if new := slab.names[len(self._places) :]:
            self._places = np.append(self._places, table.place(new))
        lots, x = self._places.take(slab.lots), slab.numbers["value"]
        details = {role: column for role, column in slab.numbers.items() if role != "value"}
        if "status" in details:
            details["suspended"] = 1 - details.pop("status")
        self._summing = scrutiny_arrays.needs_only_sums(table.expected, details)
        z = table.tests.scores(x, details)
        gaps, plain = np.isnan(x), ~np.isnan(z)
        plain[scrutiny_arrays.suspects(table.expected, x, details)] = False
        if (size := self._plan.lot_size) and not self._plan.kind.test(self._plan).BY_UNITS:
            plain &= (table.columns["n"] + np.bincount(lots, minlength=len(table)) <= size)[lots]
        if table.wanting_witnesses or not plain.all():
            odd = lots[~plain & ~gaps]
            wanted = np.zeros(len(table), bool)
            wanted[odd[table.columns["line"][odd] == 0]] = True
            wanted[list(table.wanting_witnesses)] = True
            careful = wanted.take(lots) & ~gaps
            if careful.any():
                yield from self._take(slab.batch(np.flatnonzero(careful)), lambda _: slab.column)
                self.finish()
            plain = ~careful & ~gaps
            self.rows -= int(careful.sum())
        self.rows += len(slab)
        ours, lines = lots, np.arange(slab.line, slab.line + len(slab))
        if not plain.all() or (lots[1:] < lots[:-1]).any():
            rows = np.flatnonzero(plain)
            ours, rows = _by_lot(lots if len(rows) == len(slab) else lots.take(rows), rows)
            x, z, lines = x.take(rows), z.take(rows), slab.line + rows
            details = {role: column.take(rows) for role, column in details.items()}
        if len(x):
            if self._plan.limits:
                scrutiny_arrays.watch(self._expected, table.columns, ours, x, details, lines)
            runs = self._walk(ours, x, z, lines)
            table.catch_up()
            table.pending = self._aside.submit(
                succession_arrays.take_rows, table.columns, x, details, self._expected.size, *runs
            )
            if not self._summing:
                self._note(x, details, lines, *runs)
        if gaps.any():
            self._skip(slab, lots, np.flatnonzero(gaps), skips)

    def _note(
        self, x: np.ndarray, details: many.Columns, lines: np.ndarray, *runs: np.ndarray
    ) -> None:
        """Scrutinise the rows that `_walk` used."""
        expected, columns = self._table.expected, self._table.columns
        if not (expected.anchored or expected.relative):
            return
        lots, starts, taken = runs
        used = np.arange(taken.sum()) + np.repeat(starts + taken - taken.cumsum(), taken)
        ours = {role: column.take(used) for role, column in details.items()}
        lots, x, lines = np.repeat(lots, taken), x.take(used), lines.take(used)
        scrutiny_arrays.note(expected, columns, lots, x, ours, lines)

    def _walk(
        self, lots: np.ndarray, x: np.ndarray, z: np.ndarray, lines: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each lot's rows are together. Returns the lots, their starts and the rows each used."""
        columns = self._table.columns
        summing = self._summing and self._aside.submit(scrutiny_arrays.terms_of, self._expected, x)
        every_start = np.flatnonzero(np.append(True, lots[1:] != lots[:-1]))
        every_lot, lengths = lots.take(every_start), np.diff(every_start, append=len(x))
        sortedness_arrays.follow(columns, every_lot, every_start, x)
        running, used = np.flatnonzero(columns["line"].take(every_lot) == 0), np.zeros_like(lengths)
        lots, starts = every_lot.take(running), every_start.take(running)
        taken = self._advance(lots, x, z, starts, lengths.take(running))
        if summing:
            scrutiny_arrays.add_runs(self._expected, columns, lots, summing.result(), starts, taken)
        if is_counted(self._plan):
            self._count(every_lot, x, every_start, lengths)
        used[running] = taken
        columns["unused"][every_lot] += lengths - used
        columns["line"][lots] = lines[starts + taken - 1] * (columns["verdict"][lots] != many.OPEN)
        return every_lot, every_start, used

    def _advance(
        self, lots: np.ndarray, x: np.ndarray, z: np.ndarray, starts: np.ndarray, left: np.ndarray
    ) -> np.ndarray:
        columns, advance = self._table.columns, self._table.tests.advance
        if not self._plan.reject_outside_limits:
            return advance(columns, lots, z, starts, left)
        outside = np.append(np.flatnonzero(self._outside(x)), len(x))
        reach = outside[np.searchsorted(outside, starts)] - starts + 1
        taken = advance(columns, lots, z, starts, np.minimum(left, reach))
        columns["verdict"][lots[taken == reach]] = many.REJECTED_OUTRIGHT
        return taken

    def _outside(self, x: np.ndarray) -> np.ndarray:
        lower, upper = ends(self._plan.limits)
        return (x < lower) | (x > upper)

    def _count(self, lots: np.ndarray, x: np.ndarray, starts: np.ndarray, rows: np.ndarray) -> None:
        """`Lot.count`, for rows with no details."""
        columns, model = self._table.columns, self._plan.model
        size = model.increment.size if model.row_size == "trials" else 1
        columns["all_units"][lots] += rows * size
        if model.family.discrete:
            found = self._outside(x) if self._plan.limits else np.maximum(x, 0)
            with np.errstate(over="ignore"):
                columns["all_failures"][lots] += np.add.reduceat(found, starts, dtype=float)

    def _skip(self, slab: Slab, lots: np.ndarray, gaps: np.ndarray, skips: Skips) -> None:
        columns = self._table.columns
        decided_at = columns["line"][lots[gaps]]
        late = (decided_at > 0) & (decided_at < slab.line + gaps)
        np.add.at(columns["unused"], lots[gaps[late]], 1)
        if len(gaps := gaps[~late]):
            np.add.at(columns["skipped"], lots[gaps], 1)
            skips.skip(slab.gap(int(gaps[0])), count=len(gaps))


def _by_lot(lots: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both, by lot and then row. numpy sorts plain numbers far faster than it finds their order."""
    if not (lots[1:] < lots[:-1]).any():
        return lots, rows
    keys = lots.astype(np.int64)
    keys <<= 32
    keys |= rows
    keys.sort()
    return keys >> 32, keys & 0xFFFFFFFF

"""One table as the observations of several characteristics: a column each, or a row a reading."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from sprt.errors import DataError, SprtWarning, about, quote, warn
from sprt.reading.cells.contents import Row, cell_at
from sprt.reading.observations.batches import Batch, Fault
from sprt.reading.observations.converting import Converter, lot_name
from sprt.reading.request import Request
from sprt.reading.stream import Cutter, Observations
from sprt.reading.table.column_names import (
    conditions,
    describe,
    find_column,
    heading_of,
    named_column,
    reading_columns,
)
from sprt.reading.table.column_roles import choose_columns
from sprt.reading.table.doubts import check_table
from sprt.reading.table.found import Table
from sprt.reading.table.layout import Layout
from sprt.reading.table.margins import OF_A_PART, Margins
from sprt.reading.table.row_choice import RowChoice, list_cells, spelling_of

_MOST_STRANGERS = 1000


class PartObservations(Observations):
    """Each batch is of one characteristic, and they come in the order of the rows."""

    def __init__(
        self, table: Table, request: Request, *, live: bool, large: Cutter | None = None
    ) -> None:
        layout, key = table.layout, request.options.characteristic_column
        self._key = None if key is None else find_column(layout, str(key), OF_A_PART, table.name)
        self._filler = RowChoice(layout, request, table.columns.get("lot"))
        self._head = list(
            map(RowChoice(layout, request, table.columns.get("lot")).fill, layout.rows)
        )
        places = {name: _places(table, each) for name, each in request.characteristics.items()}
        self._taken = frozenset().union(*places.values(), table.sizes.values())
        self._requests = {
            name: replace(
                each,
                options=each.options.model_copy(update={"fill_down": False}),
                others=self._taken - places[name] - {table.sizes.get(i) for i in places[name]},
            )
            for name, each in request.characteristics.items()
        }
        self._converters: dict[str, Converter] = {}
        self._strangers: Counter[str] = Counter()  # names in the file that the plan lacks
        self._met: Counter[str] = Counter()
        self._by_name: dict[str, list[str]] = {}
        super().__init__(table, request, live=live)

    def _prepare(self) -> tuple[Converter, Margins]:
        table, columns = self.table, dict(self.table.columns)
        head = replace(table.layout, rows=self._head)
        for name, request in self._requests.items():
            if self._key is None:
                self._begin(name, head)
            else:
                for label in conditions(table.layout, request).get(self._key, [name]):
                    self._by_name.setdefault(spelling_of(label), []).append(name)
        if self._key is not None:
            own: dict[str, list[Row]] = {}
            for row in self._head:
                for name in self._names_in(row):
                    own.setdefault(name, []).append(row)
            for name in filter(own.__contains__, self._requests):
                self._begin(name, replace(head, rows=own[name]))
        others = {*self._taken, self._key} - {None, columns["value"]}
        columns |= {f"{OF_A_PART} {index}": index for index in others if index is not None}
        lead = Converter(table.layout, table.columns, table.separator, self._request)
        return lead, Margins(table.layout, columns)

    def _begin(self, name: str, layout: Layout) -> Converter:
        """Judge a characteristic's columns by its own rows."""
        table, request = self.table, self._requests[name]
        with about(name):
            columns = choose_columns(layout, request, table.name)
            if (sizes := table.sizes.get(columns["value"])) is not None:
                if request.size:
                    columns.setdefault(request.size, sizes)
                elif request.pass_fail and set(layout.cells(sizes)) - {"", "1"}:
                    raise DataError(
                        f"{table.name} counts the defects among several parts, not each part's "
                        "result. Use a binomial plan."
                    )
            check_table(replace(table, layout=layout, columns=columns), request)
        self._converters[name] = Converter(layout, columns, table.separator, request)
        return self._converters[name]

    def _names_in(self, row: Row) -> Iterable[str]:
        if self._key is None:
            return self._requests
        return self._by_name.get(spelling_of(cell_at(row, self._key)), ())

    def _convert(self, rows: Iterable[Row]) -> Iterator[Batch | Fault]:
        for arrived in rows:
            for row in map(self._filler.fill, self._margins.sift(arrived)):
                if names := self._names_in(row):
                    for name in names:
                        yield from self._readings(name, row)
                elif fault := self._of_a_stranger(row):
                    yield fault

    def _readings(self, name: str, row: Row) -> Iterator[Batch | Fault]:
        converter = self._converters.get(name) or self._begin(
            name, replace(self.table.layout, rows=[row])
        )
        self._met[name] += 1
        for reading in converter.expand(row):
            batch = Batch(characteristic=name)
            fault = converter.add(reading, batch)
            yield replace(fault, characteristic=name) if fault else batch

    def _of_a_stranger(self, row: Row) -> Fault | None:
        """A row that names none of the plan's characteristics may yet belong to one."""
        assert self._key is not None
        label, lot = cell_at(row, self._key), self.table.columns.get("lot")
        owner = "" if lot is None else lot_name(cell_at(row, lot)) or None
        if row.fault or len(row.cells) <= self._key:
            complaint = row.fault or "is too short to name a characteristic. Correct it"
            return Fault(row.line, owner, "", f"{quote(row.text or row.cells)} {complaint}")
        if not label:
            complaint = "no characteristic is named. Fill it in, or give --fill-down"
            return Fault(row.line, owner, self._describe(self._key), complaint, biasing=True)
        if label in self._strangers or len(self._strangers) < _MOST_STRANGERS:
            self._strangers[label] += 1
        self.on_unwanted(row)
        return None

    def _describe(self, index: int) -> str:
        return describe(self.table.layout.names, index)

    def _in_order(self) -> list[tuple[str, Converter]]:
        return [
            (name, self._converters[name]) for name in self._requests if name in self._converters
        ]

    def _all_converters(self) -> list[Converter]:
        return [converter for _, converter in self._in_order()]

    def column_of(self, batch: Batch) -> str:
        return self._converters[batch.characteristic or ""].describe("value")

    @property
    def columns(self) -> dict[str, str]:
        values = {name: each.describe("value") for name, each in self._in_order()}
        if self._key is not None:
            values = {
                "value": " and ".join(dict.fromkeys(values.values())),
                OF_A_PART: self._describe(self._key),
            }
        for each in self._all_converters():
            values |= {role: each.describe(role) for role in each.columns if role != "value"}
        return values

    def _roles(self) -> dict[int, str]:
        roles: dict[int, str] = {}
        for each in self._all_converters():
            roles |= {index: role for index, role in each.roles().items() if role != "other"}
        sizes = dict.fromkeys(self.table.sizes.values(), "trials")
        return sizes | roles | ({} if self._key is None else {self._key: OF_A_PART})

    def notes(self) -> list[str]:
        unread = f"Characteristics not read: {list_cells(self._strangers)}"
        return super().notes() + [unread] * bool(self._strangers)

    def absent(self) -> SprtWarning | None:
        if not (names := [name for name in self._requests if not self._met[name]]):
            return None
        assert self._key is not None
        seen = list_cells([*self._met, *self._strangers])
        return SprtWarning(
            f"{self.name} has no row for the characteristic {list_cells(names)}. Column "
            f"{self._describe(self._key)} has {seen}.",
            "characteristic",
            "Spell the names alike, or give the characteristic `data: "
            f"{{where: {heading_of(self.table.layout, self._key) or 1}=...}}`.",
        )

    def _finish_converters(self) -> None:
        for name, converter in self._in_order():
            with about(name):
                converter.finish()
        # Another feature has about as many rows as the plan's have. A slip has few.
        names = {name.casefold(): name for name in self._met}
        for label, count in self._strangers.items():
            like = get_close_matches(label.casefold()[:80], names, n=1, cutoff=0.7)
            usual = self._met[names[like[0]]] if like else min(self._met.values(), default=0)
            if count <= usual / 2:
                meant = quote(names[like[0]]) if like else "one of the plan's characteristics"
                warn(
                    "characteristic",
                    f"{self.name}: {count:,} row{'s' * (count > 1)} of {quote(label)} went unread. "
                    f"If that is a slip for {meant}, correct it.",
                )
                return


def _places(table: Table, request: Request) -> frozenset[Any]:
    """The columns that a characteristic's options name for its own readings."""
    roles = [role for role in request.named_columns if role in ("value", *request.detail_roles)]
    named = [
        named_column(table.layout, request, role, table.name)
        for role in roles
        if request.named_columns[role].lower() != "none" or role == "value"
    ]
    return frozenset([*named, *reading_columns(table.layout, request, table.name)])

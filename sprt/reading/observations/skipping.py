"""What becomes of rows that yield no observation."""

from collections import Counter

from sprt.errors import DataError, warn
from sprt.reading.observations.batches import Fault
from sprt.reading.table.column_names import describe
from sprt.reading.table.found import Table


class Skips:
    """Counts the rows that may be skipped, and raises `DataError` for any other."""

    def __init__(self, table: Table, skip_invalid: bool) -> None:
        self._table, self._skip_invalid = table, skip_invalid
        self._counts: Counter[bool] = Counter()
        self._first: dict[bool, Fault] = {}

    @property
    def count(self) -> int:
        """How many rows have been skipped."""
        return self._counts.total()

    def skip(self, fault: Fault, standing: str = "", count: int = 1) -> None:
        """Skip the row, or `count` from it on, if the options allow. `standing` ends the error."""
        if not fault.missing and (fault.ambiguous or not self._skip_invalid):
            is_harmless = not (fault.ambiguous or fault.biasing)
            offer = is_harmless * " To leave out such rows, give --skip-invalid."
            if fault.line == self._table.first_line and is_harmless:
                offer += " If the table starts further down, give --skip-rows."
            place = self._table.place(fault.line, fault.column)
            raise DataError(f"{place}: {fault.complaint}.{offer} {standing}".rstrip())
        self._counts[fault.missing] += count
        self._first.setdefault(fault.missing, fault)

    def warn(self) -> None:
        """Say what has been skipped."""
        for missing, fault in sorted(self._first.items(), key=lambda item: item[1].line):
            count = self._counts[missing]
            what = "empty or NA cell" if missing else "invalid row"
            which = f"{count:,} {what}s, of which this is the first" if count > 1 else f"1 {what}"
            why = "" if missing else f": {fault.complaint}."
            warn("skipped", f"{self._table.place(fault.line, fault.column)}: skipped {which}.", why)

    def nothing_left(self) -> DataError:
        """Return the error for a table in which no row gave an observation."""
        column = describe(self._table.layout.names, self._table.columns["value"])
        return DataError(
            f"{self._table.name} has no observations in column {column}. "
            "Check the file, or choose another column with --column."
        )

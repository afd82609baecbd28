"""What a file shows of its characteristics, and the reading of one of them."""

from dataclasses import dataclass, field
from typing import Any

from sprt.drafting.specification import Specification
from sprt.errors import DataError
from sprt.plan import DataOptions
from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, key_of
from sprt.reading.cells.notation import take_apart
from sprt.reading.cells.units import known_unit
from sprt.reading.observations.batches import Batch, Fault
from sprt.reading.observations.skipping import Skips
from sprt.reading.request import Request
from sprt.reading.stream import Observations
from sprt.reading.table.layout import Layout
from sprt.reading.table.stated_units import stated_units

MOST_READINGS = 100_000
MOST_CHARACTERISTICS = 200
_VERDICTS = words.PASSES | words.FAILS | words.ANSWERS
_FEWEST_CODES = 5  # fewer zeros and ones may as well be measurements
_LARGEST = 1e100


@dataclass(slots=True)
class Finding:
    """One characteristic."""

    name: str
    pass_fail: bool
    data: dict[str, Any] = field(default_factory=dict)  # the reading options that are its own
    unit: str | None = None
    label: str | None = None  # in a file with one reading a row: what marks its rows
    specification: Specification = field(default_factory=Specification)
    readings: Batch = field(default_factory=Batch)
    trials: int | None = None  # the usual sample size, if each reading counts a sample's failures
    row_word: str = "line"
    fault: DataError | None = None  # why it cannot be read

    @property
    def values(self) -> list[float]:
        return self.readings.numbers.get("value", [])

    def wild_words(self, index: int) -> str:
        place = f"{self.row_word} {self.readings.lines[index]}"
        return f"The reading {self.values[index]:.12g} in {place} is far from the rest. Check it."

    def read(self, data: Observations, options: DataOptions) -> bool:
        """Take its readings and their unit, as a run would. False if there were too many."""
        layout, index = data.table.layout, data.table.columns["value"]
        self.row_word, skips = data.table.row_word, Skips(data.table, options.skip_invalid)
        is_cut = False
        for count, item in enumerate(data):
            if not isinstance(item, Fault):
                self.readings.extend(item)
            elif not self.fault:
                try:
                    skips.skip(item)
                except DataError as error:
                    self.fault = error  # the limits may yet follow
            if is_cut := max(count, len(self.readings)) > MOST_READINGS:
                break
        if any(abs(value) > _LARGEST for value in self.values):
            raise DataError(f"{data.name} has a reading beyond {_LARGEST:g}. Correct it.")
        if options.skip_invalid:
            skips.warn()
        data.warn_of_unmet_fail()
        if not self.pass_fail:
            beside = [each["number"] - 1 for each in data.roles() if each["role"] == "unit"]
            written = filter(None, map(take_apart, layout.cells(index)))
            units = (
                *(unit.spelling for unit in stated_units(layout, [index], Request())),
                *(cell for i in beside for cell in layout.cells(i) if known_unit(cell)),
                *(each.unit for each in written if known_unit(each.unit)),
            )
            self.unit = next(iter(units), self.unit)
        return not is_cut


@dataclass(slots=True)
class Survey:
    """A whole file."""

    source: str
    options: DataOptions  # those that all its characteristics share
    findings: list[Finding] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)  # the names of the other columns
    remarks: list[str] = field(default_factory=list)

    def note_cut(self) -> None:
        """Say that the end of the file was not read."""
        remark = "The file is long, so only its start was read. Limits further down were not seen."
        self.remarks += [remark] * (remark not in self.remarks)

    def check_count(self, count: int) -> None:
        """Refuse more characteristics than a plan can use."""
        if count > MOST_CHARACTERISTICS:
            raise DataError(
                f"{self.source} has {count:,} characteristics, and a draft takes at most "
                f"{MOST_CHARACTERISTICS}. If parts run across the columns, give --transpose; "
                "otherwise export fewer."
            )


def holds_results(cells: list[str], request: Request) -> bool:
    """Whether cells are mostly words for pass and fail, or else nothing but two such codes."""
    keys = [key_of(cell) for cell in cells if not request.is_missing(cell)]
    known = [key for key in keys if key in _VERDICTS]
    if 2 * len(known) > len(keys):
        # Letters alone may be initials or grades.
        return any(len(key) > 1 or not key.isascii() for key in known) or len(set(keys)) == 2
    if request.fail_keys & set(keys):
        return len(set(keys) - request.fail_keys) <= 1
    codes = {cell for cell in cells if not request.is_missing(cell)}
    return len(keys) >= _FEWEST_CODES and codes in ({"0"}, {"0", "1"})


def holds_numbers(layout: Layout, index: int) -> bool:
    """Whether a column's usual cell is a number."""
    return layout.profile.kinds[index : index + 1] == [Kind.NUMBER]


def own_failures(cells: list[str], request: Request) -> dict[str, Any]:
    """--fail is for the columns of results that have such a value, or that need one."""
    keys = {key_of(cell) for cell in cells if not request.is_missing(cell)}
    is_plain = keys <= words.PASSES | words.FAILS | {"0", "1"} and keys.isdisjoint(
        request.fail_keys
    )
    return {} if is_plain or not request.options.fail else {"fail": request.options.fail}

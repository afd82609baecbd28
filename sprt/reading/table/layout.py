"""Where a file's table starts, and what its columns are called."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

from sprt.reading.cells import words
from sprt.reading.cells.contents import Kind, Row, cell_at, key_of
from sprt.reading.cells.numbers import marks_shown, readings
from sprt.reading.request import Request
from sprt.reading.table import summary_labels
from sprt.reading.table.heading_alignment import align_names, lacks_row_names, names_by_phrase
from sprt.reading.table.row_profile import Profile

# After this many like rows in succession, a pipe's table has surely begun.
CONVINCING_ROWS = 8
_MOST_SETTINGS = 300
_WIDE, _SPARE_CELLS = 2000, 500_000
_NAMED = 1000  # a name that the user gave outweighs any number of usual ones
_RULE_CHARACTERS = "-=_+|: "


@dataclass(frozen=True)
class Layout:
    """A table found among a file's first rows."""

    profile: Profile
    names: list[str]  # empty without a header
    header_line: int | None
    above: list[Row]  # titles, header and units
    rows: list[Row]  # from the first observation on

    @property
    def width(self) -> int:
        """The number of columns."""
        return max(len(self.names), self.profile.width)

    @cached_property
    def stems(self) -> frozenset[str]:
        """The columns' names, folded and without their units."""
        return frozenset(map(words.stem, self.names))

    @cached_property
    def note_columns(self) -> frozenset[int]:
        """Those that are headed as remarks."""
        return frozenset(i for i, name in enumerate(self.names) if words.stem(name) in words.NOTES)

    @cached_property
    def typical_rows(self) -> list[Row]:
        """The rows that are plainly data."""
        return [row for row in self.rows if self.profile.is_typical(row)]

    @cached_property
    def marks(self) -> dict[str, set[int]]:
        """The columns that show each decimal mark."""
        found: dict[str, set[int]] = {}
        for row in self.rows:
            for index, cell in enumerate(row.cells):
                for mark in marks_shown([cell]):
                    found.setdefault(mark, set()).add(index)
        return found

    @property
    def is_established(self) -> bool:
        """Whether so many like rows have come that more would not change the layout."""
        latest = self.rows[-CONVINCING_ROWS:]
        return len(latest) == CONVINCING_ROWS and all(map(self.profile.is_typical, latest))

    def cells(self, index: int) -> list[str]:
        """Return a column's cells."""
        return [cell_at(row, index) for row in self.rows]


def is_rule(row: Row) -> bool:
    """Whether a row is a line of dashes."""
    text = "".join(row.cells)
    return not text.strip(_RULE_CHARACTERS) and any(dash * 3 in text for dash in "-=_")


def find_layout(rows: Sequence[Row], request: Request, *, aligned: bool = False) -> Layout:
    """Find the header and the first observation.

    Everything between the two counts as data unless it is a row of units or dashes, so that a
    mistyped first value is reported rather than taken for a title. `aligned` says that spaces
    separate the columns.
    """
    rows = _without_outsized(rows)
    layout = _Search(rows, request, aligned).layout()
    if request.options.column is None or any(map(request.names_column, layout.names)):
        return layout
    earlier = table_above(layout, request, aligned=aligned)
    if earlier is None or not any(map(request.names_column, earlier.names)):
        return layout
    return replace(earlier, rows=list(rows[len(earlier.above) :]))


def table_above(layout: Layout, request: Request, *, aligned: bool) -> Layout | None:
    """Return a shorter table, with a header of its own, that stands above this one."""
    rows = [row for row in layout.above if row.line < (layout.header_line or 0)]
    if len(rows) < 3:
        return None
    earlier = _Search(rows, request, aligned).layout()
    return earlier if earlier.names and len(earlier.typical_rows) > 1 else None


def named_layout(names: list[str], rows: list[Row], request: Request) -> Layout:
    """Return the layout of a format that names its own columns, and holds nothing but data."""
    return Layout(Profile(rows, request), names, None, [], rows)


def _without_outsized(rows: Sequence[Row]) -> list[Row]:
    """Fault a vast row among short ones, each of which would otherwise be searched to its width."""
    affordable = _SPARE_CELLS + 4 * sum(len(row.cells) for row in rows)
    widest = max(_WIDE, affordable // max(len(rows), 1))
    fault = "has {:,} cells, far more than the other rows. Check its line ends"
    return [
        Row(row.line, [next(filter(None, row.cells), "?")], fault.format(len(row.cells)))
        if len(row.cells) > widest
        else row
        for row in rows
    ]


def header_may_be_a_pass(layout: Layout, request: Request) -> bool:
    """Whether an unknown word above nothing but --fail values could be the one unit to pass."""
    if layout.width > 1 or not layout.names or layout.profile.kinds != [Kind.OUTCOME]:
        return False
    known = words.is_familiar(layout.names[0]) or request.names_column(layout.names[0])
    return not known and all(key_of(cell) in request.fail_keys for cell in layout.cells(0))


def numbers_the_columns(row: Row) -> bool:
    """Whether a row is ``,0,1``: what pandas writes above columns that have no names."""
    return row.cells[0] == "" and all(cell == str(i) for i, cell in enumerate(row.cells[1:]))


class _Search:
    def __init__(self, rows: Sequence[Row], request: Request, aligned: bool) -> None:
        self.rows, self.request, self.aligned = rows, request, aligned
        self.profile = Profile(rows, request)
        gaps = (later.line - row.line > 1 for row, later in pairwise(rows))
        self.paragraphs = list(accumulate(gaps, initial=0))
        self.typical = [i for i, row in enumerate(rows) if self._is_data(row)]
        self.model = rows[self.typical[len(self.typical) // 2]] if self.typical else None
        self.headers = {i: names for i, row in enumerate(rows) if (names := self._names(row, i))}

    def layout(self) -> Layout:
        rows = self.rows
        settings_end = self._end_of_settings()
        first = next((i for i in self.typical if i >= settings_end), len(rows))
        candidates = [i for i in self.headers if settings_end <= i < first]
        if not candidates:
            start = next((i for i in range(first) if self._is_stray(i, first)), first)
            return Layout(self.profile, [], None, list(rows[:start]), list(rows[start:]))
        header = max(candidates, key=self._merit)
        start = header + 1
        while start < first and self._is_subheading(rows[start], self.headers[header]):
            start += 1
        names = self.headers[header]
        underlined = next((i for i in range(header + 1, first) if is_rule(rows[i])), None)
        if underlined is not None:
            start = max(start, underlined + 1)
        if self.aligned and underlined == header + 2 and header + 1 in self.headers:
            names = [
                " ".join(pair).strip()
                for pair in zip(names, self.headers[header + 1], strict=False)
            ]
        return Layout(
            self.profile, names, rows[header].line, list(rows[:start]), list(rows[start:])
        )

    def _is_data(self, row: Row) -> bool:
        if row is self.rows[0] and numbers_the_columns(row):
            return False
        # A short row in a file with separators has merely lost its empty last cells.
        missing = 0 if self.aligned else self.profile.width - len(row.cells)
        return self.profile.is_typical(row._replace(cells=row.cells + [""] * missing))

    def _names(self, row: Row, index: int) -> list[str] | None:
        """Return the row's cells as names of the columns, if they could be."""
        profile, cells = self.profile, row.cells
        if is_rule(row) or row.fault:
            return None
        if index == 0 and numbers_the_columns(row):
            return cells
        if self.model and self.aligned and (names := names_by_phrase(row.text, self.model.text)):
            cells = names
        elif self.model and lacks_row_names(row, self.model):
            cells = ["", *cells]
        elif self.aligned and len(cells) != profile.width:
            names = align_names(row.text, self.model.text) if self.model else None
            # Free text in the last column makes rows of any length.
            free_text = set(profile.kinds[len(cells) - 1 :] or profile.kinds[-1:]) == {Kind.TEXT}
            cells = names or (cells if free_text else [])
        if len(cells) < min(profile.width, 2) or not cells:
            return None
        # Columns may be named by numbers, as in "id, 10, 20".
        heads_a_counter = (
            0 in profile.value_columns
            and words.is_familiar(cells[0])
            and self.typical[:1] == [index + 1]
        )
        is_named = (
            any(map(self.request.names_column, cells))
            and Kind.NUMBER not in map(profile.kind, cells)
            and not self._is_data(row)
        )
        if profile.has_values(cells) and not (heads_a_counter or is_named):
            return None
        return cells

    def _merit(self, index: int) -> tuple[int, ...]:
        """Rank a possible header."""
        names = self.headers[index]
        filled = [name for name in names if name]
        # Over one column, a line of several words is a title if a shorter line follows it.
        is_title = len(names) == 1 and len(words.stem(names[0]).split()) > 1
        named = any(map(self.request.names_column, names)) or words.fold(names[0]) == "value"
        return (
            named and (len(filled) > 1 or len(names) == 1),
            not all(map(words.is_unit, filled)),
            self.paragraphs[index],
            min(len(set(filled)), self.profile.width),
            sum(map(words.is_familiar, filled)),
            not is_title,
            index if is_title else -index,
        )

    def _is_subheading(self, row: Row, names: list[str]) -> bool:
        """Whether a row under the header gives units, or underlines it."""
        if is_rule(row) or row.cells == names:
            return True
        profile, text = self.profile, "".join(row.cells)
        if profile.has_values(row.cells):
            return False
        if profile.width > 1 and not any(map(str.isalnum, text)):
            return True
        if self.request.pass_fail:  # results have no unit, and A or N may well be one of them
            return all(cell[0] in "([" for cell in row.cells if cell)
        under_values = [cell_at(row, index) for index in profile.value_columns]
        if any(readings(cell.strip("()[]")) for cell in under_values):
            return False  # (0.02) is no unit
        if under_values and not any(under_values) and row.cells[0][:1] not in "([":
            return False  # a unit or a lot that has no reading, though its name be A or N
        return (
            all(words.is_unit(cell) for cell in row.cells if cell)
            or any(map(words.is_unit, under_values))
            or (len(under_values) > 1 and all(under_values) and not any(map(str.isdigit, text)))
        )

    def _is_stray(self, index: int, first: int) -> bool:
        """Whether a row above a table that has no header is a faulty row of that table."""
        row = self.rows[index]
        if not self.typical or row.fault:
            return True
        if all(self.profile.kind(cell) is not Kind.TEXT for cell in row.cells) and not is_rule(row):
            return self.profile.has_values(row.cells)
        adjoins = self.rows[first].line - row.line == first - index
        same_width = len(row.cells) == self.profile.width
        leads_with_value = self.profile.has_values(row.cells[:1])
        return self.profile.has_values(row.cells) and (same_width or (adjoins and leads_with_value))

    def _end_of_settings(self) -> int:
        """Return the index of the header that follows any "name, value" lines, or else 0."""
        rows, profile = self.rows, self.profile
        earlier: list[list[str]] = []
        settings = passed = 0
        for index, row in enumerate(rows[:_MOST_SETTINGS]):
            names = self.headers.get(index)
            if names is None:
                is_data = self._is_data(row)
                if is_data and not self._is_setting(row):
                    break
                passed += is_data
                settings += self._is_setting(row) and profile.has_values(row.cells)
                continue
            if settings and names not in earlier and self._heads_a_table(index, earlier, passed):
                return index
            earlier.append(names)
        return 0

    def _heads_a_table(self, index: int, earlier: list[list[str]], passed: int) -> bool:
        """Whether a row of words is a header, although `passed` rows like the data precede it."""
        rows, names = self.rows, self.headers[index]
        below = self.typical[passed:] if index + 1 < len(rows) else []
        fame, rival = self._fame(names), max(map(self._fame, earlier), default=0)
        if below and fame >= _NAMED > rival:
            return True
        if not below or len(set(names) - {""}) < min(2, self.profile.filled):
            return False
        lead = next(filter(None, rows[below[0]].cells))
        if self.profile.kind(lead) is not Kind.TEXT or is_rule(rows[index + 1]):
            return True
        follows_gap = self.paragraphs[index] > self.paragraphs[index - 1]
        stands_out = fame > rival or (follows_gap and (fame == rival or not earlier))
        return stands_out and len(below) >= passed and not summary_labels.is_summary(lead)

    def _is_setting(self, row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        return len(filled) <= 4 and self.profile.kind(filled[0]) is Kind.TEXT

    def _fame(self, names: list[str]) -> int:
        """Count the signs that these cells are names of columns."""
        return sum(
            _NAMED * self.request.names_column(name)
            + (words.is_familiar(name) or name.endswith((")", "]")))
            for name in names
        )

"""The table in a Q-DAS file: a column for each characteristic, and a row for each part."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from sprt.errors import DataError, warn
from sprt.reading.cells import words
from sprt.reading.cells.contents import Row
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.delimited import lines_of
from sprt.reading.formats.dfq import MOST_VALUES, Characteristic, read_characteristics
from sprt.reading.request import Request
from sprt.reading.table.found import HEAD_ROWS, Table, named_table, preferring


def read_dfq(blocks: Iterator[Block], name: str, request: Request) -> Table:
    """Return the table. A row's line, batch and sample size are those of the column read."""
    found = read_characteristics(chain.from_iterable(map(lines_of, blocks)), name)
    measured = [index for index, each in enumerate(found) if each.values]
    if not measured:
        raise DataError(f"{name} describes parts but has no values. Give the .dfq file with them.")
    longest = max(found, key=lambda each: len(each.values))
    if len(found) * len(longest.values) > MOST_VALUES:
        raise DataError(f"{name} has more than {MOST_VALUES:,} values. Export fewer.")
    request = preferring(measured, request)
    first = _table(found, longest, name, request, HEAD_ROWS)
    index = first.columns["value"]
    is_one = index in measured and not (request.spread or request.characteristics)
    chosen = found[index] if is_one else longest
    if (
        not request.characteristics
        and request.pass_fail
        and (
            sample := next((v for v in chosen.values if v.cell and v.trials not in ("", "1")), None)
        )
    ):
        raise DataError(
            f"{first.place(sample.line)}: this counts the defects among {sample.trials} parts, "
            "not one part's result. Use a binomial plan."
        )
    struck = [
        value
        for each in ([chosen] if is_one else found)
        for value in each.values
        if value.is_struck_out
    ]
    if struck:
        warn(
            "struck-out",
            f"{first.place(struck[0].line)}: the file marks {len(struck):,} measured "
            f"value{'s, from this one on,' if struck[1:] else ''} as not valid, so the test goes "
            "without. Striking out values for being extreme biases it.",
        )
    table = _table(found, chosen, name, request, None)
    return replace(table, stated={i: each.stated for i, each in enumerate(found)})


def _table(
    found: list[Characteristic], lead: Characteristic, name: str, request: Request, most: int | None
) -> Table:
    names = [_heading(each, request) for each in found]
    has_batches = any(value.batch for each in found for value in each.values)
    may_count = found if request.characteristics else [lead] * (request.size is not None)
    counted = [each for each in may_count if any(value.size for value in each.values)]
    names += ["batch"] * has_batches
    sizes = {found.index(each): index for index, each in enumerate(counted, len(names))}
    names += [request.size or f"{each.description} size" for each in counted]
    rows = [
        Row(
            value.line,
            [each.values[part].cell if part < len(each.values) else "" for each in found]
            + [value.batch] * has_batches
            + [each.values[part].trials if part < len(each.values) else "" for each in counted],
        )
        for part, value in enumerate(lead.values)
        if value.line > (request.options.skip_rows or 0) and (most is None or part < most)
    ]
    table = named_table(name, names, rows[:HEAD_ROWS], iter([rows[HEAD_ROWS:]]), request)
    return replace(table, sizes=sizes)


def _heading(each: Characteristic, request: Request) -> str:
    """A description with brackets of its own would not be found behind those of a unit."""
    text, unit = each.description, each.stated.unit
    is_hidden = words.stem(text) != words.fold(text) and request.names_column(text)
    return f"{text} ({unit})".strip() if unit and not is_hidden else text

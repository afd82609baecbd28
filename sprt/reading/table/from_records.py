"""The table in a text whose lines have a syntax of their own, in place of a separator."""

from collections.abc import Callable, Iterator

from sprt.reading.cells.contents import Row
from sprt.reading.formats import jsonl
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.delimited import Line, is_comment, lines_of
from sprt.reading.request import Request
from sprt.reading.table.layout import Layout, named_layout

Later = Callable[[Iterator[Block]], Iterator[list[Row]]]  # reads the lines after the head


def find_records(head: list[Line], name: str, request: Request) -> tuple[Layout, Later] | None:
    """None if these first lines are ordinary columns. A pipe is asked again as its head grows."""
    content = [line for line in head if not is_comment(line[1])]
    if not (content and jsonl.is_json(content[0][1])):
        return None
    keys = jsonl.keys_of(content, name)
    layout = named_layout(keys, jsonl.rows_of(content, keys), request)
    return layout, lambda rest: (jsonl.rows_of(lines_of(block), keys) for block in rest)

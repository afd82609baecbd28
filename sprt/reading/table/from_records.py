"""The table in a text whose lines have a syntax of their own, in place of a separator."""

import re

from sprt.reading.formats import jsonl
from sprt.reading.formats.delimited import Line, is_comment, lines_of
from sprt.reading.request import Request
from sprt.reading.table.found import Later
from sprt.reading.table.layout import Layout, named_layout

# Every instrument's line has one of these, and few rows of a table do.
_GAUGE_SIGN = re.compile(
    r"\b(?:ST|US|QT|WT|O[LV]|UL|S ?[SD])[,; ]|[-+\u2212] +\.?\d|\dA[-+]|\x02"
    r"|\d *[A-Za-z]{1,3}\b *(?:[?A-Z]|$)"
)


def find_records(head: list[Line], name: str, request: Request) -> tuple[Layout, Later] | None:
    """None if these first lines are ordinary columns. A pipe is asked again as its head grows."""
    content = [line for line in head if not is_comment(line[1])]
    if not (content and jsonl.is_json(content[0][1])):
        if not any(_GAUGE_SIGN.search(text[:200]) for _, text in content):
            return None
        from sprt.reading.table.from_gauge import find_gauge_log

        return find_gauge_log(content, name, request)
    keys = jsonl.keys_of(content, name)
    layout = named_layout(keys, jsonl.rows_of(content, keys), request)
    return layout, lambda rest: (jsonl.rows_of(lines_of(block), keys) for block in rest)

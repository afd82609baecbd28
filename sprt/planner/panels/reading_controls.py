"""The reading flags as the page's controls, and the reader's messages in terms of those."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from sprt.errors import DataError, SprtError, quote
from sprt.plan import DataOptions


class Control(NamedTuple):
    label: str
    form: str  # column, sheet, decimal, tick, text, or list: text with ; between its entries
    hint: str = ""


CONTROLS = {
    "sheet": Control("Sheet", "sheet"),
    "column": Control("Column of readings", "column"),
    "lot_column": Control("Column of lots", "column"),
    "decimal": Control("Decimal mark", "decimal"),
    "fail": Control("Means failed", "list", "As in NG; scrap"),
    "missing": Control("Means missing", "list", "As in -999; n.m."),
    "where": Control("Only rows with", "list", "As in machine=3; shift=A"),
    "across": Control("Columns of a subgroup", "text", "As in x1,x2,x3 or 2:6"),
    "any_of": Control("Columns of checks", "text", "As in seal,label or 2:6"),
    "status_column": Control("Column of failed or still working", "column"),
    "start_column": Control("Column of last seen working", "column"),
    "quantity_column": Control("Column of units a row stands for", "column"),
    "trials_column": Control("Column of sample sizes", "column"),
    "exposure_column": Control("Column of exposures", "column"),
    "lot_size_column": Control("Column of lot sizes", "column"),
    "series_column": Control("Column of suppliers or parts", "column"),
    "characteristic_column": Control("Column of characteristics", "column"),
    "skip_rows": Control("Rows to skip at the top", "text"),
    "encoding": Control("Encoding", "text", "As in shift_jis"),
    "pattern": Control("Pattern of a line", "text", "As in L=(?P<value>.+)"),
    "skip_invalid": Control("Leave out invalid rows", "tick"),
    "fill_down": Control("An empty lot is the one above", "tick"),
    "transpose": Control("Parts run across the columns", "tick"),
}
_MARKS = {".": "point", ",": "comma"}
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"[^"]*")(?!\w)"""
_NAMES = "|".join(name.replace("_", "-") for name in sorted(CONTROLS, key=len, reverse=True))
_FLAG = re.compile(
    rf"{_QUOTED}|(?P<give>\b[Gg]ive )?(?<![^\s(`])`?--(?P<name>{_NAMES})\b`?"
    rf"(?: (?P<value>[.,](?= )|\d+\b|none\b|NA\b|one of|the number|\w+=\w+|{_QUOTED}))?"
)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def options_of(chosen: Mapping[str, Any], defaults: DataOptions | None) -> DataOptions:
    """What the controls say, over a plan's own options. An empty control says nothing."""
    given = {}
    for name, control in CONTROLS.items():
        if value := chosen.get(name):
            is_list = control.form == "list" and isinstance(value, str)
            given[name] = [x.strip() for x in value.split(";") if x.strip()] if is_list else value
            try:
                DataOptions.model_validate({name: given[name]})
            except (ValidationError, SprtError):
                raise DataError(f"{_flag(name)} cannot be {quote(value)}.") from None
    return (defaults or DataOptions()).under(given)


def flags_of(options: DataOptions) -> list[str]:
    words = []
    for name, value in options.model_dump(exclude_defaults=True).items():
        for each in value if isinstance(value, tuple) else [value]:
            words += [_flag(name)] if each is True else [_flag(name), str(each)]
    return words


def controls_in(message: str) -> list[str]:
    """Those whose flags a message names."""
    return [x["name"].replace("-", "_") for x in _FLAG.finditer(message) if x["name"]]


def reworded(message: str) -> str:
    """With a control in place of each flag. What it quotes from a file is left alone.

    >>> reworded("'--column' is no number. Give --decimal , or give --skip-invalid.")
    "'--column' is no number. Set “Decimal mark” to comma or tick “Leave out invalid rows”."
    """

    def words(found: re.Match[str]) -> str:
        if not found["name"]:
            return found[0]
        control, value = CONTROLS[found["name"].replace("-", "_")], found["value"]
        verb = "" if not found["give"] else "tick " if control.form == "tick" else "set "
        verb = verb.capitalize() if found[0][0] == "G" else verb
        return f"{verb}“{control.label}”" + (f" to {_MARKS.get(value, value)}" if value else "")

    return _FLAG.sub(words, message.replace(", by name or number", ""))

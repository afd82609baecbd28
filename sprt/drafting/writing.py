"""A draft as commented YAML. It is ASCII where it may pass through a console."""

import re
import textwrap
from collections.abc import Mapping
from typing import Any

import yaml

from sprt.drafting.choices import QUALITIES, Entry
from sprt.drafting.findings import Survey
from sprt.errors import printable, quote
from sprt.plan.model import VERSION

_WIDTH = 96
_REMARKS_AT = 24
_MOST_LISTED = 20
_PLAIN = re.compile(r"[^\W\d][\w./-]*(?: [\w./-]+)*|\d+%")
_MEANINGS = {
    "acceptable": "a lot with this share nonconforming should be accepted",
    "rejectable": "a lot with this share should be rejected",
    "producer_risk": "of rejecting an acceptable lot",
    "consumer_risk": "of accepting a rejectable lot",
}


def draft_yaml(survey: Survey, entries: Mapping[str, Entry], title: str, *, in_ascii: bool) -> str:
    """Return the plan's text. `entries` are by the names that it gives them."""
    write = _Writer(in_ascii)
    write.comment(f"A draft from {survey.source}. Settle each point marked DECIDE, then:")
    write.lines += [
        "#   sprt check PLAN      says it back in words, with its true risks",
        "#   sprt run PLAN DATA   decides a lot from a file of readings, in the order taken",
    ]
    write.entry("version", VERSION)
    write.entry("name", title)
    write.lines.append("")
    write.comment(
        "DECIDE: these four are examples, since no file states them. They hold for every "
        "characteristic that has none of its own. The closer the two shares and the smaller the "
        "risks, the more parts it takes."
    )
    for key, value in QUALITIES.items():
        write.entry(key, value, remark=_MEANINGS[key])
    if len(entries) > 1:
        write.lines.append("")
        write.comment(
            "DECIDE: any characteristic can reject a lot, so their producer's risks add up. To "
            "share one risk among them, put this in place of producer_risk."
        )
        write.lines.append("# lot_producer_risk: 5%")
    _reading(write, survey)
    write.lines.append("")
    if any("limits" in entry.keys for entry in entries.values()):
        write.comment(
            "DECIDE: measurements are taken to be normal; check the limits against the drawing, "
            "and whether each sd can be taken as known. A reading outside `plausible` is refused "
            "as a mistake."
        )
    write.lines.append("characteristics:")
    for number, (name, entry) in enumerate(entries.items()):
        write.lines += [""] * bool(number)
        _characteristic(write, name, entry)
    return "\n".join(write.lines) + "\n"


def _reading(write: "_Writer", survey: Survey) -> None:
    shared = survey.options.model_dump(exclude_defaults=True)
    if shared or survey.remarks or survey.passed_over:
        write.lines.append("")
    if survey.passed_over:
        write.comment(f"Columns not drafted: {listing(survey.passed_over)}.")
        write.comment("If one of them holds each lot's size, draft again with --lot-size-column.")
    for remark in survey.remarks:
        write.comment(remark)
    if shared:
        write.entry("data", shared)


def _characteristic(write: "_Writer", name: str, entry: Entry) -> None:
    data = {
        key: value for key, value in entry.finding.data.items() if (key, value) != ("column", name)
    }
    off = "# " if entry.lack else ""
    if entry.lack:
        write.comment(
            f"DECIDE: {quote(name)} is NOT TESTED, since {entry.lack}. To test it, put that right "
            "and remove the first # of each line below.",
            "  ",
        )
    write.lines.append(f"  {off}{write.value(name)}:")
    for key, value in (entry.keys | ({"data": data} if data else {})).items():
        for note in entry.notes.get(key, ()):
            write.comment(note, f"  {off}  ")
        write.entry(key, value, indent=f"  {off}  ")


def listing(names: list[str]) -> str:
    """Quote the first few names."""
    more = f" and {len(names) - _MOST_LISTED:,} more" * (len(names) > _MOST_LISTED)
    return ", ".join(map(quote, names[:_MOST_LISTED])) + more


class _Writer:
    def __init__(self, in_ascii: bool) -> None:
        self.lines: list[str] = []
        self._in_ascii = in_ascii

    def comment(self, text: str, indent: str = "") -> None:
        text = printable(text)
        if self._in_ascii:
            text = text.encode("ascii", "backslashreplace").decode()
        parts = textwrap.wrap(text, _WIDTH - 2 - len(indent), break_on_hyphens=False)
        self.lines += [f"{indent}# {line}" for line in parts]

    def entry(self, key: str, value: Any, *, indent: str = "", remark: str = "") -> None:
        entry = f"{indent}{key}: {self.value(value)}"
        self.lines.append(f"{entry:{_REMARKS_AT}}  # {remark}" if remark else entry)

    def value(self, value: Any) -> str:
        if isinstance(value, dict):
            return f"{{{', '.join(f'{k}: {self.value(v)}' for k, v in value.items())}}}"
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(self.value, value))}]"
        if isinstance(value, str):
            return self._text(str(value))
        return f"{value:.12g}" if isinstance(value, float) else str(value).lower()

    def _text(self, text: str) -> str:
        is_visible = text.isascii() or (text.isprintable() and not self._in_ascii)
        if is_visible and _PLAIN.fullmatch(text) and yaml.safe_load(text) == text:
            return text
        quoted = yaml.safe_dump(text, default_style='"', allow_unicode=is_visible, width=10**9)
        return str(quoted).strip()

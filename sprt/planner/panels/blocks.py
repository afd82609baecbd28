"""What a panel shows, as a list of blocks that the page lays out without knowing their subject."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from msgspec import Struct

from sprt.plan import Plan
from sprt.plan.parts import ByCharacteristic
from sprt.planner.answers import plan_from
from sprt.report.figures import image_source, new_figure
from sprt.report.findings import Finding
from sprt.report.parts import parts_view
from sprt.report.text import Table
from sprt.shell import command_line

Block = dict[str, Any]

_PLAIN = {
    "worst ASN": "average samples at worst",
    "ASN and the longest test are": "Averages and the longest test are",
    "ASNs": "averages",
    "ASN": "average samples",
    "P(accept)": "chance of acceptance",
    "OC curves": "chances of acceptance",
    "`": "",
}
_TERMS = re.compile("|".join(map(re.escape, _PLAIN)))


class OfPlan(Struct):
    """A request about one plan."""

    plan: str  # its YAML
    file: str  # what a command calls it

    def parsed(self) -> Plan:
        return plan_from(self.plan, self.file)

    def argument(self) -> str:
        return as_argument(self.file)


def plain(text: str) -> str:
    """The library's own sentence or label, with its shorthand spelt out."""
    return _TERMS.sub(lambda found: _PLAIN[found[0]], text)


def heading(text: str) -> Block:
    return {"heading": text}


def note(text: str) -> Block:
    return {"note": text}


def findings(found: Iterable[Finding]) -> Block:
    return {"findings": [{"text": plain(each.text), "alarm": each.alarm} for each in found]}


def table(caption: str, cells: Table, *, left: int = 1) -> Block:
    """The first `left` columns are words. Cells are shown as they are."""
    return {"table": {"caption": caption, "header": cells[0], "rows": cells[1], "left": left}}


def figures(caption: str, cells: Table, *, left: int = 1) -> Block:
    """A table of the library's, which holds no user's text."""
    header, *rows = ([plain(cell) for cell in row] for row in (cells[0], *cells[1]))
    return table(caption, (header, rows), left=left)


def charts(panels: Iterable[Callable[[Any], None]]) -> Block:
    """One image each, so that a narrow page can stack them."""
    images = []
    for panel in panels:
        figure = new_figure(5.2, 3.6)
        panel(axes := figure.add_subplot())
        source = image_source(figure)
        images.append({"title": axes.get_title("left") or axes.get_title(), "source": source})
    return {"charts": images}


def command(*words: str) -> Block:
    return {"command": command_line("sprt", *words)}


def as_argument(name: str) -> str:
    """A file's name that no command takes for a flag."""
    return "./" * name.startswith("-") + name


def one_lot(plan: Plan) -> list[Block]:
    """What `robustness` makes of a plan with switching."""
    text = "The figures are for one lot, on the inspection that a series starts on."
    return [note(text)] * bool(plan.switching)


def of_each(result: Any, blocks: Callable[[Any], list[Block]]) -> list[Block]:
    """`blocks` of an ordinary result; or else the lot's findings, and each characteristic's."""
    if not isinstance(result, ByCharacteristic):
        return blocks(result)
    shown = [findings(Finding(*each) for each in parts_view(result).lot_findings(result))]
    for name, own in result.characteristics.items():
        shown += [heading(name), *blocks(own)]
    return shown

"""A result for each part of a plan made of others, as text: a section each, then the lot's."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from sprt.errors import printable
from sprt.plan.parts import ByCharacteristic
from sprt.report.text import Table, columns, paragraph
from sprt.report.view import View, view_of


class PartsView(View):
    @abstractmethod
    def lot_findings(self, result: Any) -> list[tuple[str, bool]]:
        """Sentences on the lot, and whether each is an alarm."""

    @abstractmethod
    def lot_table(self, result: Any) -> Table:
        """A row for each part."""


def parts_view(result: ByCharacteristic[Any]) -> PartsView:
    view = view_of(result.plan)
    assert isinstance(view, PartsView)
    return view


def titled(title: str, text: str) -> str:
    title = printable(title)
    return f"{title}\n{'=' * len(title)}\n{text}"


def lot_text(result: ByCharacteristic[Any]) -> str:
    view = parts_view(result)
    found = [paragraph(text, "!! " * alarm) for text, alarm in view.lot_findings(result)]
    lines = [paragraph(view.stopping()), "", *columns(*view.lot_table(result), left=1), "", *found]
    return titled("The lot", "\n".join(lines))


def text_of(result: Any, text: Callable[[Any], str]) -> str:
    """`text` of an ordinary result, or else of each part's."""
    if not isinstance(result, ByCharacteristic):
        return text(result)
    sections = [titled(name, text(each)) for name, each in result.characteristics.items()]
    return "\n\n".join([*sections, lot_text(result)])

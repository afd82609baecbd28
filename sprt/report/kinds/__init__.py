"""How each kind of test is put to people. Loaded for every run, so nothing here is heavy."""

from sprt.plan import Plan
from sprt.report.kinds.timed import TimedView
from sprt.report.kinds.unknown import UnknownView
from sprt.report.kinds.view import Sheet, View
from sprt.report.kinds.walk import WalkView

__all__ = ["Sheet", "View", "view_of"]

_VIEWS: dict[str, type[View]] = {
    "walk": WalkView,
    "unknown": UnknownView,
    "time_on_test": TimedView,
}


def view_of(plan: Plan) -> View:
    return _VIEWS[plan.model.kind](plan)

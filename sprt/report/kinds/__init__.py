"""How each kind of test is put to people. Every run comes here, so only its own kind is loaded."""

from importlib import import_module

from sprt.plan import Plan
from sprt.report.kinds.view import View

_VIEWS = {
    "walk": ("walk", "WalkView"),
    "unknown": ("unknown", "UnknownView"),
    "time_on_test": ("timed", "TimedView"),
}


def view_of(plan: Plan) -> View:
    module, name = _VIEWS[plan.model.kind]
    view: View = getattr(import_module(f"{__name__}.{module}"), name)(plan)
    return view

"""Which designs a plan can have."""

from contextlib import suppress

from sprt.analysis.flaws import flaws_of
from sprt.designer.curtailing import shortened
from sprt.designer.designing import METHODS
from sprt.errors import SprtError
from sprt.plan import Plan


def _singles(plan: Plan) -> list[Plan]:
    """The plans that `design` takes one at a time."""
    lots = plan.inspections.values() or [plan]
    return [own for lot in lots for own in lot.parts.values() or [lot]]


def _methods(plan: Plan) -> tuple[str, ...]:
    own = plan.kind.unit_by_unit(plan) or plan
    methods = own.kind.designer().methods_for(own)
    with suppress(SprtError):
        methods += ("curtailed",) * (shortened(plan) != plan)
    return methods


def methods_for(plan: Plan) -> list[str]:
    each = list(map(_methods, _singles(plan)))
    return [method for method in METHODS if all(method in own for own in each)]


def ranges_for(plan: Plan) -> list[str]:
    """The assumed values and the flaws that a robust design can cover."""
    takes: dict[str, bool] = {}
    for single in _singles(plan):
        own = single.kind.unit_by_unit(single) or single
        for name in (*own.model.assumptions, *flaws_of(own)):
            takes[name] = takes.get(name, True) and own.kind.designer().takes(own, name)
    return [name for name, is_taken in takes.items() if is_taken]

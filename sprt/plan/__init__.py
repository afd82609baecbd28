"""Plans: what is tested, at what risks, and where the walk stops."""

from sprt.plan.hypotheses import Model
from sprt.plan.loading import load_plan, parse_plan
from sprt.plan.model import Plan
from sprt.plan.rule import TOLERANCE, Rule
from sprt.plan.sections import Boundaries, DataOptions, Limits

__all__ = [
    "TOLERANCE",
    "Boundaries",
    "DataOptions",
    "Limits",
    "Model",
    "Plan",
    "Rule",
    "load_plan",
    "parse_plan",
]

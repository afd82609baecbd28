"""Sequential acceptance testing with Wald's sequential probability ratio test."""

from typing import TYPE_CHECKING, Any

from sprt.errors import (
    ArgumentError,
    DataError,
    ObservationError,
    PlanError,
    SprtError,
    SprtWarning,
)
from sprt.lazy import from_home

if TYPE_CHECKING:
    from sprt.analysis import Analysis, Comparison, Robustness, analyze, compare, robustness
    from sprt.designer import Design, design
    from sprt.engine import Decision, SequentialTest, State
    from sprt.estimation import compare_estimators, estimate, strength_design, stress_strength
    from sprt.plan import Plan, load_plan
    from sprt.report.plots import plot

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "ArgumentError",
    "Comparison",
    "DataError",
    "Decision",
    "Design",
    "ObservationError",
    "Plan",
    "PlanError",
    "Robustness",
    "SequentialTest",
    "SprtError",
    "SprtWarning",
    "State",
    "analyze",
    "compare",
    "compare_estimators",
    "design",
    "estimate",
    "load_plan",
    "plot",
    "robustness",
    "strength_design",
    "stress_strength",
]

# Each name is imported on first use, so that deciding a lot never waits for scipy or matplotlib.
_HOMES = {
    "Decision": "engine",
    "SequentialTest": "engine",
    "State": "engine",
    "Plan": "plan",
    "load_plan": "plan",
    "Analysis": "analysis",
    "Comparison": "analysis",
    "Robustness": "analysis",
    "analyze": "analysis",
    "compare": "analysis",
    "robustness": "analysis",
    "Design": "designer",
    "design": "designer",
    "compare_estimators": "estimation",
    "estimate": "estimation",
    "strength_design": "estimation",
    "stress_strength": "estimation",
    "plot": "report.plots",
}


def __getattr__(name: str) -> Any:
    return from_home(globals(), _HOMES, name)


def __dir__() -> list[str]:
    return __all__

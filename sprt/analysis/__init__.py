"""What a plan really does."""

from sprt.analysis.comparison import Comparison, compare
from sprt.analysis.curves import analyze
from sprt.analysis.results import Analysis, Robustness
from sprt.analysis.sweeps import robustness

__all__ = ["Analysis", "Comparison", "Robustness", "analyze", "compare", "robustness"]

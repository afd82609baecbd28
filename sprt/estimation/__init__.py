"""Estimates from data: parameters, reliability, stress and strength, and studies of estimators."""

from sprt.estimation.estimating import estimate
from sprt.estimation.pairs import stress_strength
from sprt.estimation.strength import strength_design
from sprt.estimation.studies import compare_estimators

__all__ = ["compare_estimators", "estimate", "strength_design", "stress_strength"]

"""What past data say about a plan's assumptions."""

from sprt.analysis.history.evidence import History, as_the_plan_sees, family_for, learn_from

__all__ = ["History", "as_the_plan_sees", "family_for", "learn_from"]

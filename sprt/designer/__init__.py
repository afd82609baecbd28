"""Boundaries that meet the risks with the fewest samples."""

from sprt.designer.designing import design
from sprt.designer.results import Design

__all__ = ["Design", "design"]

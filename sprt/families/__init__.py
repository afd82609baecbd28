"""Distributions. Each module of `catalogue` that defines `FAMILY` is in the registry."""

from sprt.families.base import Distribution, Domain, Family, Parameter
from sprt.families.increment import Increment, Statistic
from sprt.families.registry import family_names, get_family
from sprt.families.solving import Limit, domain_of, fix

__all__ = [
    "Distribution",
    "Domain",
    "Family",
    "Increment",
    "Limit",
    "Parameter",
    "Statistic",
    "domain_of",
    "family_names",
    "fix",
    "get_family",
]

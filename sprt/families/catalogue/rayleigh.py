"""Rayleigh lives or radial errors: R(x) = exp(-(x/scale)²/2)."""

from sprt.families.catalogue.chi import with_degrees

FAMILY = with_degrees("rayleigh", 2)

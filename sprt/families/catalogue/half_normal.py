"""The size of a normal error, whatever its sign."""

from sprt.families.catalogue.chi import with_degrees

FAMILY = with_degrees("half-normal", 1)

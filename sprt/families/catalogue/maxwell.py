"""The length of a normal error in three dimensions."""

from sprt.families.catalogue.chi import with_degrees

FAMILY = with_degrees("maxwell", 3)

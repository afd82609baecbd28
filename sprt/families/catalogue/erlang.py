"""Erlang lives: a gamma whose shape, in a plan, is a whole number of stages."""

from dataclasses import replace

from sprt.families.base import Parameter
from sprt.families.catalogue.gamma import FAMILY as GAMMA

FAMILY = replace(
    GAMMA, name="erlang", parameters=(Parameter("rate"), Parameter("shape", whole=True, given=True))
)

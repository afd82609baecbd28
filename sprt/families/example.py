"""The values that a starter plan shows for a family."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True, kw_only=True)
class Example:
    """A typical use of a family. Its words are ASCII, which every shell can redirect."""

    observation: str  # completes "One observation is ..."
    test: str
    acceptable: float
    rejectable: float
    known: Mapping[str, float] = field(default_factory=dict)
    meanings: Mapping[str, str] = field(default_factory=dict)  # of the tested and known quantities
    column: str = "value"  # a likely header in the data
    max_samples: int = 200  # so many that stopping there hardly moves the risks


def mean_life(known: Mapping[str, float], meanings: Mapping[str, str]) -> Example:
    """The usual question of a life test, under these assumptions."""
    return Example(
        observation="the life of one unit",
        test="mean",
        acceptable=1000,
        rejectable=600,
        known=known,
        meanings={"mean": "the mean life, in the data's own unit", **meanings},
        column="hours",
    )

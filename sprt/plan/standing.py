"""The switching rules: where a series of lots stands, and where the next verdict takes it."""

from enum import Enum
from typing import NamedTuple

NORMAL, TIGHTENED, REDUCED, DISCONTINUED = "normal", "tightened", "reduced", "discontinued"
INSPECTIONS = (NORMAL, TIGHTENED, REDUCED)

_WINDOW = 5  # lots on normal, within which a second rejection tightens
_TO_NORMAL = 5  # accepted in a row
_TO_REDUCED = 10
_TO_DISCONTINUE = 5  # rejected in one spell on tightened

# Why a series goes from one inspection to another.
RULES = {
    (NORMAL, TIGHTENED): f"2 of the last {_WINDOW} or fewer lots were rejected",
    (TIGHTENED, NORMAL): f"{_TO_NORMAL} lots in a row were accepted",
    (TIGHTENED, DISCONTINUED): f"{_TO_DISCONTINUE} lots were rejected in one spell",
    (NORMAL, REDUCED): f"{_TO_REDUCED} lots in a row were accepted",
    (REDUCED, NORMAL): "a lot was rejected, or accepted between the two numbers",
}


class Result(Enum):
    """How a lot ended. One that is undecided has none, and does not count."""

    ACCEPTED = "accepted"
    MARGINAL = "marginal"  # accepted, with more failures than the acceptance number
    REJECTED = "rejected"


class Standing(NamedTuple):
    """The inspection that the next lot gets, and all of the past that can still matter.

    >>> Standing().after(Result.REJECTED).after(Result.ACCEPTED).after(Result.REJECTED).inspection
    'tightened'
    """

    inspection: str = NORMAL
    accepted: int = 0  # in a row, in this spell
    rejected: int = 0  # in this spell; on normal, only within the window

    def after(self, result: Result, *, reduces: bool = False, stops: bool = True) -> "Standing":
        """`reduces`: the plan has a reduced inspection. `stops`: inspection can be discontinued."""
        inspection, accepted, rejected = self
        if inspection == DISCONTINUED:
            return self
        if inspection == REDUCED:
            return self if result is Result.ACCEPTED else Standing(NORMAL)
        if inspection == TIGHTENED:
            if result is not Result.REJECTED:
                is_over = accepted + 1 == _TO_NORMAL
                return Standing(NORMAL) if is_over else Standing(TIGHTENED, accepted + 1, rejected)
            if rejected + 1 == _TO_DISCONTINUE:
                return Standing(DISCONTINUED)
            return Standing(TIGHTENED, 0, rejected + stops)
        if result is Result.REJECTED:
            return Standing(TIGHTENED) if rejected else Standing(NORMAL, 0, 1)
        if reduces and accepted + 1 == _TO_REDUCED:
            return Standing(REDUCED)
        rejected = rejected if accepted + 1 < _WINDOW - 1 else 0
        return Standing(NORMAL, accepted + 1 if reduces or rejected else 0, rejected)

    def resumed(self) -> "Standing":
        """Once someone has decided that a discontinued series may go on."""
        return Standing(TIGHTENED) if self.inspection == DISCONTINUED else self

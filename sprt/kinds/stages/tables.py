"""The sampling tables of MIL-STD-105E, as public implementations have them.

Sample sizes and AQLs both rise by about 10^(1/5) a step, so the numbers of a plan depend on the sum
of its row and its column. A cell with no plan is an arrow, which leads along its column to one.
"""

from bisect import bisect_left
from typing import NamedTuple

Numbers = tuple[int | None, int]  # Ac, or None for not yet, and Re

AQLS = (
    *(0.01, 0.015, 0.025, 0.04, 0.065, 0.1, 0.15, 0.25, 0.4, 0.65, 1.0, 1.5, 2.5, 4.0, 6.5),
    *(10.0, 15.0, 25.0, 40.0, 65.0, 100.0, 150.0, 250.0, 400.0, 650.0, 1000.0),
)
LARGEST_FRACTION = 10.0  # the AQLs above it are for defects alone
_LOTS_UP_TO = (8, 15, 25, 50, 90, 150, 280, 500, 1200, 3200, 10_000, 35_000, 150_000, 500_000)
LEVELS = {
    "I": "AABCCDEFGHJKLMN",
    "II": "ABCDEFGHJKLMNPQ",
    "III": "BCDEFGHJKLMNPQR",
    "S-1": "AAAABBBBCCCCDDD",
    "S-2": "AAABBBCCCDDDEEE",
    "S-3": "AABBCCDDEEFFGGH",
    "S-4": "AABCCDEEFGGHJJK",
}
_LETTERS = "ABCDEFGHJKLMNPQRS"
_SIZES = (2, 3, 5, 8, 13, 20, 32, 50, 80, 125, 200, 315, 500, 800, 1250, 2000, 3150)
_LAST_DIAGONAL, _LAST_FROM_F = 26, 24

# The diagonal of the plans with Ac 0. Two of arrows follow it, and then these, as Ac or Ac/Re.
_SINGLE = {
    "normal": (14, "1 2 3 5 7 10 14 21 30 44"),
    "tightened": (15, "1 2 3 5 8 12 18 27 41"),
    "reduced": (14, "0/2 1/3 1/4 2/5 3/6 5/8 7/10 10/13 14/17 21/24"),
}
_REDUCED_ROWS = {"A": _SINGLE["normal"][1], "B": "0/2 1/3 2/4 3/5 5 7 10 14 21 30"}

# By the Ac of the matching single plan.
_DOUBLE = {
    1: "0/2 1",
    2: "0/3 3",
    3: "1/4 4",
    5: "2/5 6",
    7: "3/7 8",
    8: "3/7 11",
    10: "5/9 12",
    12: "6/10 15",
    14: "7/11 18",
    18: "9/14 23",
    21: "11/16 26",
    27: "15/20 34",
    30: "17/22 37",
    41: "23/29 52",
    44: "25/31 56",
}
_MULTIPLE = {
    1: "#/2 #/2 0/2 0/3 1/3 1/3 2",
    2: "#/2 0/3 0/3 1/4 2/4 3/5 4",
    3: "#/3 0/3 1/4 2/5 3/6 4/6 6",
    5: "#/4 1/5 2/6 3/7 5/8 7/9 9",
    7: "0/4 1/6 3/8 5/10 7/11 10/12 13",
    10: "0/5 3/8 6/10 8/13 11/15 14/17 18",
    14: "1/7 4/10 8/13 12/17 17/20 21/23 25",
    21: "2/9 7/14 13/19 19/25 25/29 31/33 37",
    30: "4/12 11/19 19/27 27/34 36/40 45/47 53",
    44: "6/16 17/27 29/39 40/49 53/58 65/68 77",
}
# How many rows above the single plan's a stage's size is, the inspections it has, and its numbers.
_STAGED = {
    "multiple": (3, ("normal",), _MULTIPLE),
    "double": (1, ("normal", "tightened"), _DOUBLE),
}


class Entry(NamedTuple):
    letter: str  # of the lot
    followed_to: str  # the letter of the row that has the plan
    sampling: str  # as asked for, or the nearest simpler one that the tables have
    size: int  # of each stage
    numbers: tuple[Numbers, ...]


def look_up(percent: float, level: str, lot_size: int, sampling: str, inspection: str) -> Entry:
    """
    >>> look_up(1.0, "II", 2000, "single", "normal")
    Entry(letter='K', followed_to='K', sampling='single', size=125, numbers=((3, 4),))
    """
    letter = LEVELS[level][bisect_left(_LOTS_UP_TO, lot_size)]
    row, single = _follow(_LETTERS.index(letter), AQLS.index(percent), inspection)
    names = letter, _LETTERS[row]
    for name in {"multiple": ("multiple", "double"), "double": ("double",)}.get(sampling, ()):
        smaller, inspections, plans = _STAGED[name]
        if inspection in inspections and single[0] and row >= smaller:
            return Entry(*names, name, _SIZES[row - smaller], _read(plans[single[0]]))
    size = _SIZES[max(row - 2, 0) if inspection == "reduced" else row]
    return Entry(*names, "single", size, (single,))


def _follow(row: int, column: int, inspection: str) -> tuple[int, Numbers]:
    """An arrow that would leave the table points the other way."""
    diagonal = row + column
    upwards = diagonal > _LAST_FROM_F or (diagonal == 15 and inspection != "tightened")
    up, down = range(row, -1, -1), range(row, len(_LETTERS))
    rows = (*up, *down) if upwards else (*down, *up)
    return next((r, plan) for r in rows if (plan := _cell(r, column, inspection)))


def _cell(row: int, column: int, inspection: str) -> Numbers | None:
    letter, diagonal = _LETTERS[row], row + column
    zero, plans = _SINGLE[inspection]
    if letter == "S" and (inspection, AQLS[column]) != ("tightened", 0.025):
        return None
    if diagonal == zero and AQLS[column] < LARGEST_FRACTION:
        return 0, 1
    if not zero + 3 <= diagonal <= (_LAST_DIAGONAL if letter < "F" else _LAST_FROM_F):
        return None
    if inspection == "reduced":
        plans = _REDUCED_ROWS.get(letter, plans)
    return _read(plans)[diagonal - zero - 3]


def _read(text: str) -> tuple[Numbers, ...]:
    pairs = (pair.partition("/") for pair in text.split())
    return tuple((None if a == "#" else int(a), int(r or int(a) + 1)) for a, _, r in pairs)

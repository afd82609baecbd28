"""What the labels in a column have in common, by which one that does not belong stands out."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sprt.reading.cells.contents import is_missing

_DIGIT = re.compile(r"\d")
_USUAL = 0.8  # the share of labels that makes a rule
_AMONG_SERIALS = 0.4  # likewise, where each few serial numbers may have their own summaries
_MOST_OUTSIDE = 15  # rows of a specification above the readings, and of a summary below


@dataclass(frozen=True, slots=True)
class Pattern:
    keeps: Callable[[str], object]
    is_series: bool  # whether the labels number the rows, so that a row without one is no unit

    def is_broken_by(self, label: str) -> bool:
        return not (is_missing(label) or _DIGIT.search(label) or self.keeps(label))


def outline(label: str) -> str:
    """A label's form, whatever its letters and digits.

    >>> outline("S001"), outline("2024-01-05"), outline("3σ")
    ('a9', '9-9-9', '9a')
    """
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", label))


def pattern_of(column: Sequence[str]) -> Pattern | None:
    """Return what nearly all of a column's labels share; None for free names such as people's.

    >>> pattern_of(["UTL", "S1", "S2", "S3"]).is_broken_by("UTL")
    True
    >>> pattern_of(["Anna", "Max", "Anna", "Bo"]) is None
    True
    """
    labels = [label for label in column if not is_missing(label)]
    if not labels or len(labels) < _USUAL * len(column):
        return None
    opening = Counter(label.partition(" ")[0] for label in labels).most_common(1)[0][0] + " "
    tests: list[tuple[Callable[[str], object], int]] = [
        (_DIGIT.search, 2),
        (lambda label: len(label) <= 2 and label.isupper(), 3),  # A, B, C
        (lambda label: label.startswith(opening), 3),  # Shot A, Shot B, Shot C
    ]
    for keeps, fewest in tests:
        places = [place for place, label in enumerate(labels) if keeps(label)]
        distinct = {labels[place] for place in places}
        if len(places) < fewest or (keeps != _DIGIT.search and len(distinct) < fewest):
            continue
        span = places[-1] - places[0] + 1
        is_uniform = len(set(map(outline, distinct))) == 1
        is_series = is_uniform and len(distinct) >= max(2, len(places) / 2)
        if len(places) >= _USUAL * len(labels) or (
            is_uniform
            and len(labels) - span <= _MOST_OUTSIDE
            and len(places) >= span * (_AMONG_SERIALS if is_series else _USUAL)
            and (is_series or len(places) > len(labels) / 2)
        ):
            return Pattern(keeps, is_series and len(places) >= (len(labels) - span) / 2)
    return None

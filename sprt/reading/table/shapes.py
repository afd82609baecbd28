"""Whether a column's numbers or codes have the shape of something that a plan takes.

Nothing here knows a word: these rules hold in any language.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise

Numbers = Sequence[float]

_MOST_CODES = 6
_RARE = 1e-3  # a chance below which a pattern is taken for no accident
_UNLIKELY = 0.05
_SMALLEST_SAMPLE = 5
_LARGEST_CODE = 16  # cavities, shifts and stations are numbered up to about this
_SERIAL = 1000
_FEWEST_STEPS = 10  # of the last decimal place, in a gap
# How many pooled standard deviations make a gap, by the degrees of freedom of that estimate.
_GAPS = (math.inf, 300, 50, 20, 12, 10, 8, 8, 6)


def _middle(numbers: Numbers) -> float:
    return sorted(numbers)[len(numbers) // 2]


def _are_whole(numbers: Numbers) -> bool:
    return all(number.is_integer() for number in numbers)


def _grouped(codes: Iterable[Hashable], values: Iterable[float]) -> list[list[float]]:
    groups = defaultdict(list)
    for code, value in zip(codes, values, strict=True):
        groups[code].append(value)
    return list(groups.values())


def counts_rows(numbers: Numbers) -> bool:
    """Whether numbers count or name the rows, as counters and part numbers do."""
    steps = [later - number for number, later in pairwise(numbers)]
    if set(steps) in ({1}, {0, 1}) or (len(steps) > 3 and min(steps) > 0):
        return True
    is_narrow = min(numbers) >= _SERIAL and max(numbers) < 1.5 * min(numbers)
    return is_narrow and _are_whole(numbers) and any(number % 10 for number in numbers)


def marks_longest(codes: Sequence[str], lives: Numbers) -> bool:
    """Whether one of a few codes goes with the longest lives, more than chance would have it."""
    groups, count, longest = _grouped(codes, lives), len(lives), max(lives)
    if not 1 < len(groups) <= min(_MOST_CODES, count - 1):
        return False
    shorter = {life: rank for rank, life in reversed(list(enumerate(sorted(lives))))}
    ties = lives.count(longest)
    for group in groups:
        size, as_long = len(group), count - shorter[min(group)]
        # A test that is ended by the clock leaves its survivors at one time, often a round one.
        if as_long == size == ties and (size > 1 or _alone_round(longest, lives)):
            return True
        if math.comb(as_long, size) * len(groups) * round(1 / _RARE) < math.comb(count, size):
            return True
    return False


def holds_last_tie(codes: Sequence[str], lives: Numbers) -> bool:
    """Whether the units that share the longest life share a code, as may some withdrawn early."""
    longest = max(lives)
    last = [code for code, life in zip(codes, lives, strict=True) if life == longest]
    share = codes.count(last[0]) / len(codes)
    is_one_code = len(last) > 2 and len(set(last)) == 1 and len(set(codes)) <= _MOST_CODES
    return is_one_code and share ** len(last) < _UNLIKELY


def _alone_round(longest: float, lives: Numbers) -> bool:
    def is_round(life: float) -> bool:
        return life % 100 == 0 and float(f"{life:.2g}") == life

    return is_round(longest) and sum(map(is_round, lives)) <= len(lives) / 2


def counts_units(numbers: Numbers, is_last: Sequence[bool]) -> bool:
    """Whether failures come in ones and twos, and a crowd is on a row that `is_last`."""
    if len(numbers) < 2 or not _are_whole(numbers) or not 1 <= min(numbers) <= 2:
        return False
    early = [number for number, last in zip(numbers, is_last, strict=True) if not last]
    crowd = max((n for n, last in zip(numbers, is_last, strict=True) if last), default=0)
    if not early or crowd < _SMALLEST_SAMPLE:
        return False
    is_ones = set(early) == {1} and (len(early) > 2 or crowd > 8)
    return is_ones or (_middle(early) <= 3 and crowd >= max(9, 2 * max(early)))


def tallies(numbers: Numbers, values: Sequence[Hashable]) -> bool:
    """Whether whole numbers of unlike size stand beside values that each come once."""
    return (
        len(set(values)) == len(values) > 1
        and _are_whole(numbers)
        and min(numbers) >= 0
        and max(numbers) >= max(_SMALLEST_SAMPLE, 3 * min(numbers))
    )


def are_classes(values: Numbers) -> bool:
    """Whether values go up or down in even steps, as those of a frequency table do."""
    steps = [later - value for value, later in pairwise(values)]
    if len(steps) < 2 or min(steps) * max(steps) <= 0:
        return False
    least = min(steps, key=abs)
    uneven = sum(not math.isclose(step, least, rel_tol=1e-6) for step in steps)
    return uneven <= len(steps) / 3


def bounds_counts(numbers: Numbers, counts: Numbers) -> bool:
    """Whether whole numbers are never below the counts of defectives, as sample sizes are."""
    return (
        _are_whole(numbers)
        and _middle(numbers) >= _SMALLEST_SAMPLE
        and all(number >= max(count, 1) for number, count in zip(numbers, counts, strict=True))
    )


def are_codes(numbers: Numbers) -> bool:
    """Whether numbers are small, whole and various enough to be those of cavities or shifts."""
    is_small = max(numbers) <= _LARGEST_CODE and min(numbers) < _SMALLEST_SAMPLE * 2
    return _are_whole(numbers) and is_small and (len(set(numbers)) > 1 or max(numbers) < 5)


def vary_widely(numbers: Numbers) -> bool:
    """Whether positive amounts differ by half or more, unlike the conditions in a room."""
    return max(numbers) >= 1.5 * min(numbers) > 0


def start_intervals(starts: Numbers, ends: Numbers) -> bool:
    """Whether each start lies before its end, and is another row's end or keeps close behind."""
    pairs = sorted(zip(ends, starts, strict=True))
    spans = [(end, start) for end, start in pairs if start != end]
    if len(set(starts)) < 2 or len(spans) < 2 or any(not 0 <= s < e for e, s in spans):
        return False
    visits, later = set(ends), [start for _, start in spans if start]
    if sum(start in visits for start in later) >= 0.75 * len(later):
        return True
    keeps_order = all(one[1] <= other[1] for one, other in pairwise(spans))
    shares = [start / end for end, start in spans]
    # One amount in two units keeps its order too, but at a fixed ratio.
    is_near = _middle(shares) >= 0.5 and max(shares) > 1.1 * min(shares)
    return len(spans) > 3 and keeps_order and is_near


def lie_far_apart(codes: Sequence[str], values: Numbers, resolution: float) -> bool:
    """Whether codes split the values at a gap that dwarfs the scatter within each code."""
    groups = sorted(_grouped(codes, values), key=min)
    if len(groups) < 2 or (freedom := len(values) - len(groups)) < 1:
        return False
    means = [sum(group) / len(group) for group in groups]
    deviations = [x - mean for group, mean in zip(groups, means, strict=True) for x in group]
    scatter = max(math.hypot(*deviations) / math.sqrt(freedom), resolution / 2)
    wide = max(scatter * _GAPS[min(freedom, len(_GAPS) - 1)], _FEWEST_STEPS * resolution)
    reach, below = -math.inf, 0
    for group in groups:
        if 1 < below < len(values) - 1 and min(group) - reach > wide:
            return True
        reach, below = max(reach, *group), below + len(group)
    return False

"""The exact method: the density of S, carried from one look to the next on Gauss-Legendre nodes.

What is undecided lies in one interval about 0, and later in one on each side. Soon only one side
matters, and it moves by the same amount at each look. From then on one transition matrix serves,
and without a cap the rest of the test is a linear system.
"""

import math
from typing import Any

import numpy as np
from scipy.linalg import solve_banded

from sprt.compiling import kernel
from sprt.kinds.two_limits.course import UNDECIDED, Course, Drift, Effort, Stops, looks

_ORDER, _PANEL = 16, 5.0  # nodes, in so many standard deviations of a step
_GAUSS = np.array(np.polynomial.legendre.leggauss(_ORDER))
_REACH = 8.3  # standard deviations, beyond which a density is nothing
_NOTHING = 1e-17
_BUILD, _APPLY = 8e-9, 1e-9  # seconds for each entry of a matrix
_PAUSE = 0.2  # seconds of work between checks on the total
_TAIL_UNLISTED = 1e-4  # the share of lots whose lengths no quantile needs


@kernel
def _between(low: float, high: float) -> float:
    """The standard normal probability, with the digits of a small one."""
    if low > 0:
        low, high = -high, -low
    if high < -9.0:
        return 0.0
    below = 0.0 if low < -9.0 else math.erfc(-low / math.sqrt(2))
    return (math.erfc(-high / math.sqrt(2)) - below) / 2


@kernel
def _shifted(places: np.ndarray, by: float) -> np.ndarray:
    moved = np.empty(len(places))
    for i in range(len(places)):
        moved[i] = places[i] + by
    return moved


@kernel
def _exits(means: np.ndarray, sd: float, accept: float, reject: float) -> np.ndarray:
    """From each mean, the chances of accepting, of rejecting and of going on below the centre."""
    exits = np.empty((3, len(means)))
    for i, mean in enumerate(means):
        outer_low, inner_low = (-reject - mean) / sd, (-accept - mean) / sd
        exits[0, i] = _between(inner_low, (accept - mean) / sd)
        exits[1, i] = _between(-np.inf, outer_low) + _between((reject - mean) / sd, np.inf)
        exits[2, i] = _between(outer_low, inner_low)
    return exits


@kernel
def _nodes(ends: np.ndarray, scale: float, gauss: np.ndarray) -> np.ndarray:
    """Places and weights over the two intervals, each a row of `ends`."""
    panels = (
        max(math.ceil((ends[0, 1] - ends[0, 0]) / (_PANEL * scale)), 0),
        max(math.ceil((ends[1, 1] - ends[1, 0]) / (_PANEL * scale)), 0),
    )
    nodes, index = np.empty((2, (panels[0] + panels[1]) * _ORDER)), 0
    for side in range(len(ends)):
        half = (ends[side, 1] - ends[side, 0]) / max(panels[side], 1) / 2
        for panel in range(panels[side]):
            for k in range(_ORDER):
                nodes[0, index] = ends[side, 0] + half * (2 * panel + 1 + gauss[0, k])
                nodes[1, index] = half * gauss[1, k]
                index += 1
    return nodes


@kernel
def _matrix(means: np.ndarray, sd: float, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Row j holds what node j gets from each of the means, from number `first[j]` on."""
    count = nodes.shape[1]
    first, stop = np.empty(count, np.int64), np.empty(count, np.int64)
    low = high = width = 0
    for j in range(count):
        while low < len(means) and means[low] < nodes[0, j] - _REACH * sd:
            low += 1
        while high < len(means) and means[high] < nodes[0, j] + _REACH * sd:
            high += 1
        first[j], stop[j], width = low, high, max(width, high - low)
    rows = np.empty((count, width))
    rows[:] = 0
    for j in range(count):
        front, place = nodes[1, j] / (sd * math.sqrt(2 * math.pi)), nodes[0, j]
        start = min(first[j], len(means) - width)
        for i in range(first[j], stop[j]):
            rows[j, i - start] = front * math.exp(-0.5 * ((place - means[i]) / sd) ** 2)
        first[j] = start
    return first, rows


@kernel
def _carry(
    standing: tuple[int, np.ndarray, np.ndarray],
    ahead: np.ndarray,
    walk: tuple[float, float, float, int],
    hand_over: float,
    gauss: np.ndarray,
    stops: np.ndarray,
) -> Any:
    """Fill `stops` for the looks `ahead`, of which any beyond them only says when it comes.

    It returns early once the looks are all alike and less than `hand_over` is undecided.
    """
    n, places, mass = standing
    mean, sd, start, done = walk
    first, rows, exits = np.empty(0, np.int64), np.empty((0, 0)), np.empty((3, 0))
    ends = np.empty((2, 2))
    built, steady, alike, work, filled = (0.0, 0.0, 0, 0), False, False, 0.0, 0
    while filled < stops.shape[1] and work < _PAUSE:
        look, accept, reject = int(ahead[0, filled]), ahead[1, filled], ahead[2, filled]
        jump = look - n
        following = int(ahead[0, filled + 1]) - look if filled + 1 < ahead.shape[1] else jump
        shape = accept - places[0] - jump * mean, reject - accept, jump, following
        moved = abs(shape[0] - built[0]) + abs(shape[1] - built[1])
        alike = steady and shape[2:] == built[2:] and moved < 1e-11 * sd + 4e-15 * accept
        if alike:
            places = _shifted(places, accept - ahead[1, filled - 1])
        else:
            means, spread = _shifted(places, jump * mean), sd * math.sqrt(jump)
            exits = _exits(means, spread, accept, reject)
            ends[0, 0], ends[0, 1], ends[1, 0], ends[1, 1] = -reject, -accept, accept, reject
            below = 0.0
            for i in range(len(mass)):
                below += exits[2, i] * mass[i]
            if accept == 0:
                ends[0, 1], ends[1, 0] = -reject, -reject
            elif below < _NOTHING:
                ends[0, 0] = -accept
            middle, room = start + (look - done) * mean, _REACH * sd * math.sqrt(look - done)
            clipped = ends[1, 1] - ends[1, 0] > 2 * room
            if clipped:
                for side in range(2):
                    ends[side, 0] = max(ends[side, 0], middle - room)
                    ends[side, 1] = min(ends[side, 1], middle + room)
            nodes = _nodes(ends, sd * math.sqrt(min(jump, following)), gauss)
            first, rows = _matrix(means, spread, nodes)
            work += _BUILD * rows.size
            steady = not clipped and accept > 0 and means[0] - _REACH * spread > -accept
            steady = steady and len(places) == nodes.shape[1] > 0
            if steady:
                span = nodes[0, -1] - nodes[0, 0]
                steady = abs(places[-1] - places[0] - span) < 1e-11 * sd + 4e-15 * accept
            built, places = shape, nodes[0]
        stops[0, filled], after, left = look, np.empty(len(places)), 0.0
        for i in range(len(mass)):
            stops[1, filled] += exits[0, i] * mass[i]
            stops[2, filled] += exits[1, i] * mass[i]
        for j in range(len(after)):
            total, offset = 0.0, first[j]
            for i in range(rows.shape[1]):
                total += rows[j, i] * mass[offset + i]
            after[j], left = total, left + total
        n, mass, filled, work = look, after, filled + 1, work + _APPLY * rows.size
        if left < (max(hand_over, UNDECIDED) if alike else UNDECIDED):
            break
    return (n, places, mass), filled, work, alike, (first, rows, exits)


def _rest(n: int, group: int, mass: np.ndarray, transition: Any) -> Stops:
    """All later looks, as one stop for each verdict, at its mean sample."""
    first, rows, exits = transition
    own = np.arange(len(mass))[:, None]
    columns = first[:, None] + np.arange(rows.shape[1])
    below, above = int((own - columns).max(initial=0)), int((columns - own).max(initial=0))
    system = np.zeros((below + above + 1, len(mass)))
    system[above + own - columns, columns] = -rows
    system[above] += 1
    visits = solve_banded((below, above), system, mass, check_finite=False)
    weighted = solve_banded((below, above), system, visits, check_finite=False)
    chances = exits[:2] @ visits
    return np.vstack([n + group * (exits[:2] @ weighted) / (chances + 1e-300), np.diag(chances)])


def _least_seconds(course: Course, drift: Drift) -> float:
    """For the looks before any can accept, each of which needs a matrix of its own."""
    rule, ratio = course.rule, course.ratio
    if not rule.level:
        return 0.0
    accept, reject = rule.stated(1)
    n = min(max(-accept / ratio.drift, rule.first_acceptance), rule.max_samples or math.inf)
    width = reject / (ratio.far - ratio.near)
    if (outward := abs(drift.mean) - (ratio.near + ratio.far) / 2) > 0:
        n = min(n, width / outward)  # by when it is rejected
    count = max(n - course.done, 0) / rule.group
    nodes = _REACH * math.sqrt(count) * _ORDER / _PANEL
    nodes = min(nodes, 2 * width / drift.sd / math.sqrt(rule.group) * _ORDER / _PANEL + count)
    return count * nodes * 2 * _REACH * _ORDER / _PANEL * _BUILD


def carried(course: Course, drift: Drift, *, lengths: bool) -> Stops:
    rule, effort, parts, count = course.rule, Effort(), [], 64
    side = math.copysign(1, drift.mean or drift.start)  # the rule is the same on both
    walk = side * drift.mean, drift.sd, side * drift.start, course.done
    standing = course.done, np.array([walk[2]]), np.ones(1)
    hand_over = 0.0 if rule.max_samples else _TAIL_UNLISTED if lengths else 2.0
    effort.foresee(_least_seconds(course, drift))
    while True:
        ahead = looks(course, standing[0], count + 1, rule.group)
        stops = np.zeros((3, min(count, ahead.shape[1])))
        standing, filled, work, alike, transition = _carry(
            standing, ahead, walk, hand_over, _GAUSS, stops
        )
        effort.spend(work + 1e-6 * count)
        parts.append(stops[:, :filled])
        n, _, mass = standing
        if mass.sum() < UNDECIDED:
            return np.hstack(parts)
        if alike and mass.sum() < hand_over:
            return np.hstack([*parts, _rest(n, rule.group, mass, transition)])
        count = min(4 * count, 4096)

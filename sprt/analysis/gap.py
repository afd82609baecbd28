"""Where two OC curves are furthest apart."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sprt.analysis.curves import Curve, curve_of
from sprt.analysis.grid import between
from sprt.errors import SprtError, TooLargeError
from sprt.plan import Plan

SAME = 1e-7  # curves closer than this differ by no more than rounding
_STEEPEST = 0.08  # the most that a curve falls between neighbours, where the gap could lie
_MOST_HALVINGS = 40
_MOST_STEPS_OUT = 20


@dataclass(frozen=True, slots=True, kw_only=True)
class Gap:
    """The largest difference in the chance of acceptance, over all qualities."""

    size: float
    value: float  # the tested value at which it lies
    higher: int  # the place, among the plans, of the one that accepts more there
    lower: int
    p_accept: tuple[float, float]  # of those two


def largest_gap(first: Plan, second: Plan) -> Gap:
    """Between two plans that test the same quantity, each under its own assumptions.

    >>> risks = {"producer_risk": 0.05, "consumer_risk": 0.1}
    >>> wide, narrow = (Plan(family="bernoulli", acceptable=0.01, rejectable=bad, **risks)
    ...                 for bad in (0.06, 0.05))
    >>> gap = largest_gap(wide, narrow)
    >>> gap.higher, round(gap.size, 2)
    (0, 0.12)
    """
    curves = [curve_of(plan, None) for plan in (first, second)]
    noisy = any(curve.method.simulated for curve in curves)
    return widest(leads([first, second], list(map(_acceptance, curves)), noisy=noisy))


def _acceptance(curve: Curve) -> Callable[[float], float]:
    return lambda value: curve.at(value).p_accept


def widest(gaps: Iterable[Gap]) -> Gap:
    return max(gaps, key=lambda gap: gap.size)


def leads(
    plans: Sequence[Plan],
    curves: Sequence[Callable[[float], float]],
    known: Iterable[float] = (),
    *,
    noisy: bool = False,
) -> list[Gap]:
    """For each curve, the most by which it accepts more than another, which may be 0.

    The search starts from the `known` values, at which the curves cost nothing. It does not
    climb the peaks of `noisy` curves, since it would find only their noise.
    """
    search = _Search(plans, curves)
    search.cover(known)
    return [search.lead(place, climb=not noisy) for place in range(len(plans))]


class _Search:
    """An OC only falls as quality worsens, so two points bound it between them.

    Points are positions on a scale with no ends. Of a finite lot, only whole counts are tried.
    """

    def __init__(self, plans: Sequence[Plan], curves: Sequence[Callable[[float], float]]) -> None:
        self._plans, self._curves, self._domain = plans, curves, plans[0].model.domain
        self._lot = min(filter(None, (plan.kind.whole_lot(plan) for plan in plans)), default=None)
        self._found: dict[float, list[float]] = {}  # each curve's height, by tested value
        self._tried: dict[float, float] = {}  # the tested value at each position

    def _value(self, position: float) -> float:
        value = self._tried.get(position, self._domain.from_line(position))
        if self._lot is None:
            return value
        size, scale = self._lot
        return scale * min(round(value / scale * size), size) / size

    def _at(self, value: float) -> list[float]:
        if value not in self._found:
            self._found[value] = [curve(value) for curve in self._curves]
        return self._found[value]

    def _try(self, position: float) -> list[float]:
        heights = self._at(self._value(position))
        self._tried[position] = self._value(position)
        return heights

    def cover(self, known: Iterable[float]) -> None:
        """Try points from where every plan accepts to where none does, closest where they fall."""
        marks = (between(plan, share) for plan in self._plans for share in (0, 0.5, 1))
        for value in [*known, *marks]:
            if self._domain.low < value < self._domain.high:
                position = self._domain.to_line(value)
                self._tried.setdefault(position, value)
                if self._if_any(position) is None:
                    del self._tried[position]
        if not self._tried:
            raise SprtError("no lot can have a quality that all of these plans speak of.")
        low, high = min(self._tried), max(self._tried)
        self._step_out(low, (low - high) / 4)
        self._step_out(high, (high - low) / 4)
        for _ in range(_MOST_HALVINGS):
            coarse = [pair for pair in pairwise(sorted(self._tried)) if self._is_coarse(*pair)]
            if not coarse:
                return
            for start, end in coarse:
                self._try((start + end) / 2)

    def _if_any(self, position: float) -> list[float] | None:
        """None where no lot has such a quality, as below a centred lot's fraction."""
        try:
            is_inside = self._lot or self._value(position) in self._domain
            return self._try(position) if is_inside else None
        except TooLargeError:
            raise
        except SprtError:
            return None

    def _step_out(self, position: float, step: float) -> None:
        """Go on until every plan accepts, or none does, whichever lies this way."""
        plan, growth = self._plans[0], 2.0
        worsens = (step > 0) == (plan.rejectable > plan.acceptable)
        for _ in range(_MOST_STEPS_OUT):
            heights = self._try(position)
            if (max(heights) if worsens else 1 - min(heights)) < max(self._best() / 50, SAME):
                return
            if self._if_any(position + step) is None:
                growth = 0.5  # close in on the last quality that there is
            else:
                position += step
            step *= growth

    def _best(self) -> float:
        return max(max(heights) - min(heights) for heights in self._found.values())

    def _is_coarse(self, start: float, end: float) -> bool:
        if self._lot and self._counts_between(start, end) < 2:
            return False
        for a, b in zip(self._try(start), self._try(end), strict=True):
            # In a tail, a small fall can still be most of what is left.
            room = min(max(a, b), 1 - min(a, b))
            if abs(a - b) > min(_STEEPEST, max(0.7 * room, self._best() / 10, 1e-4)):
                return True
        return False

    def _counts_between(self, start: float, end: float) -> int:
        assert self._lot is not None
        size, scale = self._lot
        return round(abs(self._value(end) - self._value(start)) / scale * size)

    def lead(self, place: int, *, climb: bool) -> Gap:
        def ahead(heights: list[float]) -> float:
            return heights[place] - min(h for i, h in enumerate(heights) if i != place)

        positions = list({self._value(x): x for x in sorted(self._tried)}.values())
        sizes = [ahead(self._try(position)) for position in positions]
        for index in range(1, len(sizes) - 1) if climb else ():
            if sizes[index] >= max(sizes[index - 1], sizes[index + 1], max(sizes) / 2, SAME):
                self._climb(ahead, positions[index - 1], positions[index + 1])
        value, heights = max(self._found.items(), key=lambda item: ahead(item[1]))
        other = min((i for i in range(len(heights)) if i != place), key=heights.__getitem__)
        return Gap(
            size=max(ahead(heights), 0.0),
            value=value,
            higher=place,
            lower=other,
            p_accept=(heights[place], heights[other]),
        )

    def _climb(self, ahead: Callable[[list[float]], float], start: float, end: float) -> None:
        """Try points up to the top of the one peak between two positions."""
        from scipy.optimize import minimize_scalar

        if self._lot is None:
            minimize_scalar(
                lambda share: -ahead(self._at(self._value(start + share * (end - start)))),
                bounds=(0, 1),
                options={"xatol": 1e-3},
            )
            return
        size, scale = self._lot
        low, high = (round(self._value(x) / scale * size) for x in (start, end))
        while high - low > 2:
            near, far = low + (high - low) // 3, high - (high - low) // 3
            if ahead(self._at(scale * near / size)) < ahead(self._at(scale * far / size)):
                low = near
            else:
                high = far
        for count in range(low, high + 1):
            self._at(scale * count / size)

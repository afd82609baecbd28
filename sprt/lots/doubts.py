"""The warnings `wild`, `spread`, `conditions` and `order`, from what a lot remembers."""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal

from sprt.engine import Decision, SequentialTest, weighing
from sprt.engine.state import judge
from sprt.errors import SprtWarning, printable, quote
from sprt.lots.expectation import WILD, Expectation
from sprt.lots.scrutiny import (
    INTERVAL,
    LARGEST_DEVIANCE,
    LONGER_LIFE,
    MOST_SUSPECTS,
    OTHER_REMOVAL,
    OTHER_SIZE,
    Origin,
    Scrutiny,
    Suspect,
)
from sprt.lots.succession import CURE
from sprt.plan import Plan
from sprt.plan.conditions import designed_for

_AGREES = 16.0  # the deviance, four standard deviations, within which a reading is like the rest
_NAMED = 3  # wild readings in one message
_CLUSTER = 0.9  # of the furthest from 0; readings whose weighted mean is past it leave a gap
_STEPS = 20  # of the gauge; a narrower gap may be its rounding
_REDESIGN = {
    OTHER_SIZE: ("rows of another size", "Design it again for that size"),
    OTHER_REMOVAL: ("units taken off at other times", "`sprt design --censor-at T` allows for it"),
    LONGER_LIFE: ("longer lives", "Design it again without censor_at"),
}

Words = tuple[str, str]  # a warning's fact, and its advice
Sums = tuple[float, float, float]  # weight, total and deviance


def doubts_of(
    seen: Scrutiny, test: SequentialTest, row_word: str = "line", among: int = 1
) -> list[SprtWarning]:
    """The warnings of a lot, or of one `among` its characteristics; one at most of each code."""
    found = [] if seen.deviance <= seen.calm else _doubts_of_values(seen, test, row_word)
    if pattern := seen.succession.doubt(among):
        found.append(SprtWarning(pattern, "order", CURE))
    return found


def _doubts_of_values(seen: Scrutiny, test: SequentialTest, row_word: str) -> list[SprtWarning]:
    expected = seen.expected
    wild = list(_apart(seen) if expected.relative else _unexcused(seen))
    messages = {
        "wild": (_wild_words(seen, wild, test, row_word), "")
        if wild
        else test.decision is not Decision.CONTINUE and zero_words(seen, row_word),
        "spread": expected.knows_spread and _spread_words(seen, wild),
        "conditions": _interval_words(seen)
        if seen.odd & INTERVAL
        else expected.strict_rows and seen.odd and _conditions_words(seen),
    }
    found = [SprtWarning(x[0], code, x[1]) for code, x in messages.items() if isinstance(x, tuple)]
    if not (found or seen.suspects or expected.relative):
        seen.calm = seen.deviance + _slack(seen)
    return found


def outside_words(plan: Plan, count: int, first: float, origin: Origin, row_word: str) -> str:
    """What is said of a lot's readings beyond the limits, whatever its verdict."""
    named = _named(plan, Suspect(first, None, False, 1, origin), row_word)
    if count == 1:
        return f"the reading {named} is outside the limits."
    return f"{count:,} readings are outside the limits, the first being {named}."


def _named(plan: Plan, row: Suspect, row_word: str) -> str:
    unit = f" {printable(plan.unit)}" if plan.unit else ""
    size = f" in {row.size:.10g}" if row.size else ", suspended" * bool(row.suspended)
    place = row_word if isinstance(row.origin, int) else "from"
    since = "" if row.start is None else f"{quote(row.start)} to "
    return f"{since}{quote(float(row.value))}{unit}{size} ({place} {printable(str(row.origin))})"


def certain_verdict(seen: Scrutiny, test: SequentialTest) -> Decision | None:
    """Where rows are counted and have sizes of their own, the next may be larger."""
    return None if seen.odd & OTHER_SIZE and not test.BY_UNITS else test.certain


def _slack(seen: Scrutiny) -> float:
    """Scatter grows by no more than the deviance does, and its limit never falls."""
    expected = seen.expected
    if not expected.knows_spread:
        return math.inf
    if seen.weight < 2:
        return 0.0
    scatter = expected.scatter(seen.weight, seen.total, seen.deviance)
    return float(expected.most_scatter(seen.weight) - scatter)


def _summed(expected: Expectation, rows: Iterable[Suspect], start: Sums = (0, 0, 0)) -> Sums:
    weight, total, deviance = start
    for row in rows:
        if row.start is not None:
            continue
        size = row.size or expected.size
        try:
            value, more = expected.terms(row.value, size)
        except (ArithmeticError, ValueError):
            continue
        if more < LARGEST_DEVIANCE:
            weight += row.quantity * size
            total += row.quantity * value
            deviance += row.quantity * more
    return weight, total, deviance


def _unexcused(seen: Scrutiny) -> Iterator[Suspect]:
    """A lot may really be that good: a plausible reading is cleared by others like it."""
    expected, suspects = seen.expected, seen.suspects
    for index, suspect in enumerate(suspects):
        if None in (expected.plan.plausible, expected.yardstick) or suspect.start is not None:
            yield suspect
            continue
        assert expected.yardstick is not None
        repeats = suspect._replace(quantity=suspect.quantity - 1)
        rest = (*suspects[:index], repeats, *suspects[index + 1 :], *seen.witnesses)
        weight, total, _ = _summed(expected, rest, (seen.weight, seen.total, 0))
        size, value, _ = _summed(expected, [suspect._replace(quantity=1)])
        try:
            mean, deviance = (total + value) / (weight + size), expected.yardstick.deviance
            apart = sum(
                w * deviance(t / w, mean, math) for w, t in ((weight, total), (size, value))
            )
        except (ArithmeticError, ValueError):  # as when there is no other reading
            apart = math.inf
        if not apart < _AGREES:
            yield suspect


def _apart(seen: Scrutiny) -> Iterator[Suspect]:
    """The lowest and the highest reading, if the others make it wild."""
    expected, count = seen.expected, seen.weight - 1
    if count < 1 or seen.low == seen.high:
        return
    model = expected.model
    for x, origin in ((seen.low, seen.low_origin), (seen.high, seen.high_origin)):
        offset, square = expected.terms(x)
        if not square < LARGEST_DEVIANCE:
            yield Suspect(x, None, False, 1, origin)
            continue
        mean = (seen.total - offset) / count
        squares = max(seen.deviance - square - count * mean * mean, 0.0)
        sd = math.sqrt(squares / max(count - 1, 1))
        y, centre = offset + expected.centre, mean + expected.centre
        if model.tail_beside(y, count, centre, sd or math.ulp(y)) < WILD:
            # Readings that agree to the last digit shown may still differ by half of it.
            digit = 10.0 ** min(map(_last_digit, (seen.low, seen.high)))
            rounding = (model.measure(x + digit) - model.measure(x)) / 2
            if model.tail_beside(y, count, centre, max(sd, rounding)) < WILD:
                yield Suspect(x, None, False, 1, origin)


def zero_words(seen: Scrutiny, row_word: str = "line") -> Words | None:
    """Zeros hide each other from `_apart`, so they are doubted until a reading comes near them."""
    expected = seen.expected
    if not expected.doubts_zero or 0 not in (seen.low, seen.high):
        return None
    if far := seen.low + seen.high:  # zeros add nothing to either of these sums
        total = seen.total + seen.weight * expected.centre
        squares = seen.deviance + expected.centre * (seen.total + total)
        if squares < _CLUSTER * far * total or abs(far) < _STEPS * 10.0 ** _last_digit(far):
            return None
    origin = seen.high_origin if seen.low else seen.low_origin
    return (
        f"the reading {_named(expected.plan, Suspect(0, None, False, 1, origin), row_word)} may "
        "come from a zeroed gauge: the lot has no other value near it. Check it.",
        "If 0 can be a true reading, give the plan a plausible.lower of 0 or less.",
    )


def _last_digit(x: float) -> int:
    return min(int(Decimal(repr(float(x))).normalize().as_tuple().exponent), 0)


def _wild_words(seen: Scrutiny, wild: list[Suspect], test: SequentialTest, row_word: str) -> str:
    expected = seen.expected
    listed = ", ".join(_named(expected.plan, row, row_word) for row in wild[:_NAMED])
    if more := len(wild[_NAMED:]):
        listed += f" and {'at least ' * (len(seen.suspects) == MOST_SUSPECTS)}{more} more"
    subject, it = ("the readings {} are", "them") if wild[1:] else ("the reading {} is", "it")
    beside = "beside the lot's other readings" if expected.relative else "at either hypothesis"
    return (
        f"{subject.format(listed)} less likely than 1 in a billion {beside}. "
        f"{_reliance(test, wild).format(it)} Check {it}."
    )


def _reliance(test: SequentialTest, wild: list[Suspect]) -> str:
    model = test.plan.model
    if test.decision is Decision.CONTINUE:
        return "There is no verdict yet, but one may come to rest on {}."
    if not model.additive:
        return "The verdict may rest on {}."
    n, llr = test.n, test.llr
    for x, size, suspended, quantity, _, start in wild:
        if start is not None:
            z = weighing.weigh_interval(model, start, x)
        else:
            z = weighing.weigh_suspension(model, x) if suspended else weighing.weigh(model, x, size)
        n, llr = n - quantity, llr - quantity * z
    stands = judge(test.plan.rule, n, llr)[0] is test.decision
    return "The verdict does not rest on {}." if stands else "The verdict rests on {}."


def _spread_words(seen: Scrutiny, wild: list[Suspect]) -> Words | None:
    """One wild reading has its own warning, and says nothing of the spread."""
    expected = seen.expected
    rows = [row for row in seen.suspects if not row.suspended and [row] != wild]
    count, total, deviance = _summed(expected, rows, (seen.weight, seen.total, seen.deviance))
    if count < 2 or (scatter := expected.scatter(count, total, deviance)) <= (
        expected.most_scatter(count)
    ):
        return None
    known = " and ".join(f"{name} {quote(v)}" for name, v in expected.model.assumptions.items())
    return (
        f"the {count:,.0f} readings scatter about "
        f"{math.sqrt(scatter / expected.usual_scatter(count)):.2g} times as widely as the known "
        f"{known} allows, as 1 sound lot in 10,000 does. If they really do, the stated risks do "
        "not hold.",
        "Check the readings, and the known value with `sprt robustness --history`.",
    )


def _interval_words(seen: Scrutiny) -> Words | None:
    """Only Wald's own test keeps its risks whatever the inspections."""
    expected = seen.expected
    parts = {"boundaries": expected.strict_rows, "max_samples": expected.capped}
    parts["clip"] = expected.model.increment.clip is not None
    if not (keys := " and ".join(key for key, has in parts.items() if has)):
        return None
    return (
        "the test used failures known only between inspections, which tell less than exact ages. "
        "The plan's risks are for exact ones and may not hold.",
        f"Remove {keys} to use Wald's test, which allows for any inspections.",
    )


def _conditions_words(seen: Scrutiny) -> Words:
    plan = seen.expected.plan
    met, remedy = next(words for bit, words in _REDESIGN.items() if seen.odd & bit)
    if plan.censor_at is None and seen.odd & OTHER_REMOVAL:
        met = "suspended units"
    return (
        f"the plan's boundaries are for {designed_for(plan)}, but the test used {met}, so the "
        f"stated risks may not hold.",
        f"{remedy}, or remove boundaries to use Wald's.",
    )

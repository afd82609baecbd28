"""Data for estimation: failures and suspensions, each with how many units it stands for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sprt.engine.weighing import START_AFTER
from sprt.errors import DataError, ObservationError, SprtError, quote, suggest
from sprt.estimation.turnbull import turnbull
from sprt.families import Distribution, Family, domain_of
from sprt.plan.arguments import parameter_value

_FIT_INTERVALS = "`sprt estimate` fits such data by maximum likelihood."


@dataclass(frozen=True, eq=False)
class Rows:
    """Observations in the order given, but with each lot's together."""

    x: np.ndarray
    stopped: np.ndarray
    counts: np.ndarray
    sizes: np.ndarray | None
    lot: np.ndarray  # 0, 1, 2, ... without gaps

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.bincount(self.lot)

    @cached_property
    def starts(self) -> np.ndarray:
        return np.asarray(np.cumsum(self.lengths) - self.lengths)

    def totals(self, values: np.ndarray) -> np.ndarray:
        """For each lot."""
        return np.asarray(np.add.reduceat(values, self.starts, dtype=float))

    def centred(self, values: np.ndarray) -> np.ndarray:
        """About each lot's mean; exactly 0 where a lot's values are all the same."""
        values = values - values[self.starts][self.lot]
        return np.asarray(values - (self.totals(values) / self.lengths)[self.lot])

    def take(self, which: np.ndarray) -> "Rows":
        sizes, lot = None if self.sizes is None else self.sizes[which], self.lot[which]
        lot = np.cumsum(np.diff(lot, prepend=lot[:1]) != 0)
        return Rows(self.x[which], self.stopped[which], self.counts[which], sizes, lot)

    def pooled(self) -> "Sample":
        return replace(as_sample(self.x, self.stopped, self.counts, self.sizes), rows=self)


@dataclass(frozen=True, slots=True, eq=False)
class Intervals:
    """Failures known only to be after a start and by an end. Distinct pairs, in order of end."""

    starts: np.ndarray  # -inf for a failure before the first inspection
    ends: np.ndarray
    counts: np.ndarray

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def middles(self) -> np.ndarray:
        halves = np.where(self.ends > 0, self.ends / 2, self.ends)
        return np.where(np.isfinite(self.starts), self.starts / 2 + self.ends / 2, halves)


NO_INTERVALS = Intervals(np.empty(0), np.empty(0), np.empty(0))


@dataclass(frozen=True, slots=True, eq=False)
class Sample:
    """Distinct values in rising order. A count's `sizes` are its own trials or exposures.

    `failures` are those at exact ages. The others are in `intervals`.
    """

    failures: np.ndarray
    failure_counts: np.ndarray
    suspensions: np.ndarray
    suspension_counts: np.ndarray
    sizes: np.ndarray | None = None
    rows: Rows | None = field(default=None, repr=False)  # None where their order is lost
    intervals: Intervals = NO_INTERVALS

    @property
    def failed(self) -> float:
        return float(self.failure_counts.sum() + self.intervals.counts.sum())

    @property
    def units(self) -> float:
        return self.failed + float(self.suspension_counts.sum())

    @property
    def values(self) -> np.ndarray:
        return np.concatenate([self.failures, self.suspensions, self.intervals.ends])

    @property
    def counts(self) -> np.ndarray:
        return np.concatenate([self.failure_counts, self.suspension_counts, self.intervals.counts])

    @property
    def stopped_at_failures(self) -> bool:
        """Complete, or Type II."""
        if self.intervals:
            return False
        return not len(self.suspensions) or bool(np.isin(self.suspensions, self.failures).all())

    def log_likelihood(self, family: Family, p: tuple[float, ...]) -> float:
        with np.errstate(all="ignore"):
            total = (self.failure_counts * family.log_density(self.failures, p)).sum()
            if len(self.suspensions):
                ages, low = self.suspensions, family.support(p)[0]
                ages = np.maximum(ages, low) if ages[0] < low else ages
                total += (self.suspension_counts * family.log_sf(ages, p)).sum()
            if spans := self.intervals:
                total += np.sum(spans.counts * family.log_between(spans.starts, spans.ends, p))
        return float(total)

    def at_middles(self) -> "Sample":
        """With each interval's failures at its middle: to start a search, never for a result."""
        if not self.intervals:
            return self
        x = np.concatenate([self.failures, self.suspensions, self.intervals.middles])
        stopped = np.zeros(len(x), bool)
        stopped[len(self.failures) :][: len(self.suspensions)] = True
        return as_sample(x, stopped, self.counts)

    def require_exact(self, user: str, remedy: str = "") -> "Sample":
        if self.intervals:
            raise DataError(
                f"{user} needs the age at each failure, but {self.intervals.counts.sum():,.0f} are "
                f"known only to lie between inspections. {remedy or _FIT_INTERVALS}"
            )
        return self

    def thinned(self, most: int) -> "Sample":
        """Much the same likelihood from fewer values: one from the middle of each run of them."""

        def thin(x: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            starts = np.arange(0, len(x), stride := len(x) // most + 1)
            middles = (starts + np.minimum(starts + stride, len(x)) - 1) // 2
            return (x[middles], np.add.reduceat(counts, starts)) if stride > 1 else (x, counts)

        parts = (self.failures, self.failure_counts), (self.suspensions, self.suspension_counts)
        spans = self.intervals
        kept, counts = thin(np.arange(len(spans)), spans.counts)
        spans = Intervals(spans.starts[kept], spans.ends[kept], counts)
        return Sample(*thin(*parts[0]), *thin(*parts[1]), intervals=spans)

    def curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Turnbull's estimate: ages, and the share failed by each."""
        exact, spans = np.nextafter(self.failures, -np.inf), self.intervals
        starts = np.concatenate([exact, self.suspensions, spans.starts])
        ends = np.concatenate([self.failures, np.full(len(self.suspensions), np.inf), spans.ends])
        return turnbull(starts, ends, self.counts)

    def positions(self) -> np.ndarray:
        """The distribution function at each failure: the middle of its Kaplan-Meier step."""
        self.require_exact("the Kaplan-Meier estimate")
        later = np.append(np.cumsum(self.suspension_counts[::-1])[::-1], 0)
        at_risk = np.cumsum(self.failure_counts[::-1])[::-1]
        at_risk = at_risk + later[np.searchsorted(self.suspensions, self.failures)]
        survival = np.cumprod(1 - self.failure_counts / at_risk)
        return np.asarray(1 - (survival + np.append(1, survival[:-1])) / 2)


def _numbers(values: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(values if hasattr(values, "__len__") else list(values))
        if array.ndim == 1 and array.dtype.kind in "biufO":
            array = array.astype(float)
            if (bad := np.flatnonzero(~np.isfinite(array))).size:
                message = f"{name} holds {array[bad[0]]}, but each must be a finite number."
                raise ObservationError(message, int(bad[0]))
            return array
    except ObservationError:
        raise
    except (TypeError, ValueError):
        pass
    raise DataError(f"{name} is {quote(values)}, but it must be a flat sequence of numbers.")


def _starts(start: Any, x: np.ndarray, stopped: np.ndarray) -> np.ndarray:
    """-inf before the first inspection, and the value itself where that says it all."""
    try:
        starts = np.array(start if hasattr(start, "__len__") else list(start), float)
    except (TypeError, ValueError):
        raise DataError(f"start is {quote(start)}, but it must be a sequence of ages.") from None
    if starts.shape != x.shape:
        raise DataError(f"there are {len(x)} values. Give one start for each.")
    if (bad := np.flatnonzero(starts > x)).size:
        raise ObservationError(
            START_AFTER.format(quote(starts[bad[0]]), quote(x[bad[0]])), int(bad[0])
        )
    ages = x.min(initial=0) >= 0 and not ((starts < 0) & np.isfinite(starts)).any()
    starts[np.isnan(starts) | (ages & (starts == 0) & (x != 0))] = -np.inf
    return np.where(stopped, x, starts)


def as_sample(
    data: Any,
    suspended: Any = None,
    quantity: Any = None,
    sizes: Any = None,
    lots: Any = None,
    start: Any = None,
) -> Sample:
    """`suspended` is a flag for each value, or else the times of further, suspended units.

    `lots` has a number for each value's lot. With `start`, each failure fell after that age and by
    its value: 0, None or NaN is before the first inspection, and the value itself is an exact age.
    """
    if isinstance(data, Sample):
        return data
    x = _numbers(data, "the data")
    counts = np.ones(len(x)) if quantity is None else _numbers(quantity, "quantity")
    stopped, given = np.zeros(len(x), bool), len(x)
    if suspended is not None and np.asarray(suspended).dtype == bool:
        stopped = np.asarray(suspended)
    elif suspended is not None:
        times = _numbers(suspended, "suspended")
        x, counts = np.append(x, times), np.append(counts, np.ones(len(times)))
        stopped = np.append(stopped, np.ones(len(times), bool))
    sizes = None if sizes is None else _numbers(sizes, "the sizes")
    if any(part.shape != x.shape for part in (counts, stopped, x if sizes is None else sizes)):
        raise DataError(f"there are {len(x)} values. Give one flag, quantity or size for each.")
    if (bad := np.flatnonzero((counts < 0) | (counts % 1 != 0))).size:
        message = f"quantity is {counts[bad[0]]:g}, but it must be a whole number of units."
        raise ObservationError(message, int(bad[0]))
    if not counts.sum():
        raise DataError("there are no observations to estimate from.")
    if start is not None:
        starts = np.append(_starts(start, x[:given], stopped[:given]), x[given:])
        if (vague := (starts < x) & (counts > 0)).any():
            if sizes is not None:
                raise DataError("counts have no start. Drop the start, or the sizes.")
            pairs, places = np.unique(np.c_[x, starts][vague], axis=0, return_inverse=True)
            spans = Intervals(pairs[:, 1], pairs[:, 0], np.bincount(places.ravel(), counts[vague]))
            parts = (_distinct(x, counts, ~vague & (stopped == side)) for side in (False, True))
            return Sample(*next(parts), *next(parts), intervals=spans)
    rows = Rows(x, stopped, counts, sizes, np.zeros(len(x), int) if lots is None else lots)
    if lots is not None or not counts.all():
        order = np.argsort(rows.lot, kind="stable")
        rows = rows.take(order[counts[order] > 0])
    if sizes is not None:
        return Sample(x, counts, np.empty(0), np.empty(0), sizes, rows)
    return Sample(*_distinct(x, counts, ~stopped), *_distinct(x, counts, stopped), rows=rows)


def _distinct(
    x: np.ndarray, counts: np.ndarray, which: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    if not (which := which & (counts > 0)).any():
        return np.empty(0), np.empty(0)
    values, places = np.unique(x[which], return_inverse=True)
    return values, np.bincount(places, counts[which]).astype(float)


def as_rows(data: Any) -> Rows:
    """From a sample or a flat sequence; or from one for each lot, in a list or by name."""
    if isinstance(data, Sample):
        data.require_exact("checking a history")
        stopped = np.arange(len(data.values)) >= len(data.failures)
        lot = np.zeros(len(stopped), int)
        return data.rows or Rows(data.values, stopped, data.counts, data.sizes, lot)
    if isinstance(data, Mapping | Iterator):
        data = list(data.values() if isinstance(data, Mapping) else data)
    nested = isinstance(data, list | tuple) or (isinstance(data, np.ndarray) and data.ndim == 2)
    if not (nested and len(data) and (isinstance(data[0], Sample) or np.ndim(data[0]))):
        return as_rows(as_sample(data))
    lots = [as_rows(as_sample(lot)) for lot in data]
    x, stopped, counts = (
        np.concatenate([getattr(lot, name) for lot in lots]) for name in ("x", "stopped", "counts")
    )
    sizes = [lot.sizes for lot in lots if lot.sizes is not None]
    if 0 < len(sizes) < len(lots):
        raise DataError("only some lots have trials or exposures. Give them for all, or for none.")
    lot = np.repeat(np.arange(len(lots)), [len(lot.x) for lot in lots])
    return Rows(x, stopped, counts, np.concatenate(sizes) if sizes else None, lot)


def known_values(family: Family, typed: Mapping[str, Any] | None) -> dict[str, float]:
    """Values by parameter, with any alias resolved and any default filled in."""
    known = {p.name: p.default for p in family.parameters if p.default is not None}
    for name, value in (typed or {}).items():
        if name not in (valid := [*family.names, *family.aliases]):
            raise SprtError(f"{family.name} has no parameter {quote(name)}. {suggest(name, valid)}")
        if (number := parameter_value(name, value)) not in (domain := domain_of(family, name)):
            raise SprtError(f"{name} is {quote(number)}, but it must be {domain.words}.")
        if alias := family.aliases.get(name):
            name, number = alias.parameter, alias.to_parameter(number)
        if family.parameters[family.names.index(name)].whole and abs(number - round(number)) > 1e-9:
            raise SprtError(f"{name} is {quote(number)}, but with {family.name} it must be whole.")
        known[name] = number
    if fault := family.fault(member(family, known, 1.0).values):
        raise SprtError(fault)
    return known


def member(family: Family, values: Mapping[str, float], otherwise: float) -> Distribution:
    return Distribution(family, tuple(values.get(name, otherwise) for name in family.names))


def unknown_names(family: Family, known: Mapping[str, float], sample: Sample) -> list[str]:
    """What is to be estimated, once the data are seen to suit the family."""
    free = [p for p in family.parameters if p.name not in known]
    free = [p for p in free if p.name != family.size or sample.sizes is None]
    if family.name == "shifted-weibull" and "location" not in known:  # it has a fit of its own
        return [p.name for p in free]
    if needed := [p.name for p in free if p.given]:
        other = " To estimate it, use the gamma family." if family.name == "erlang" else ""
        raise SprtError(
            f"the {family.name} family needs a known {' and '.join(needed)}. "
            f"Give it, as in --known {needed[0]}=...{other}"
        )
    if not free:
        raise SprtError("every parameter is known, so there is nothing to estimate. Leave one out.")
    low, high = member(family, known, np.inf).support()
    if family.discrete:
        sample.require_exact(
            f"the {family.name} family", "Choose a family of lives, such as weibull."
        )
    early = (sample.suspensions >= 0) & (sample.suspensions < low)  # before any unit could fail
    x = np.concatenate([sample.failures, sample.suspensions[~early], sample.intervals.ends])
    if (outside := x[(x < low) | (x > high)]).size:
        side = f"below {low:g}" if outside[0] < low else f"above {high:g}"
        raise OutsideSupportError(outside[0], f"{family.name} values cannot be {side}")
    return [p.name for p in free]


class OutsideSupportError(DataError):
    """A value that the family cannot have. A caller that read a file can name its line."""

    def __init__(self, value: float, rule: str, other: str = ", or choose another family") -> None:
        super().__init__(f"the data hold {value:.12g}, but {rule}. Correct it{other}.")
        self.value, self._rule, self._other = float(value), rule, other

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.value, self._rule, self._other), vars(self)

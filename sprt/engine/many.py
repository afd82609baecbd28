"""Many lots at once. A sum needs numpy alone: loading numba would take longer than the work."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np

from sprt.engine.state import BETWEEN, OUTSIDE_LIMITS, Decision
from sprt.engine.weighing import weigh_suspension
from sprt.families.increment import LARGEST, Statistic
from sprt.plan import Model, Plan, Rule
from sprt.plan.rule import continuation, entry_of

Columns = Mapping[str, np.ndarray]

# What a lot's `verdict` stands for. A test finds the other reasons again when it is resumed.
OPEN, ACCEPTED, REJECTED, ACCEPTED_BETWEEN, REJECTED_OUTRIGHT = range(5)
VERDICTS = (
    (Decision.CONTINUE, None),
    (Decision.ACCEPT, None),
    (Decision.REJECT, None),
    (Decision.ACCEPT, BETWEEN),
    (Decision.REJECT, OUTSIDE_LIMITS),
)
SLACK = 1e-6  # of the llr; far more than numpy's or numba's functions differ from Python's


def _in_numpy(statistic: Statistic, x: np.ndarray) -> Any:
    return statistic.formula(x, statistic.constants, np)


def valid(model: Model, x: np.ndarray, details: Columns) -> np.ndarray:
    """Whether each row is one unit or count that the model can take."""
    family, size = model.family, details.get(model.family.size or "")
    if any(name in details and name != family.size for name in ("trials", "exposure")):
        return np.zeros(len(x), bool)
    with np.errstate(all="ignore"):
        most = size if size is not None and family.size == "trials" else model.support[1]
        plain: np.ndarray = np.isfinite(x) & (x >= model.support[0]) & (x <= most)
        if model.plausible != (-np.inf, np.inf):
            plain &= (x >= model.plausible[0]) & (x <= model.plausible[1])
        if model.whole:
            plain &= x == np.floor(x)
        if size is not None:
            plain &= (size > 0) & ((size == np.floor(size)) | (family.size != "trials"))
        if "quantity" in details:
            plain &= details["quantity"] == 1
    return plain


def increments(
    model: Model,
    x: np.ndarray,
    details: dict[str, np.ndarray],
    transform: Callable[[Statistic, np.ndarray], Any] = _in_numpy,
) -> np.ndarray:
    """Each row's increment; NaN for a row that `update` must look at by itself."""
    increment, family = model.increment, model.family
    statistic = increment.statistic
    size, plain = details.get(family.size or ""), valid(model, x, details)
    with np.errstate(all="ignore"):
        t = x if statistic is None else transform(statistic, np.where(plain, x, 1.0))
        z: np.ndarray = increment.held(increment.from_statistic(t, size))
    if "suspended" in details:
        stopped = plain & (details["suspended"] == 1) & family.lifetime
        plain &= stopped | (details["suspended"] == 0)
        times, which = np.unique(x[stopped], return_inverse=True)
        z[stopped] = np.array([weigh_suspension(model, time) for time in times.tolist()])[which]
    z[~(plain & (z >= -LARGEST) & (z <= LARGEST))] = np.nan
    return z


def counts(model: Model, x: np.ndarray, details: Columns) -> np.ndarray:
    """Each row's failures; NaN where it is invalid, or has so many that sums overflow."""
    statistic = model.increment.statistic
    found = x if statistic is None else _in_numpy(statistic, x)
    return np.where(valid(model, x, details) & (found <= 1e9), found, np.nan)


class Many:
    """A plan's running tests as columns: `n`, `llr`, `verdict`, and the rest of their `State`.

    This one keeps a sum. Another kind's takes only rows with no size, status or quantity.
    """

    OWN: ClassVar[dict[str, Any]] = {}  # the rest of the state: each field's dtype

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def scores(self, x: np.ndarray, details: dict[str, np.ndarray]) -> np.ndarray:
        """What `advance` needs of each row; NaN for one that `update` must look at by itself."""
        return increments(self.plan.model, x, details)

    def advance(
        self, columns: Columns, lots: np.ndarray, z: np.ndarray, start: np.ndarray, left: np.ndarray
    ) -> np.ndarray:
        """Move undecided lots along z[start : start + left]. Returns the rows that each used."""
        rule, n = self.plan.rule, columns["n"][lots]
        taken, llr = advance(rule, z, start, left, n, columns["llr"][lots])
        columns["n"][lots], columns["llr"][lots] = n + taken, llr
        columns["verdict"][lots] = verdicts(rule, n + taken, llr)
        return taken

    def complete(self, columns: Columns, lots: np.ndarray) -> None:
        """Give these lots the `figure` that their view words, and an `llr` if theirs is NaN."""
        columns["figure"][lots] = columns["llr"][lots]


class Screened(Many, ABC):
    """For an llr that is a function of running sums.

    Arrays find where it comes within `SLACK` of a boundary. There the running test's own function
    gives the llr, so that its last digit and the verdict at a tie are those of `update`.
    """

    on_logs: bool

    @abstractmethod
    def screen(
        self, columns: Columns, lots: np.ndarray, z: np.ndarray, start: np.ndarray, left: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Move the sums alone. Returns the rows each lot used, and whether it may end there."""

    @abstractmethod
    def llr(self, n: int, figure: float) -> float: ...

    def figure(self, n: int, sums: Any) -> float:
        return float(sums)

    def scores(self, x: np.ndarray, details: dict[str, np.ndarray]) -> np.ndarray:
        plain = valid(self.plan.model, x, details)
        return np.where(plain & (x > 0) if self.on_logs else plain, x, np.nan)

    def measured(self, x: np.ndarray) -> np.ndarray:
        """On the test's scale. numpy's logarithm can differ from Python's in its last digit."""
        if not self.on_logs:
            return x
        return np.fromiter(map(math.log, x.ravel().data), float, x.size).reshape(x.shape)

    def advance(
        self, columns: Columns, lots: np.ndarray, z: np.ndarray, start: np.ndarray, left: np.ndarray
    ) -> np.ndarray:
        taken, going = np.zeros_like(left), np.arange(len(lots))
        while len(going):
            ours, done = lots[going], taken[going]
            more, near = self.screen(columns, ours, z, start[going] + done, left[going] - done)
            taken[going] += more
            columns["n"][ours] += more
            columns["llr"][ours] = columns["figure"][ours] = np.nan
            self.complete(columns, ours := ours[near])
            found = verdicts(self.plan.rule, columns["n"][ours], columns["llr"][ours])
            columns["verdict"][ours] = found
            going = going[(columns["verdict"][lots[going]] == OPEN) & (taken[going] < left[going])]
        return taken

    def complete(self, columns: Columns, lots: np.ndarray) -> None:
        lots = lots[columns["n"][lots] > 0]
        n, sums = (columns[name][lots].tolist() for name in ("n", *self.OWN))
        columns["figure"][lots] = figures = list(map(self.figure, n, sums))
        columns["llr"][lots] = list(map(self.llr, n, figures))


def sides(rule: Rule, n: np.ndarray, llr: np.ndarray) -> np.ndarray:
    """-1 where a sum accepts, 1 where it rejects, and 0 where the test goes on."""
    low, high = undecided(rule, n)
    return np.where(n == 0, 0, np.where(llr <= low, -1, llr >= high))


def verdicts(rule: Rule, n: np.ndarray, llr: np.ndarray) -> np.ndarray:
    return np.array([OPEN, REJECTED, ACCEPTED]).take(sides(rule, n, llr))


def advance(
    rule: Rule, z: np.ndarray, start: np.ndarray, length: np.ndarray, n: np.ndarray, llr: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`add_up` as far as a verdict. Returns the steps that each lot took, and its sum."""

    def ends(samples: Callable[[], np.ndarray], path: np.ndarray) -> Any:
        # Under a constant rule, the last sample needs no boundaries to end the walk.
        low, high = undecided(rule, 1 if rule.constant else samples())
        return (path <= low) | (path >= high)

    return add_up(ends, z, start, np.minimum(length, continuation(rule)[2] - n), n, llr)[:2]


def add_up(
    ends: Callable[[Callable[[], np.ndarray], np.ndarray], np.ndarray],
    z: np.ndarray,
    start: np.ndarray,
    length: np.ndarray,
    n: np.ndarray,
    total: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Add z[start : start + length] to each lot's total, as far as the first sum that `ends` it.

    Returns the steps that each took, its total, and whether it ended. Sums are added in order, so
    they have the bits that one step at a time gives. `ends` can ask for the n of each sum.
    """
    left, taken, total = length.copy(), np.zeros_like(length), total.copy()
    going, has_ended = np.flatnonzero(left), np.zeros(len(left), bool)
    while len(going):
        # A table with a row for each lot. Past a lot's own steps it holds its neighbours', unread.
        steps = np.arange(-(-left[going].sum() // len(going)))
        path = z.take((start + taken)[going, None] + steps, mode="clip")
        path[:, 0] += total[going]
        with np.errstate(all="ignore"):
            np.cumsum(path, axis=1, out=path)
            stops = ends(partial(np.add, (n + taken)[going, None] + 1, steps), path)
        first, each = stops.argmax(axis=1), np.arange(len(going))
        has_ended[going] = ended = stops[each, first] & (first < left[going])
        count = np.minimum(np.where(ended, first + 1, len(steps)), left[going])
        total[going] = path[each, count - 1]
        taken[going] += count
        left[going] -= count
        going = going[~ended & (left[going] > 0)]
    return taken, total, has_ended


def undecided(rule: Rule, n: Any) -> tuple[Any, Any]:
    """`Rule.continues` for an array of samples."""
    lows, highs, last, _ = limits = continuation(rule)
    index = np.where(n >= last, len(lows) - 1, 0 if rule.constant else entry_of(limits, n))
    return lows[index], highs[index]

"""What the caller wants from a file."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from sprt.engine.weighing import EXACT_ONLY
from sprt.errors import DataError, about, quote
from sprt.plan import DataOptions, Plan
from sprt.plan.part_options import options_by_part
from sprt.plan.sections import Limits
from sprt.reading.cells import words
from sprt.reading.cells.contents import is_missing, key_of
from sprt.reading.cells.numbers import readings

_USERS = {
    "trials": "a binomial plan, or stages of pass/fail units",
    "exposure": "a poisson plan, or Weibull time on test that replaces one of several units",
    "status": "a plan for lifetimes",
    "start": "a plan for lifetimes",
    "quantity": "any plan",
    "lot_size": "any plan",
    "series": "a plan with switching",
}


@dataclass(frozen=True, slots=True)
class Request:
    """The reading options, and what kind of observation to expect.

    The default asks for one column of numbers, which needs no plan.
    """

    options: DataOptions = field(default_factory=DataOptions)
    pass_fail: bool = False  # observations are 0 and 1, or words for them
    size: str | None = None  # "trials" or "exposure", where a column may give each row's own
    lifetime: bool = False  # rows may carry a status and a quantity
    _: KW_ONLY
    for_test: bool = False  # a plan will weigh the rows, so it matters how many units each is
    lifetime_in_doubt: bool = False  # the values may be measurements, which Pass does not suspend
    exact_only: bool = False  # the plan cannot weigh a failure between inspections
    is_log: bool = False  # values are readings of one clock, so no failure may be passed over
    limits: Limits | None = None  # where all that counts is whether a reading lies within them
    unit: str | None = None
    usual_size: float | None = None  # the plan's own trials or exposure
    may_count: bool = False  # with a column of trials, the pass/fail results are counts instead
    keeps_cells: bool = False  # each value's text is wanted too, which no fast path gives
    # For a whole part, this request only finds the table, and these say what to read in it.
    characteristics: "Mapping[str, Request]" = field(default_factory=dict, hash=False)
    characteristic: str | None = None  # the one that this request is for
    others: frozenset[int] = frozenset()  # the columns that the other characteristics read
    _names: frozenset[str] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_names", self._names_wanted())
        if self.options.characteristic_column is not None and self.characteristic is None:
            raise DataError(
                "--characteristic-column is for a plan with characteristics. To read the rows of "
                "just one, give --where COLUMN=NAME."
            )
        for role, name in self.named_columns.items():
            if role == "trials" and self.pass_fail and name.lower() == "none":
                continue  # it settles a doubt about rows of counts
            if role == "start" and self.dismisses(role):
                continue
            if role == "start" and self.exact_only:
                raise DataError(f"{EXACT_ONLY} Leave out --start-column, or change the plan.")
            if role == "start" and self.spread:
                raise DataError("--start-column goes with one column of ends. Give --column.")
            if role not in ("value", "lot", "lot_size", "series", *self.roles):
                raise DataError(
                    f"--{role}-column is for {_USERS[role]}, which this is not. Leave it out."
                )
        if self.options.fail and not (self.pass_fail or self.lifetime):
            raise DataError(
                "--fail is for pass/fail results and for the status of life data, but here "
                "numbers are read. Leave it out."
            )
        self._check_spread()
        if self.options.series_column and not (self.options.lot_column or self.options.pattern):
            raise DataError("--series-column sorts lots into series. Give --lot-column too.")
        if self.options.fill_down and not (self.options.lot_column or self.options.where):
            raise DataError(
                "--fill-down fills the column of lots and those of --where, but there are none. "
                "Give --lot-column, or leave it out."
            )
        if both := [mark for mark in self.options.fail if mark in self.options.missing]:
            raise DataError(f"--fail and --missing both name {quote(both[0])}. Give it to one.")

    def with_cells(self) -> "Request":
        """Ask also for each value as it is written."""
        parts = {name: each.with_cells() for name, each in self.characteristics.items()}
        return replace(self, keeps_cells=True, characteristics=parts)

    def _check_spread(self) -> None:
        options = self.options
        flags = {"--column": options.column, "--across": options.across, "--any-of": options.any_of}
        if len(given := [flag for flag, value in flags.items() if value]) > 1:
            raise DataError(
                f"{given[0]} and {given[1]} both say where the observations are. Give one of "
                "them, whether as a flag or under the plan's `data`."
            )
        if options.any_of and not self.pass_fail:
            raise DataError(
                "--any-of is for pass/fail results, but here numbers are read. For several "
                "readings a row, give --across."
            )

    @classmethod
    def for_plan(cls, plan: Plan, options: DataOptions | None = None) -> "Request":
        """Ask for the observations that a plan weighs, by default with its own options."""
        if plan.parts:
            return cls._for_part(plan, options or plan.data)
        return cls._for_one(plan, options or plan.data)

    @classmethod
    def _for_one(cls, plan: Plan, options: DataOptions, name: str | None = None) -> "Request":
        family, clocked = plan.model.family, plan.model.clocked
        return cls(
            options,
            plan.pass_fail,
            plan.model.row_size if clocked else family.size,
            family.lifetime,
            for_test=True,
            lifetime_in_doubt=family.lifetime and plan.limits is not None and not clocked,
            exact_only=not plan.model.takes_intervals,
            is_log=clocked,
            limits=plan.limits if family.discrete else None,
            unit=plan.unit,
            usual_size=plan.model.known.get(family.size or ""),
            may_count=plan.pass_fail and plan.model.row_size is not None,
            characteristic=name,
        )

    @classmethod
    def _for_part(cls, plan: Plan, options: DataOptions) -> "Request":
        each = {}
        for name, own in options_by_part(plan, options).items():
            with about(name):
                each[name] = cls._for_one(plan.parts[name], own, name)
        lead = min(each.values(), key=lambda request: not request.measures)
        plain: dict[str, Any] = {f"{role}_column": None for role in _USERS} | {"fail": ()}
        return replace(
            lead,
            options=lead.options.model_copy(update=plain),
            size=None,
            may_count=False,
            lifetime=False,
            unit="%" if any(request.unit == "%" for request in each.values()) else None,
            characteristics=each,
        )

    @property
    def has_outcomes(self) -> bool:
        """Whether any column that is read holds pass/fail results."""
        return self.pass_fail or any(each.pass_fail for each in self.characteristics.values())

    @property
    def measures(self) -> bool:
        """Whether observations are measurements or lives, rather than results or counts."""
        return not (self.pass_fail or self.size)

    @property
    def roles(self) -> tuple[str, ...]:
        """The `detail_roles`, and those that a plan takes if it is told to."""
        told = ["quantity", *["start"] * self.takes_starts]
        return tuple(dict.fromkeys([*self.detail_roles, *told]))

    @property
    def takes_starts(self) -> bool:
        """Whether a failure may be known only to lie between two inspections."""
        return self.lifetime and not self.exact_only

    @property
    def has_starts(self) -> bool:
        """Whether a column of starts is named, so that either end of a row may be open."""
        own = self.options.start_column is not None and not self.dismisses("start")
        return own or any(each.has_starts for each in self.characteristics.values())

    @property
    def has_marks(self) -> bool:
        """Whether `is_missing` knows more than the usual marks."""
        return bool(self.options.missing) or self.has_starts

    def dismisses(self, role: str) -> bool:
        """Whether the options say that no column has this role."""
        return str(getattr(self.options, f"{role}_column") or "").lower() == "none"

    @property
    def spread(self) -> tuple[str, ...]:
        """The columns and ranges of ``--across`` or ``--any-of``."""
        return self.options.across or self.options.any_of

    @property
    def spread_role(self) -> str:
        """The role of the columns in `spread`."""
        return "any-of" if self.options.any_of else "across"

    @property
    def conditions(self) -> list[tuple[str, str]]:
        """The name and value of each ``--where``."""
        parts = (condition.partition("=") for condition in self.options.where)
        return [(name.strip(), value.strip()) for name, _, value in parts]

    @property
    def detail_roles(self) -> tuple[str, ...]:
        """The columns that may go with each observation."""
        size = "trials" if self.may_count else self.size
        return ((size,) if size else ()) + (("status", "quantity") if self.lifetime else ())

    @property
    def named_columns(self) -> dict[str, str]:
        """The columns that the options name, by role."""
        named = {role: getattr(self.options, f"{role}_column") for role in ("lot", *_USERS)}
        first = self.spread[0].partition(":")[0] if self.spread else None
        named = {"value": self.options.column if first is None else first, **named}
        return {role: str(name) for role, name in named.items() if name is not None}

    @property
    def fail_keys(self) -> frozenset[str]:
        """The values given with ``--fail``, in the spelling that cells are compared in."""
        results = (each for each in self.characteristics.values() if each.pass_fail)
        given = (value for each in (self, *results) for value in each.options.fail)
        return frozenset(key_of(value.strip()) for value in given)

    def is_missing(self, cell: str) -> bool:
        """Whether a cell is empty, or has a usual mark or one given with ``--missing``."""
        if cell.casefold() in words.OPEN_ENDS and self.has_starts:
            return True
        return is_missing(cell) or any(
            cell.casefold() == mark.strip().casefold()
            or bool(readings(cell) and readings(mark) and key_of(cell) == key_of(mark))
            for mark in self.options.missing
        )

    def names_column(self, cell: str) -> bool:
        """Whether a cell is the name of a column that the options ask for."""
        names = self._names
        return bool(cell and names) and (words.fold(cell) in names or words.stem(cell) in names)

    def _names_wanted(self) -> frozenset[str]:
        wanted = [self.options.column, self.options.lot_column, self.options.series_column]
        wanted += [end for item in self.spread for end in item.split(":")]
        wanted += [name for name, _ in self.conditions]
        names = (str(name) for name in wanted if name and not str(name).isdecimal())
        others = (each._names for each in self.characteristics.values())
        return frozenset(map(words.fold, names)).union(*others)

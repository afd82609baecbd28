"""What the caller wants from a file."""

from dataclasses import KW_ONLY, dataclass, field

from sprt.errors import DataError, quote
from sprt.plan import DataOptions, Plan
from sprt.plan.sections import Limits
from sprt.reading.cells import words
from sprt.reading.cells.contents import is_missing, key_of
from sprt.reading.cells.numbers import readings

_USERS = {
    "trials": "a binomial plan",
    "exposure": "a poisson plan",
    "status": "a plan for lifetimes",
    "quantity": "any plan",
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
    limits: Limits | None = None  # where all that counts is whether a reading lies within them
    unit: str | None = None
    usual_size: float | None = None  # the plan's own trials or exposure

    def __post_init__(self) -> None:
        for role in self.named_columns:
            if role not in ("value", "lot", *self.roles):
                raise DataError(
                    f"--{role}-column is for {_USERS[role]}, which this is not. Leave it out."
                )
        if self.options.fail and not (self.pass_fail or self.lifetime):
            raise DataError(
                "--fail is for pass/fail results and for the status of life data, but here "
                "numbers are read. Leave it out."
            )
        self._check_spread()
        if self.options.fill_down and not (self.options.lot_column or self.options.where):
            raise DataError(
                "--fill-down fills the column of lots and those of --where, but there are none. "
                "Give --lot-column, or leave it out."
            )
        if both := [mark for mark in self.options.fail if mark in self.options.missing]:
            raise DataError(f"--fail and --missing both name {quote(both[0])}. Give it to one.")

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
        family = plan.model.family
        return cls(
            options or plan.data,
            plan.pass_fail,
            family.size,
            family.lifetime,
            for_test=True,
            lifetime_in_doubt=family.lifetime and plan.limits is not None,
            limits=plan.limits if family.discrete else None,
            unit=plan.unit,
            usual_size=plan.model.known.get(family.size or ""),
        )

    @property
    def measures(self) -> bool:
        """Whether observations are measurements or lives, rather than results or counts."""
        return not (self.pass_fail or self.size)

    @property
    def roles(self) -> tuple[str, ...]:
        """The `detail_roles`, and a quantity, which any plan takes if it is told to."""
        return tuple(dict.fromkeys([*self.detail_roles, "quantity"]))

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
        return (self.size,) if self.size else ("status", "quantity") if self.lifetime else ()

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
        return frozenset(key_of(value.strip()) for value in self.options.fail)

    def is_missing(self, cell: str) -> bool:
        """Whether a cell is empty, or has a usual mark or one given with ``--missing``."""
        return is_missing(cell) or any(
            cell.casefold() == mark.strip().casefold()
            or bool(readings(cell) and readings(mark) and key_of(cell) == key_of(mark))
            for mark in self.options.missing
        )

    def names_column(self, cell: str) -> bool:
        """Whether a cell is the name of a column that the options ask for."""
        wanted = [self.options.column, self.options.lot_column]
        if self.spread or self.options.where:
            wanted += [end for item in self.spread for end in item.split(":")]
            wanted += [name for name, _ in self.conditions]
        return any(
            words.fold(name) in (words.fold(cell), words.stem(cell))
            for name in map(str, filter(None, wanted))
            if cell and not name.isdecimal()
        )

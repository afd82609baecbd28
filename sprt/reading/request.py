"""What the caller wants from a file."""

from dataclasses import dataclass, field

from sprt.errors import DataError
from sprt.plan import DataOptions, Plan
from sprt.reading.cells import words
from sprt.reading.cells.contents import key_of

_USERS = {
    "trials": "a binomial plan",
    "exposure": "a poisson plan",
    "status": "a plan for lifetimes",
    "quantity": "a plan for lifetimes",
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

    def __post_init__(self) -> None:
        for role in self.named_columns:
            if role not in ("value", "lot", *self.detail_roles):
                raise DataError(
                    f"--{role}-column is for {_USERS[role]}, which this is not. Leave it out."
                )
        if self.options.fail and not (self.pass_fail or self.lifetime):
            raise DataError(
                "--fail is for pass/fail results and for the status of life data, but here "
                "numbers are read. Leave it out."
            )

    @classmethod
    def for_plan(cls, plan: Plan, options: DataOptions | None = None) -> "Request":
        """Ask for the observations that a plan weighs, by default with its own options."""
        family = plan.model.family
        return cls(options or plan.data, plan.pass_fail, family.size, family.lifetime)

    @property
    def detail_roles(self) -> tuple[str, ...]:
        """The columns that may go with each observation."""
        return (self.size,) if self.size else ("status", "quantity") if self.lifetime else ()

    @property
    def named_columns(self) -> dict[str, str]:
        """The columns that the options name, by role."""
        named = {role: getattr(self.options, f"{role}_column") for role in ("lot", *_USERS)}
        named = {"value": self.options.column, **named}
        return {role: str(name) for role, name in named.items() if name is not None}

    @property
    def fail_keys(self) -> frozenset[str]:
        """The values given with ``--fail``, in the spelling that cells are compared in."""
        return frozenset(key_of(value.strip()) for value in self.options.fail)

    def names_column(self, cell: str) -> bool:
        """Whether a cell is the name of a column that the options ask for."""
        wanted = (self.options.column, self.options.lot_column)
        return any(
            words.fold(name) in (words.fold(cell), words.stem(cell))
            for name in map(str, filter(None, wanted))
            if cell and not name.isdecimal()
        )

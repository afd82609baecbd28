"""What a kind of test supplies to the rest of the package, and how a plan finds its own."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from sprt.errors import PlanError, SprtWarning
from sprt.plan.hypotheses import Model
from sprt.plan.rule import Rule, build_rule, wald_boundaries
from sprt.plan.sampling import within_lot
from sprt.plan.sections import Boundaries

if TYPE_CHECKING:
    from sprt.analysis.solver import Solver
    from sprt.designer.designer import Designer
    from sprt.engine import SequentialTest
    from sprt.engine.many import Many
    from sprt.plan.model import Plan
    from sprt.report.view import View

_HOME = "sprt.kinds"
Value = TypeVar("Value")


@dataclass(frozen=True)
class Key(Generic[Value]):
    """A key that a kind adds to every plan, with its type and default as pydantic takes them."""

    name: str
    annotation: Any
    default: Any
    after: str  # the shared key that it follows in a written plan
    may_be_empty: bool = False  # whether it says something with nothing under it
    stands_for: tuple[str, ...] = ()  # required keys that it can imply

    def of(self, plan: "Plan") -> Value:
        value: Value = getattr(plan, self.name)
        return value


class Kind(ABC):
    """One way of turning observations into a verdict.

    Every plan loads every kind, so a kind imports each of its parts only when asked for it.
    """

    keys: ClassVar[tuple[Key[Any], ...]] = ()
    takes_the_rest: ClassVar[bool] = False  # whether plans that no kind claims are this one's
    serves: ClassVar[tuple[str, ...]] = ()  # other kinds' claims, which it looks after itself
    examples: ClassVar[tuple[Mapping[str, Any], ...]]  # plans, which the contract suite tries

    @property
    def name(self) -> str:
        """That of its folder."""
        return type(self).__module__.rpartition(".")[2]

    def claim(self, plan: "Plan") -> str | None:
        """The key by which the plan asks for this kind, if it does."""
        return next((key.name for key in self.keys if key.of(plan)), None)

    def plan_class(self, entries: Mapping[str, Any]) -> "type[Plan] | None":
        """For a plan made of others, which needs fewer keys. The entries are as typed."""
        return None

    def gather(self, plan: "Plan", task: Callable[..., Any], arguments: dict[str, Any]) -> Any:
        """For a plan with `parts`: what `analyze`, `robustness` or `design` makes of them all."""
        raise NotImplementedError

    def combine(self, plan: "Plan", results: Mapping[str, Any]) -> Any:
        """The same, from each part's result."""
        raise NotImplementedError

    def resized(self, plan: "Plan", size: float) -> "Plan":
        """The plan for a lot of this size, which may be less than a group or the least sample."""
        return plan.replace(lot_size=size, **within_lot(plan, size))

    def for_lots_of(self, plan: "Plan", size: int) -> "Plan":
        """The plan to analyze for lots of this size. One for an endless lot stays so."""
        return plan if plan.lot_size is None else plan.replace(lot_size=size)

    def units_in_lot(self, plan: "Plan") -> int | None:
        """The plan's `lot_size`, or one that a key of the kind's own states."""
        return plan.lot_size

    def derived(self, plan: "Plan") -> tuple[str, ...]:
        """The keys whose values only follow from others, and so must change with them."""
        return ()

    def longest(self, plan: "Plan") -> int | None:
        """The sample at which the plan's own keys force a verdict."""
        return plan.max_samples

    def ends_by(self, plan: "Plan") -> int | None:
        """`longest`, or an earlier sample by which every test is found to have ended."""
        return self.longest(plan)

    def unit_by_unit(self, plan: "Plan") -> "Plan | None":
        """For a plan of stages: the plain plan through the same two points."""
        return None

    def implied(self, entries: Mapping[str, Any]) -> dict[str, Any]:
        """Values that its keys give to others. The entries are as typed, and may be invalid."""
        return {}

    def rule(self, plan: "Plan") -> Rule:
        return stated_rule(plan, ends=False)

    def hypotheses(self, plan: "Plan") -> tuple[float, float]:
        return plan.acceptable, plan.rejectable

    def caveat(self, plan: "Plan") -> SprtWarning | None:
        """Why the plan, though it can be run, may not keep its stated risks on any lot."""
        return None

    def can_be_riskless(self, plan: "Plan") -> bool:
        """Whether the plan may have a producer's risk of 0."""
        return False

    def whole_lot(self, plan: "Plan") -> "tuple[int, float] | None":
        """Where units are drawn without replacement: how many there are, and the tested value of a
        lot that is all bad.
        """
        return None

    @abstractmethod
    def model(self, plan: "Plan") -> Model:
        """Raises `PlanError` for a plan that the kind cannot run."""

    @abstractmethod
    def test(self, plan: "Plan") -> "type[SequentialTest]": ...

    @abstractmethod
    def solver(self) -> "type[Solver]": ...

    @abstractmethod
    def designer(self) -> "Designer": ...

    @abstractmethod
    def view(self) -> "type[View]": ...

    def many(self, plan: "Plan") -> "Many | None":
        """The running test for many lots at once. Without it, a large file goes row by row."""
        return None

    def doing_without(self, plan: "Plan", name: str) -> str | None:
        """How another kind's plan could become one of this kind, and not assume this value."""
        return None

    def draw_lot(self, plan: "Plan", value: float, generator: Any, size: int) -> Any:
        """The observations of a simulated lot of this quality, as `update` takes them."""
        return plan.model.at(value).rvs(size, generator)


def stated_rule(plan: "Plan", *, ends: bool) -> Rule:
    """The plan's boundaries or Wald's. `ends`: something besides `max_samples` limits the test."""
    wald = wald_boundaries(plan.producer_risk, plan.consumer_risk)
    given = plan.boundaries or Boundaries.model_construct()
    return build_rule(given, wald, plan.max_samples, ends=ends)


@cache
def kinds() -> tuple[Kind, ...]:
    folders = pkgutil.iter_modules(import_module(_HOME).__path__)
    return tuple(import_module(f"{_HOME}.{folder.name}").KIND for folder in folders)


def kind_keys() -> list[Key[Any]]:
    return [key for kind in kinds() for key in kind.keys]


def kind_of(plan: "Plan") -> Kind:
    claims = [(key, kind) for kind in kinds() if (key := kind.claim(plan))]
    served = {key for _, kind in claims for key in kind.serves}
    claims = [claim for claim in claims if claim[0] not in served]
    if len(claims) > 1:
        raise both_given(claims[0][0], claims[1][0])
    return claims[0][1] if claims else next(kind for kind in kinds() if kind.takes_the_rest)


def both_given(first: str, second: str) -> PlanError:
    return PlanError(f"a plan cannot have both {first} and {second}. Remove one.", (second,))

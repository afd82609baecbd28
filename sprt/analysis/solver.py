"""What each kind of test supplies to the analyzer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sprt.analysis.after_stopping import Quality, by_sequence, independent_likelihood
from sprt.analysis.censoring import Censoring
from sprt.analysis.flaws import Flawed, simplest
from sprt.analysis.outcome import Outcome
from sprt.analysis.truths import Truth
from sprt.engine import SequentialTest, Walk


class Solver(ABC):
    """The rest of one running test, or all of a new one, under any truth."""

    methods: tuple[str, ...]
    what: str  # for messages: "a plan with …"
    paths_choose_simulation = False  # if no method is named; otherwise they are refused

    def __init__(self, test: SequentialTest, censoring: Censoring | None) -> None:
        self.plan, self.censoring = test.plan, censoring

    def default_method(self, truth: Truth | None) -> str:
        return self.methods[0]

    def simplified(self, truth: Any) -> Any:
        """A checked truth, as every other method here is given it."""
        return simplest(self.plan.model, truth)

    def needs_simulation(self, truth: Any) -> bool:
        """Whether no other method can follow this truth's flaws."""
        return isinstance(truth, Flawed)

    @abstractmethod
    def compute(self, method: str, truth: Any, lengths: bool) -> Outcome:
        """By any of `methods` but simulation."""

    def roughly(self, method: str, truth: Any) -> Outcome:
        """`compute`, for a point that is only drawn."""
        return self.compute(method, truth, False)

    def risk_bound(self, truth: Any, side: int) -> float:
        """At least the chance of rejection (`side` 0) or acceptance, if that is quickly told."""
        return 1.0

    @abstractmethod
    def batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        """What simulates one batch, given a generator and a number of paths."""

    def simulate(self, truths: Sequence[Any], paths: int, seed: int) -> Iterator[Outcome]:
        """What `batch_job` gives for each truth. A kind may share work among them."""
        from sprt.analysis.simulation import each_in_batches

        return map(self.summarise, each_in_batches(map(self.batch_job, truths), paths, seed))

    def summarise(self, batches: list[Any]) -> Outcome:
        from sprt.analysis.simulation import summarise

        return summarise(batches)

    @abstractmethod
    def draws(self, truth: Any) -> float:
        """Roughly the work of one simulated test, in observations."""

    def settled(self) -> dict[str, float]:
        """The extras of a test that has ended."""
        return {}

    def quality(self, walk: Walk) -> Quality:
        """What a lot's steps, of which there is at least one, say of the tested value."""
        return by_sequence(self.plan, self.log_likelihood(walk))

    def log_likelihood(self, walk: Walk) -> Callable[[float], float]:
        """Of the lot's data at a tested value, but for a constant."""
        return independent_likelihood(walk)

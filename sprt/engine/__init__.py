"""Running tests."""

from sprt.engine.sequential import SequentialTest
from sprt.engine.state import Decision, State
from sprt.engine.walk import Step, Walk

__all__ = ["Decision", "SequentialTest", "State", "Step", "Walk"]

"""Design a time-on-test plan that must end, and follow a simulated log of four pumps."""

from pathlib import Path

import numpy as np

import sprt

designed = sprt.design(sprt.load_plan(Path(__file__).parents[1] / "plans" / "time-on-test.yaml"))
limits = designed.plan.time_on_test
print(f"Designed: at most {limits.max_time:.0f} h in all, or {limits.max_failures} failures")

test = sprt.SequentialTest(designed.plan)
for clock in np.cumsum(np.random.RandomState(3).exponential(2000 / 4, 30)):
    if test.update(clock) is not sprt.Decision.CONTINUE:
        break
    print(f"Failure {test.failures} at {clock:.0f} h; a total of {test.accept_at:.0f} h accepts")
print(f"{test.decision} after {test.failures} failures in {test.total_time:.0f} h")

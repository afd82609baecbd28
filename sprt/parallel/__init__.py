"""Independent pieces of work, shared among the local cores or given to an executor."""

from sprt.parallel.sweeping import check_executor, sweep
from sprt.parallel.tasks import cores

__all__ = ["check_executor", "cores", "sweep"]

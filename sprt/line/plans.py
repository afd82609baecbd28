"""The folder of plans from which a service opens lots."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from sprt.engine.weighing import valid_range
from sprt.errors import DataError, PlanError, quote, suggest
from sprt.line.inspection import parts_of
from sprt.line.messages import BrokenPlanError
from sprt.lots.expectation import expectation_of
from sprt.plan import Plan, load_plan
from sprt.plan.loading import stem_of

_SUFFIXES = (".yaml", ".yml")
_NO_ENTRY = {  # under a plan whose characteristics each have their own
    **dict.fromkeys(("family", "size", "unit", "limits", "screen")),
    **dict.fromkeys(("pass_fail", "lifetime", "clocked"), False),
}


@lru_cache(256)
def _load(path: Path, version: tuple[int, int]) -> Plan:
    return load_plan(path)


def about(stem: str, plan: Plan) -> dict[str, Any]:
    """What a page needs in order to ask for readings."""
    parts = parts_of(plan)
    listed = [{"characteristic": k, **_entry(part)} for k, part in parts.items() if k is not None]
    sizes = (part.kind.units_in_lot(part) for part in parts.values())
    return {
        "plan": stem,
        "name": plan.name,
        **(_NO_ENTRY if listed else _entry(plan)),
        "kind": plan.kind.name,
        "lot_size": next(filter(None, sizes), None),
        "characteristics": listed,
    }


def _entry(plan: Plan) -> dict[str, Any]:
    model = plan.model
    return {
        "family": plan.family,
        "kind": model.kind,
        "pass_fail": plan.pass_fail,
        "size": model.row_size if model.clocked else model.family.size,
        "unit": plan.unit,
        "limits": plan.limits and plan.limits.model_dump(),
        "lifetime": model.lifetime,
        "clocked": model.clocked,
        "screen": _screen(plan),
    }


def _screen(plan: Plan) -> dict[str, Any]:
    """By this a page knows a wild reading, even while the service is away."""
    expected = expectation_of(plan)
    return {"valid": valid_range(plan.model), "usual": expected.usual, "zero": expected.doubts_zero}


class PlanFolder:
    """Read afresh for each new lot, so that plans can be added while the service runs."""

    def __init__(self, folder: str | Path) -> None:
        self._folder = Path(folder)
        if not self._paths():
            raise DataError(f"{folder} is not a folder with .yaml plans in it. Check --plans.")

    def _paths(self) -> dict[str, Path]:
        """A name is looked up among the files, and never made into a path."""
        try:
            return {
                stem_of(p): p
                for p in sorted(self._folder.iterdir())
                if p.suffix.lower() in _SUFFIXES
            }
        except OSError:
            return {}

    def __call__(self, stem: str) -> Plan:
        if stem not in (paths := self._paths()):
            raise DataError(f"there is no plan {quote(stem)}. {suggest(stem, paths)}")
        try:
            status = paths[stem].stat()
            return _load(paths[stem], (status.st_mtime_ns, status.st_size))
        except (OSError, PlanError) as error:
            raise BrokenPlanError(f"the plan {quote(stem)} cannot be used: {error}") from None

    def listing(self) -> list[dict[str, Any]]:
        entries = []
        for stem in self._paths():
            try:
                entries.append(about(stem, self(stem)))
            except DataError as error:
                entries.append({"plan": stem, "error": str(error)})
        return entries

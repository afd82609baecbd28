"""Which voids need a supervisor."""

from sprt.engine import Decision
from sprt.line.inspection import Entry, Inspection, Part, in_full
from sprt.line.messages import ForbiddenError


def check_minor(before: Inspection, entries: list[Entry], place: int) -> None:
    """Refuse to void `entries[place]` if that would touch a verdict, or what speaks against one."""
    after = before.anew(entries[:place] + entries[place + 1 :])
    name, reading, _ = entries[place]
    part, was, now = before.parts[name], before.standing(), after.standing()
    tests = [(before.test, after.test)]
    tests += [(before.parts[each].test, after.parts[each].test) for each in before.parts]
    decided = {before.test.decision, part.test.decision} != {Decision.CONTINUE}
    doomed = was["certain"] == Decision.REJECT != now["certain"]
    if doomed or any(old.decision is not new.decision for old, new in tests):
        effect = "change a verdict"
    elif decided and before.anew(entries[:place]).replay(*entries[place]):
        effect = "strike out a reading on which a verdict rests"
    elif part.test.decision is Decision.ACCEPT and (
        _is_failure(part, in_full(reading)) or part.standing() != after.parts[name].standing()
    ):
        effect = "strike out what speaks against an acceptance"
    else:
        return
    raise ForbiddenError(
        f"this void would {effect}, so it needs a supervisor. Nothing was stored. Ask one."
    )


def _is_failure(part: Part, reading: tuple[float, ...]) -> bool:
    plan, (value, _, _, suspended, quantity) = part.test.plan, reading
    if plan.model.lifetime:
        return bool(quantity) and not suspended
    return value > 0 and bool(plan.pass_fail or plan.model.family.size)

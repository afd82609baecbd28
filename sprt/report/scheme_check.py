"""What `sprt check` says of a plan with switching, around what it says of each inspection."""

from collections.abc import Mapping
from typing import Any

from sprt.analysis import Analysis, analyze
from sprt.analysis.effort import allowance
from sprt.analysis.scheme import warn_if_looser
from sprt.analysis.true_risks import SECONDS
from sprt.errors import SprtError, about, warn
from sprt.plan import Plan
from sprt.plan.standing import NORMAL, TIGHTENED
from sprt.plan.switching import first_inspection
from sprt.report.parts import titled
from sprt.report.switching_words import scheme_sentences, switching_words
from sprt.report.text import paragraph


def scheme_text(plan: Plan, each: Mapping[str, str]) -> str:
    scheme = _long_run(plan)
    words = [switching_words(plan), *(scheme_sentences(scheme) if scheme else ())]
    sections = [titled(f"One lot on {name} inspection", text) for name, text in each.items()]
    return "\n\n".join([*sections, titled("Switching", "\n".join(map(paragraph, words)))])


def scheme_record(plan: Plan, each: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    """The usual fields are those of one lot on the first inspection."""
    scheme, first = _long_run(plan), first_inspection(plan)
    risks = scheme and {k: getattr(scheme, k) for k in ("producer_risk", "consumer_risk")}
    own = plan.model_dump(include={"switching"})
    return each[first] | own | {"inspection": first, "inspections": each, "scheme": risks}


def _long_run(plan: Plan) -> Analysis | None:
    try:
        with allowance(SECONDS * len(plan.inspections)):
            if not plan.parts:
                return analyze(plan, at=[])
            _compare_parts(plan)
    except SprtError as error:
        warn("no-risks", f"the risks of the whole scheme are not shown: {error}")
    return None


def _compare_parts(plan: Plan) -> None:
    """Those that tightened inspection changes; if it changes none, the first."""
    normal, tightened = plan.on(NORMAL).parts, plan.on(TIGHTENED).parts
    for name in [name for name in normal if normal[name] != tightened[name]] or [*normal][:1]:
        bad = normal[name].hypotheses[1]
        with about(name):
            chances = (analyze(own[name], bad).p_accept.item() for own in (normal, tightened))
            warn_if_looser(plan, *chances)

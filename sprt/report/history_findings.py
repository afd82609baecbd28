"""Whether past data support a plan, in words."""

from sprt.analysis import Robustness
from sprt.analysis.truths import assumed_value
from sprt.report.findings import Finding, chance
from sprt.report.text import counted, number


def history_findings(result: Robustness) -> list[Finding]:
    """`result` has a history."""
    history, plan = result.history, result.plan
    assert history is not None
    size, family = counted(int(history.fit.sample.units), "past observation"), history.fit.family
    if history.p_value is None:
        findings = [Finding(f"The {size} cannot test whether the {family} family fits.")]
    else:
        verb = "fits" if history.family_fits else "does NOT fit"
        text = f"The {family} family {verb} the {size} (p = {history.p_value:.2g})."
        findings = [Finding(text, not history.family_fits)]
    for name, value in history.assumed.items():
        assumed = assumed_value(plan.model, name)
        inside = value.lower <= assumed <= value.upper
        text = (
            f"They put the {name} at {number(value.estimate, 5)}, between {number(value.lower, 5)} "
            f"and {number(value.upper, 5)} with 95% confidence; the assumed {number(assumed, 10)} "
            f"is {'inside' if inside else 'OUTSIDE'} that."
        )
        findings.append(Finding(text, not inside))
    worst = ""
    if history.assumed:
        producer, consumer = map(chance, result.history_risks)
        worst = f" Across the interval, the producer's risk reaches {producer}"
        worst += f" and the consumer's {consumer}."
    if result.supported and history.p_value is None and not history.assumed:
        return [*findings, Finding("The plan assumes nothing that these data could contradict.")]
    if result.supported:
        return [*findings, Finding(f"The data support the plan.{worst}")]
    remedy = "`sprt estimate DATA` ranks other families."
    if history.family_fits and history.assumed:
        remedy = "More past data would narrow the interval."
        if (designer := plan.kind.designer()).robust:
            command = f"`sprt design PLAN {history.flags} -o NEW`"
            ranges = {name: (v.lower, v.upper) for name, v in history.assumed.items()}
            if designer.can_cover(plan, ranges):
                remedy = f"To cover it: {command}."
            else:
                remedy += f" As it is, no plan can cover it; {command} says how much can be."
    return [*findings, Finding(f"The data do NOT support the plan.{worst} {remedy}", alarm=True)]

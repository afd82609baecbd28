"""Words for the keys that hold a verdict back, bring it forward, or limit the units."""

from sprt.plan import Plan, Rule
from sprt.plan.sampling import can_run_out
from sprt.report.text import counted


def sampling_paragraphs(plan: Plan) -> list[str]:
    rule, sentences = plan.rule, []
    if rule.group > 1:
        cap = rule.max_samples
        last = f", and at sample {cap:,}" if cap and cap % rule.group else ""
        sentences.append(
            f"Samples are inspected in groups of {rule.group:,}, and the boundaries apply only at "
            f"the end of a group{last}."
        )
    if rule.min_samples > rule.group:
        first = min(rule.first_acceptance, rule.max_samples or rule.first_acceptance)
        sentences.append(f"No lot is accepted before sample {first:,}; it can be rejected sooner.")
    if plan.reject_outside_limits:
        sentences.append("One reading outside the limits rejects the lot at once.")
    if plan.lot_size is not None:
        sentences.append(f"A lot holds {counted(plan.lot_size, 'unit')}.")
        if can_run_out(plan):
            sentences.append("One that runs out undecided gets no verdict.")
    return [" ".join(sentences)] if sentences else []


def sampling_instructions(plan: Plan) -> list[str]:
    """What an inspector must know beside a decision table."""
    rule, sentences = plan.rule, []
    if rule.group > 1:
        cap = rule.max_samples
        last = f", or is {cap:,}" if cap and cap % rule.group else ""
        sentences.append(f"Use the table only when n is a multiple of {rule.group:,}{last}.")
    if plan.reject_outside_limits:
        sentences.append("Reject at once if any reading is outside the limits, whatever the total.")
    return [" ".join(sentences)] if sentences else []


def fixed_aside(plan: Plan, n: int) -> str:
    """What the fixed-size plan of n samples is spared, that this plan is not."""
    rule, aside = plan.rule, ""
    if (held := rule.in_groups(n)) > n:
        spared = (
            "held to the least number of samples"
            if n < rule.min_samples
            else "rounded up to whole groups"
        )
        aside += f" It is not {spared}, which would make it at least {held:,}."
    if plan.reject_outside_limits:
        aside += " It does not reject for one reading outside the limits."
    return aside


def waiting(rule: Rule, n: int) -> str:
    """Why a boundary does not apply to a running test at sample n; empty if both do."""
    cap = rule.max_samples or rule.in_groups(n + 1)
    reasons = []
    if rule.group > 1 and (n == 0 or rule.next_look(n) > n):
        reasons.append(f"the boundaries next apply at sample {min(rule.next_look(n + 1), cap):,}")
    if rule.min_samples > (rule.next_look(n + 1) if reasons else max(n, rule.group)):
        reasons.append(f"no lot is accepted before sample {min(rule.first_acceptance, cap):,}")
    return "; ".join(reasons)

"""A commented plan to begin from, for any family or for an AQL clause."""

import math
import textwrap
from collections.abc import Iterator
from contextlib import suppress

from sprt.errors import PlanError, SprtError
from sprt.families import Distribution, Domain, Family, get_family
from sprt.families.example import Example
from sprt.families.registry import description
from sprt.plan.model import VERSION, Plan

_WIDTH = 96
_REMARKS_AT = 24
_NEVER = 1e-15  # a tail probability
_HEAVY = 1000  # interquartile ranges between the two such tails
_PLAIN_SIGNS = str.maketrans({"·": "*", "²": "^2"})


def starter_yaml(family: Family) -> str:
    """Valid as it stands, and with any of its `# key: value` lines uncommented.

    It is ASCII, since PowerShell's `>` decodes a program's output by the console's code page.
    """
    example, plan = _first_valid(family)
    sections = (
        _opening(family, example),
        _tested(example),
        _assumed(plan, example),
        _qualities(plan),
        _plausible(plan),
        _options(plan, example),
    )
    text = "\n\n".join(filter(None, map("\n".join, sections))) + "\n"
    return text.encode("ascii", "backslashreplace").decode()


def aql_yaml(family: str | None, percent: str, level: str | None, lot_size: int) -> str:
    """The plan of an AQL clause. With no family, it counts defects only where it must."""
    if family is None:
        family = "bernoulli"
        with suppress(ValueError):
            family = "poisson" if float(percent.removesuffix("%")) > 10 else family
    typed = {"percent": percent, "level": level or "II", "lot_size": lot_size}
    entries = Plan(family=family, aql=typed).model_dump()
    aql, counted = entries["aql"], get_family(entries["family"]).counted
    per_100 = "defects per 100 units" if counted == "defects" else "percent nonconforming"
    lines = [
        *_comment(
            "The sampling plan of an AQL clause. The tables are those of MIL-STD-105E as public "
            "implementations have them, not checked against the printed standard, and are not "
            "ISO 2859-1's."
        ),
        "#   sprt check PLAN      prints its code letter, n, Ac and Re",
        "#   sprt run PLAN DATA   decides a lot from a file of observations, in the order taken",
        "#   sprt design PLAN     finds a plan with the same two risks that needs fewer units",
        _entry("version", VERSION),
        _entry("family", entries["family"], f"it counts {counted}"),
        "aql:",
        _entry("  percent", f"{aql['percent']:g}", per_100),
        _entry("  level", aql["level"], "I, II, III, or S-1 to S-4"),
        _entry("  lot_size", lot_size, "--lot-size and --lot-size-column override it"),
        _entry("  sampling", "single", "or double, or multiple"),
        _entry("  inspection", "normal", "or tightened, or reduced"),
        "",
        *_comment("Optional keys. To use one, remove the # and the space before it."),
        _entry("# switching", "true", "tightens inspection after rejections, in a series of lots"),
        _entry("# curtailed", "true", "stops as soon as the verdict is certain"),
    ]
    return "\n".join(lines) + "\n"


def summary(family: Family) -> str:
    """The family in one line."""
    return description(family).partition("\n")[0].translate(_PLAIN_SIGNS)


def _first_valid(family: Family) -> tuple[Example, Plan]:
    for example in _examples(family):
        with suppress(PlanError):
            return example, Plan(
                family=family.name,
                test=example.test,
                known=example.known,
                acceptable=example.acceptable,
                rejectable=example.rejectable,
                producer_risk=0.05,
                consumer_risk=0.10,
            )
    raise SprtError(
        f"no usual values make a valid {family.name} plan. Give the family an `example`."
    )


def _examples(family: Family) -> Iterator[Example]:
    """The family's own, then a test of each parameter in turn."""
    if family.example:
        yield family.example
    usual = {
        p.name: _usual(p.domain)[0] if p.default is None else p.default for p in family.parameters
    }
    for parameter in sorted(family.parameters, key=lambda p: p.given):
        good, bad = _usual(parameter.domain)
        with suppress(ArithmeticError, ValueError):
            if family.lifetime and (
                _median(family, usual | {parameter.name: good})
                < _median(family, usual | {parameter.name: bad})
            ):
                good, bad = bad, good  # the longer life is the acceptable one
        yield Example(
            observation="the life of one unit"
            if family.lifetime
            else "one count"
            if family.discrete
            else "one measurement",
            test=parameter.name,
            acceptable=good,
            rejectable=bad,
            known={name: value for name, value in usual.items() if name != parameter.name},
        )


def _usual(domain: Domain) -> tuple[float, float]:
    """Two round values in the domain, the smaller first."""
    if domain.low == -math.inf:
        top = min(1.0, domain.high - 1)
        return top - 1, top
    step = 1.0 if domain.high == math.inf else (domain.high - domain.low) / 10
    return domain.low + 2 * step, domain.low + 3 * step


def _median(family: Family, values: dict[str, float]) -> float:
    return float(Distribution(family, tuple(values.values())).ppf(0.5))


def _opening(family: Family, example: Example) -> list[str]:
    return [
        *_comment("A sequential acceptance plan. Its numbers are examples: put in your own."),
        "#   sprt check PLAN      says it back in words, with its true risks",
        "#   sprt run PLAN DATA   decides a lot from a file of observations, in the order taken",
        _entry("version", VERSION),
        "",
        *_comment(description(family)),
        *_comment(f"One observation is {example.observation}."),
        _entry("family", family.name),
    ]


def _tested(example: Example) -> list[str]:
    meaning = example.meanings.get(example.test)
    return [
        *_comment(f"What a lot is judged by{f': {meaning}' if meaning else ''}."),
        _entry("test", example.test),
    ]


def _assumed(plan: Plan, example: Example) -> list[str]:
    if not example.known:
        return []
    advice = " `sprt robustness PLAN` shows how wrong it may be." * bool(plan.model.assumptions)
    return [
        *_comment(f"What the plan takes as known.{advice}"),
        "known:",
        *(
            _entry(f"  {name}", f"{value:.12g}", example.meanings.get(name, ""))
            for name, value in example.known.items()
        ),
    ]


def _qualities(plan: Plan) -> list[str]:
    good, bad = (
        f"{100 * value:.12g}%" if plan.model.domain.high == 1 else f"{value:.12g}"
        for value in (plan.acceptable, plan.rejectable)
    )
    return [
        *_comment(
            f"Two values of {plan.model.test}; either may be the larger. "
            "The closer they are, the longer the test."
        ),
        _entry("acceptable", good, "a lot this good should be accepted"),
        _entry("rejectable", bad, "a lot this bad should be rejected"),
        "",
        *_comment("How often the verdict may be wrong. Smaller risks take more observations."),
        _entry("producer_risk", f"{plan.producer_risk:.0%}", "of rejecting an acceptable lot"),
        _entry("consumer_risk", f"{plan.consumer_risk:.0%}", "of accepting a rejectable lot"),
    ]


def _plausible(plan: Plan) -> list[str]:
    """Round ends that no honest reading passes. Counts and heavy tails have none to offer."""
    members = plan.model.acceptable, plan.model.rejectable
    if plan.model.family.discrete:
        return []
    low = min(float(member.ppf(_NEVER)) for member in members)
    high = max(float(member.isf(_NEVER)) for member in members)
    usual = max(float(member.isf(0.25) - member.ppf(0.25)) for member in members)
    if not (0 < high - low < _HEAVY * usual and plan.model.support[1] == math.inf):
        return []
    step = 10.0 ** math.floor(math.log10(high - low))
    ends = f"upper: {math.ceil(high / step) * step:.12g}"
    if plan.model.support[0] == -math.inf:
        ends = f"lower: {math.floor(low / step) * step:.12g}, {ends}"
    return [
        *_comment("A reading outside this range is refused as a mistake. Change it with the rest."),
        _entry("plausible", f"{{{ends}}}"),
    ]


def _options(plan: Plan, example: Example) -> list[str]:
    lines = [
        *_comment("Optional keys. To use one, remove the # and the space before it."),
        _entry("# name", "My plan", "for reports; the file's name otherwise"),
        _entry(
            "# max_samples", example.max_samples, "forces a verdict here; too few raise the risks"
        ),
        _entry(
            "# data", f"{{column: {example.column}}}", "the column to read, if there are several"
        ),
    ]
    if plan.pass_fail:
        remark = "the data are then measurements; one outside fails"
        lines.append(_entry("# limits", "{lower: 9.9, upper: 10.1}", remark))
    elif limits := _limits(plan):
        lines += [
            "",
            "# To judge the fraction of units beyond a specification limit instead, set test to",
            "# nonconforming, acceptable to 1% and rejectable to 5%, say, and add one limit, as in",
            f"# `limits: {limits}`.",
        ]
    return lines


def _limits(plan: Plan) -> str | None:
    """A limit that about 1% of an acceptable lot lies beyond, on the side where lots get worse."""
    good, bad = plan.model.acceptable, plan.model.rejectable
    if good.family.discrete:
        return None
    side, tail = ("upper", 0.99) if bad.ppf(0.5) > good.ppf(0.5) else ("lower", 0.01)
    limit = f"{good.ppf(tail):.4g}"
    try:
        plan.replace(test="nonconforming", limits={side: limit}, acceptable=0.01, rejectable=0.05)
    except PlanError:
        return None
    return f"{{{side}: {limit}}}"


def _comment(text: str) -> list[str]:
    words = " ".join(text.translate(_PLAIN_SIGNS).split())
    return [f"# {line}" for line in textwrap.wrap(words, _WIDTH - 2)]


def _entry(key: str, value: object, remark: str = "") -> str:
    entry = f"{key}: {value}"
    return f"{entry:{_REMARKS_AT}}  # {remark}" if remark else entry

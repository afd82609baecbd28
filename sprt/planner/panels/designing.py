"""The best plan for the same risks, beside the current one."""

from dataclasses import replace
from typing import Any

from sprt.analysis.flaws import FLAWS, IN_UNITS
from sprt.analysis.truths import assumed_value, true_value
from sprt.designer import Design, design
from sprt.designer.designing import ROBUST_METHODS
from sprt.designer.offers import methods_for, ranges_for
from sprt.designer.trials import at_worst
from sprt.errors import SprtError, for_customer
from sprt.plan import Plan
from sprt.plan.standing import NORMAL
from sprt.planner import typed
from sprt.planner.panels import blocks
from sprt.planner.panels.blocks import Block, OfPlan
from sprt.planner.panels.upload import Upload
from sprt.planner.tasks import FieldError
from sprt.planner.wording import LIVES
from sprt.report.design_report import against_current, design_account, design_names, design_panels
from sprt.report.findings import Finding
from sprt.report.plan_words import is_fraction, quality_name
from sprt.report.text import number, plain_name

_METHODS = {
    "calibrated": ("Simple", "The same rule at every step, set to use the risks that you allow."),
    "optimal": ("Quickest on typical lots", "The least inspection at the quality you usually get."),
    "minimax": ("Quickest on borderline lots", "The least inspection where a verdict is slowest."),
    "curtailed": ("Same verdicts, sooner", "Stops as soon as this plan's verdict is certain."),
}
_FORMS = "Type a value, or a change such as +5% or -5%."
_TIMES = "A time is that of all units, added up. A calendar time is the time on the rig."
_FLAWS = {
    "autocorrelation": "Correlation between neighbouring parts",
    "gauge_sd": "The gauge's own standard deviation",
    "resolution": "The gauge's step",
    "miss": "Bad units that inspection misses",
    "false_alarm": "Good units that inspection fails",
    "outliers": "Wild or mistyped entries",
}


class Wish(OfPlan):
    method: str
    typical: str = ""  # with ; between values
    robust: dict[str, list[str]] | None = None  # an assumed value's two ends, or a flaw's upper
    past: Upload | None = None  # whose lots are the typical ones


@for_customer()
def offers(request: OfPlan) -> dict[str, Any]:
    plan = request.parsed()
    each = list(plan.on().parts.values()) or [plan.on()]
    typical = None
    if all(map(is_fraction, each)):
        typical = {"label": "Usual fraction nonconforming", "unit": "%"}
    elif not plan.parts and plan.model.clocked:
        typical = {"label": f"Usual {LIVES.get(plan.model.test, 'rate')}", "unit": plan.unit or ""}
    elif not plan.parts:
        typical = {"label": f"Usual {quality_name(plan)}", "unit": ""}
    return {
        "methods": [[name, *_METHODS[name]] for name in methods_for(plan)],
        "typical": typical,
        "robust": ROBUST_METHODS,
        "blocks": [],
        "ranges": [_range(plan, name) for name in ranges_for(plan)],
    }


def _range(plan: Plan, name: str) -> dict[str, Any]:
    if name in FLAWS:
        unit = (plan.unit or "") if name in IN_UNITS else "%" * _is_share(name)
        return {"name": name, "labels": [f"{_FLAWS[name]}, up to"], "unit": unit, "help": ""}
    assumed = (
        "" if plan.parts else f"The plan assumes {number(assumed_value(plan.model, name), 10)}. "
    )
    labels = [f"{end} true {plain_name(name)}" for end in ("Lowest", "Highest")]
    return {
        "name": name,
        "labels": labels,
        "unit": "",
        "help": f"{assumed}{_FORMS}",
    }


def _is_share(name: str) -> bool:
    return name in FLAWS and name not in (*IN_UNITS, "autocorrelation")


def _typed(field: str, text: str, *, in_percent: bool, is_life: bool = False) -> str:
    """As a command takes it."""
    if in_percent:
        return f"{typed.shown(typed.percent(field, text), shift=2)}%"
    if (text := text.strip()).endswith("%"):  # a change, whose sign matters
        return "+" * text.startswith("+") + f"{typed.shown(typed.per_hundred(field, text))}%"
    return typed.shown((typed.life if is_life else typed.number)(field, text))


def designed(request: Wish) -> dict[str, Any]:
    plan, past = request.parsed(), request.past
    in_percent = bool(plan.parts) or is_fraction(plan)
    texts = filter(str.strip, request.typical.split(";"))
    is_life = not plan.parts and plan.model.clocked
    typical = [_typed("typical", text, in_percent=in_percent, is_life=is_life) for text in texts]
    ranges = {
        name: _ends(plan, name, ends) for name, ends in (request.robust or {}).items() if any(ends)
    }
    words = ["--method", request.method, *(word for x in typical for word in ("--typical", x))]
    words += [
        word for name, ends in ranges.items() for word in ("--robust", f"{name}={','.join(ends)}")
    ]
    options: dict[str, Any] = {"robust": ranges, "typical": typical or None}
    if past is None:
        result = design(plan, request.method, **options)
    else:
        words += ["--history", *past.words()]
        with past.on_disk() as file, (reader := past.reader(plan)).naming_rows():
            lots = reader.read_history(file, by_lot=True)
            result = design(plan, request.method, history=lots, **options)
    with for_customer():
        shown = _each_beside(result, plan)
    output = request.argument().removesuffix(".yaml").removesuffix("-designed") + "-designed.yaml"
    command = blocks.command("design", request.argument(), *words, "-o", output)
    return {"text": result.text, "blocks": [*shown, command]}


def _ends(plan: Plan, name: str, ends: list[str]) -> list[str]:
    """An end that is left empty is the assumed value."""
    read = []
    for place, end in enumerate(ends):
        field = f"{name}-{place}"
        read.append(_typed(field, end, in_percent=_is_share(name)) if end else "+0%")
        if not plan.parts:
            try:
                true_value(plan.model, name, read[-1])
            except SprtError as error:
                raise FieldError(field, blocks.plain(str(error))) from None
    return ["0"] * (name in FLAWS) + read


def _each_beside(result: Any, plan: Plan) -> list[Block]:
    shown = []
    if plan.switching:
        plan = plan.on(NORMAL)
        text = "The figures are for one lot on normal inspection. The others are designed alike."
        shown.append(blocks.note(text))
    before = iter(plan.parts.values() or [plan])
    return [*shown, *blocks.of_each(result, lambda own: _beside(own, next(before)))]


def _beside(result: Design, current: Plan) -> list[Block]:
    """The library measures a design against Wald's plan. Here the current one takes that place."""
    fixed, theirs, ours = result.comparison
    saving = []
    if not result.replaced:
        if current != result.wald:
            theirs = current.kind.designer().summarise("current", current.replace(robust={}))
            theirs = at_worst(theirs, current, dict(result.robust)) if result.robust else theirs
            result = replace(result, wald=current, comparison=(fixed, theirs, ours))
        is_alike = replace(theirs, name=ours.name) == ours
        saving = ["The current plan is as good." if is_alike else against_current(ours, theirs)]
    result = replace(result, plan=result.plan.on(NORMAL) if result.plan.switching else result.plan)
    names = [design_names(result)[0], "current", "designed"]
    table, notes = design_account(result, names)
    first = int(result.optimality is not None)  # what it was designed for leads
    return [
        blocks.findings(map(Finding, [*notes[:first], *saving, *notes[first:]])),
        blocks.figures("Before and after", table),
        *[blocks.note(_TIMES)] * current.model.clocked,
        blocks.charts(design_panels(result, names)[:2]),
    ]

"""The plan loader, and all that is promised of a plan once it has loaded."""

import json
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from random import Random

from fuzz import ROOT, awkward
from sprt.analysis.true_risks import true_risks
from sprt.engine import SequentialTest
from sprt.errors import ObservationError, PlanError, SprtError
from sprt.families import family_names, get_family
from sprt.kinds.time_on_test.section import TimeOnTest
from sprt.plan import DataOptions, Plan, load_plan, parse_plan
from sprt.plan.hypotheses import quantities
from sprt.plan.writing import plan_yaml
from sprt.records import plain
from sprt.report.analysis_text import finding_lines
from sprt.report.findings import risk_findings
from sprt.report.plan_words import plan_json, plan_text, table_text

_ENTRIES = (
    "max_samples: N",
    "lot_size: N",
    "group: N",
    "min_samples: N",
    "reject_outside_limits: true",
    "characteristics: {T: {}, T: {max_samples: N}}",
    "boundaries: {}",
    "limits: {upper: N}",
    "limits: {lower: N, upper: N}",
    "boundaries: {accept: -N, reject: N}",
    "boundaries: {accept: -N, final: N}",
    "boundaries: {accept: [-.inf, -N, 0], reject: [N, .inf, 0]}",
    "increment: {acceptable: N, rejectable: N}",
    "robust: {T: [N, N]}",
    "time_on_test: {units: N, replace: false}",
    "time_on_test: {max_time: N, max_failures: N}",
    "time_on_test: {discrimination_ratio: N}",
    "time_on_test: {table: [{failures: 0, accept_at: N}, {failures: 1, reject_by: N}]}",
    "stages: [{samples: N, accept: N, reject: N}]",
    "stages: [{samples: N, accept: null, reject: N}, {samples: N, accept: N}]",
    "aql: {percent: N, level: T, lot_size: N}",
    "aql: {percent: 1.0, lot_size: N, sampling: multiple, inspection: T}",
    "curtailed: true",
    "name: T",
    "unknown: [T]",
    "data: {column: T, fail: [T, T], sheet: T}",
    "data: {lot_column: N, skip_rows: N, encoding: T}",
)
_SHIPPED = [path.read_bytes() for path in sorted((ROOT / "plans").glob("*.yaml"))]
_READINGS = (1.0, 0.0, 0.3, 2.0, 74.0, 5e-324, 1e-300, 1e18, 1.7e308, -1.0, -1.7e308)
_ANALYZED = 20  # one plan in so many, since true risks take far longer than the rest
LONGEST = 8192
WORDS = (
    *(*Plan.model_fields, *DataOptions.model_fields, *TimeOnTest.model_fields, *family_names()),
    *("mean", "nonconforming", "cv", "sd", "shape", "rate", "scale", "&a ", "*a", "!!str ", "? "),
    *("---\n", "- ", "|\n  ", "%YAML 1.1\n", "!<%ff> ", "!%c0%80 ", *awkward.NUMBERS),
)


def seeds() -> Iterator[bytes]:
    yield from (path.read_bytes() for path in sorted((ROOT / "plans").glob("*/*.yaml")))
    yield from _SHIPPED
    yield _SHIPPED[0].decode().encode("utf-16")


def _fresh(random: Random) -> str:
    """A plan of any family, with the right keys and any values."""

    def value() -> str:
        return awkward.number(random) if random.random() < 0.3 else f"{random.uniform(0, 2):.2f}"

    family = get_family(random.choice(family_names()))
    test = random.choice([*quantities(family), "nonconforming"])
    free = test if test in family.names else random.choice(family.names)
    known = ", ".join(f"{name}: {value()}" for name in family.names if name != free)
    return (
        f"family: {family.name}\ntest: {test}\nknown: {{{known}}}\nacceptable: {value()}\n"
        f"rejectable: {value()}\nproducer_risk: 0.05\nconsumer_risk: 0.1\n"
    ) + f"limits: {{upper: {value()}}}\n" * (test == "nonconforming")


def _with_entry(text: str, random: Random) -> str:
    def fill(blank: re.Match[str]) -> str:
        word = random.choice(random.choice((WORDS, awkward.TEXTS)))
        return awkward.number(random) if blank[0] == "N" else json.dumps(word)

    entry = re.sub("[NT]", fill, random.choice(_ENTRIES))
    return re.sub(rf"(?m)^{entry.partition(':')[0]}:.*\n( .*\n)*", "", text) + entry + "\n"


def _with_numbers(text: str, random: Random) -> str:
    """Change some numbers. A shared exponent keeps their order, and so often a valid plan."""
    exponent = random.choice((-320, -308, -300, -160, -17, 15, 150, 300, 304, 306))
    if random.random() < 0.3:
        return re.sub(r"(?m)^((?:acceptable|rejectable): [\d.]+)%?$", rf"\1e{exponent}", text)
    numbers = list(re.finditer(r"(?<=[ \[-])\d[\d.e%+-]*", text))
    start, end = random.choice(numbers).span() if numbers else (0, 0)
    return text[:start] + awkward.number(random) + text[end:]


def mutate(data: bytes, random: Random) -> bytes:
    # Most of a corpus is refused plans, so half the time start from one that is likely to load.
    text = random.choice((data, data, random.choice(_SHIPPED), _fresh(random).encode())).decode()
    text = re.sub(r"(?m)^#.*\n", "", text)
    if random.random() < 0.3:
        return awkward.mutate_text(text, random, WORDS).encode()
    for _ in range(random.randint(1, 3)):
        text = random.choice((_with_entry, _with_numbers, _with_numbers))(text, random)
    return text.encode()


def _weigh(plan: Plan) -> None:
    for options in ({}, {"suspended": True}, {"quantity": 3}):
        for reading in _READINGS:
            test = SequentialTest(plan)
            with suppress(ObservationError):
                for x in (reading, 1.0, reading):
                    test.update(x, **options)
                    assert math.isfinite(test.llr), f"llr is {test.llr} after {x} with {options}"


def _describe(plan: Plan, *, analyzed: bool) -> None:
    rows = None if analyzed else 12
    (plan_text(plan) + table_text(plan, rows)).encode()
    json.dumps(plain(plan_json(plan, rows)), allow_nan=False)
    with suppress(SprtError):
        if analyzed and (risks := true_risks(plan)):
            finding_lines(risk_findings(risks))


def check(data: bytes, scratch: Path) -> None:
    path = scratch / "plan.yaml"
    path.write_bytes(data)
    try:
        plan = load_plan(path)
    except PlanError as error:
        message = str(error)
    else:
        assert parse_plan(plan_yaml(plan)) == plan, "the plan changes when written and read back"
        for each in plan.parts.values() or [plan]:
            _weigh(each)
            _describe(each, analyzed=zlib.crc32(data) % _ANALYZED == 0)
        return
    assert message.startswith(str(path)), f"the message names no file: {message}"
    assert message.isprintable(), f"the message has control characters: {message}"
    assert not re.search(r"(yaml|\d):  is ", message), f"the message names no key: {message}"
    assert len(message) < 1000, f"the message is too long: {message}"

"""The four questions: each one's fields, in the user's words, and the keys that they fill."""

from typing import Any

import msgspec


class Choice(msgspec.Struct):
    id: str
    label: str
    sets: dict[str, Any]  # keys, with dots between their levels


class Field(msgspec.Struct):
    id: str
    label: str
    help: str
    default: str = ""  # one that has none may be left empty
    reads: str = "number"  # a function of `typed`, or text
    key: str = ""  # if it is not the id
    choices: tuple[Choice, ...] = ()
    when: dict[str, str] = {}  # the choices under which it is asked
    optional: bool = False
    more: bool = False  # whether it is under "More options"

    def is_asked(self, answers: dict[str, str]) -> bool:
        return all(answers.get(name) == choice for name, choice in self.when.items())


class Question(msgspec.Struct):
    id: str
    title: str
    example: str  # none for one that only a file leads to
    sets: dict[str, Any]
    fields: tuple[Field, ...]


def _choice(name: str, label: str, text: str, *choices: Choice, **more: Any) -> Field:
    return Field(name, label, text, more.pop("default", choices[0].id), choices=choices, **more)


def _one_of(key: str, *words: str) -> list[Choice]:
    return [Choice(word, word[0].upper() + word[1:], {key: word}) for word in words]


def _qualities(good: str, bad: str, what: str, **more: Any) -> tuple[Field, Field]:
    passes, fails = "should nearly always pass (AQL).", "should nearly always fail (RQL, LTPD)."
    return (
        Field("acceptable", f"A good lot: {what}", f"This {passes}", good, "percent", **more),
        Field("rejectable", f"A bad lot: {what}", f"This {fails}", bad, "percent"),
    )


def _risks(lot: str = "lot", **more: Any) -> tuple[Field, Field]:
    good, bad = f"Risk of rejecting a good {lot}", f"Risk of accepting a bad {lot}"
    return (
        Field("producer_risk", good, "The producer's risk. 5% is usual.", "5", "risk", **more),
        Field("consumer_risk", bad, "The consumer's risk. 10% is usual.", "10", "risk"),
    )


def _extra(name: str, label: str, text: str, reads: str = "count", key: str = "") -> Field:
    return Field(name, label, text, "", reads, key, optional=True, more=True)


def _limit(end: str, text: str, default: str = "") -> Field:
    return Field(
        end, f"{end.title()} limit", text, default, "limit", f"limits.{end}", optional=True
    )


_NAME = _extra("name", "Name of the plan", "It heads the report, and names the files.", "text")
_MOST = _extra("max_samples", "Most parts to test", "A verdict is forced here, at some risk.")
_GROUP = _extra("group", "Parts tested at a time", "For trays: a verdict comes after each.")
_SOME = {"failures": "some"}
_WEAR, _RANDOM = {"failing": "wear"}, {"failing": "random"}

_PASS = (
    _choice(
        "failures",
        "May any part fail?",
        "With none allowed, the first failure rejects the lot.",
        Choice("some", "A few may", {}),
        Choice("none", "None may", {"acceptable": 0}),
    ),
    *_qualities("1", "6", "parts that fail", when=_SOME),
    *_risks(when=_SOME),
    Field(
        "lot_size",
        "Parts in a lot",
        "Optional. A small lot needs fewer parts tested.",
        reads="count",
        optional=True,
    ),
    _NAME,
    _MOST,
    _GROUP,
)
_MEASURE = (
    _limit("lower", "For 74 ± 0.03, type 73.97. Empty if there is none."),
    _limit("upper", "Empty if there is none.", "74.03"),
    _choice(
        "spread",
        "Is the spread of the process known?",
        "Readings must be bell-shaped (normal). An unknown spread takes more parts.",
        Choice("known", "Yes, it is steady", {}),
        Choice("unknown", "No", {"unknown": ["sd"]}),
    ),
    Field(
        "sd",
        "Standard deviation",
        "From a control chart or past readings, in the unit of the limits.",
        "0.01",
        key="known.sd",
        when={"spread": "known"},
    ),
    *_qualities("0.5", "5", "parts out of tolerance"),
    *_risks(),
    _NAME,
    _extra("unit", "Unit", "Of the readings, such as mm. Nothing is converted.", "text"),
    _MOST,
    _GROUP,
)
_GOOD, _BAD = "This should nearly always pass.", "This should nearly always fail."
_LIFE = (
    _choice(
        "failing",
        "How do units fail?",
        "At random: an old unit is as good as a new one.",
        Choice("random", "At random (MTBF)", {"family": "exponential", "test": "mean"}),
        Choice("wear", "By wear (Weibull)", {"family": "weibull", "test": "scale"}),
    ),
    Field("good_mtbf", "A good product: MTBF", _GOOD, "2000", "life", "acceptable", when=_RANDOM),
    Field("bad_mtbf", "A bad product: MTBF", _BAD, "1000", "life", "rejectable", when=_RANDOM),
    Field(
        "shape",
        "Weibull shape",
        "From past tests. Wear is often 1.5 to 4.",
        "2",
        key="known.shape",
        when=_WEAR,
    ),
    Field(
        "good_life",
        "A good product: characteristic life",
        f"The age by which 63% fail. {_GOOD}",
        "1000",
        "life",
        "acceptable",
        when=_WEAR,
    ),
    Field(
        "bad_life",
        "A bad product: characteristic life",
        _BAD,
        "500",
        "life",
        "rejectable",
        when=_WEAR,
    ),
    Field("unit", "Unit of life", "Such as h, cycles or km.", "h", "text", optional=True),
    Field("units", "Units on the rig", "They start together.", "10", "count", "time_on_test.units"),
    _choice(
        "replace",
        "Is a failed unit replaced?",
        "Replaced or repaired at once, so that the rig stays full.",
        Choice("yes", "Yes", {"time_on_test.replace": True}),
        Choice("no", "No", {"time_on_test.replace": False}),
    ),
    *_risks("product"),
    _NAME,
    _extra("max_failures", "Most failures", "This many reject.", key="time_on_test.max_failures"),
    msgspec.structs.replace(
        _extra(
            "max_time",
            "Most time on test",
            "Of all units together. This much accepts.",
            "life",
            "time_on_test.max_time",
        ),
        when=_RANDOM,
    ),
)
_AQL = (
    Field(
        "aql",
        "AQL",
        "As in the contract, such as 0.65, 1.0 or 2.5.",
        "1.0",
        "per_hundred",
        "aql.percent",
    ),
    Field(
        "lot_size",
        "Parts in a lot",
        "The usual size. It picks the sample.",
        "2000",
        "count",
        "aql.lot_size",
    ),
    _choice(
        "level",
        "Inspection level",
        "II, unless the contract names another.",
        *_one_of("aql.level", "I", "II", "III", "S-1", "S-2", "S-3", "S-4"),
        default="II",
    ),
    _choice(
        "sampling",
        "Sampling",
        "Single takes one sample, whole.",
        *_one_of("aql.sampling", "single", "double", "multiple"),
    ),
    _NAME,
    _choice(
        "inspection",
        "Inspection",
        "Normal, unless the supplier's record has changed it.",
        *_one_of("aql.inspection", "normal", "tightened", "reduced"),
        more=True,
    ),
    _choice(
        "counting",
        "What is counted?",
        "An AQL above 10 counts defects per 100 parts.",
        Choice("parts", "Bad parts", {"family": "bernoulli"}),
        Choice("defects", "Defects", {"family": "poisson"}),
        more=True,
    ),
)
_AS_IN_FILE = "As in the file. Add % for a percentage."
_OTHER = (
    Field("acceptable", "A good lot", _AS_IN_FILE, reads="as_in_file", optional=True),
    Field("rejectable", "A bad lot", _AS_IN_FILE, reads="as_in_file", optional=True),
    *(msgspec.structs.replace(field, optional=True) for field in _risks()),
    _NAME,
    _MOST,
)

QUESTIONS = {
    question.id: question
    for question in (
        Question(
            "pass",
            "Each part passes or fails",
            "A go/no-go gauge, a leak test, a visual check.",
            {"family": "bernoulli"},
            _PASS,
        ),
        Question(
            "measure",
            "I measure against a tolerance",
            "A diameter, a weight or a torque, with one limit or two.",
            {"family": "normal", "test": "nonconforming"},
            _MEASURE,
        ),
        Question(
            "life", "I test how long it lasts", "An MTBF on a rig, or a Weibull life.", {}, _LIFE
        ),
        Question(
            "aql",
            "I have an AQL plan",
            "See what it really does, and get the same protection from fewer parts.",
            {},
            _AQL,
        ),
        Question("other", "A plan from a file", "", {}, _OTHER),
    )
}

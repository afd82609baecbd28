"""The parser of the messages that arrive by HTTP and by MQTT."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from random import Random

from fuzz import awkward
from sprt.errors import DataError
from sprt.line.messages import Observation, Void, parse_observations, parse_void

LONGEST = 8192
WORDS = (*Observation.__struct_fields__, "reason", "running", "` - at `$[1]", *awkward.NUMBERS)
_JARGON = ("Expected", "$", "regex", "Object")


def seeds() -> Iterator[bytes]:
    one = {"lot": "A-17", "plan": "erlang-rate", "value": 0.16, "id": "gauge3-1042"}
    full = one | {"id": 7, "trials": 5, "exposure": 1.5, "status": "failed", "quantity": 2}
    for message in (one, full, [one, full], {"lot": "A", "id": 1, "reason": "typo", "source": "B"}):
        yield json.dumps(message, indent=0).encode()


def mutate(data: bytes, random: Random) -> bytes:
    return awkward.mutate_text(data.decode(), random, WORDS).encode()


def _check_accepted(message: Observation | Void) -> None:
    for key in ("lot", "id", "plan", "source"):
        if (value := getattr(message, key, None)) is not None:
            name = str(value)
            name.encode()
            assert name.strip(), f"{key} is blank"
            assert len(name) <= 200, f"{key} is too long"
            assert min(name) >= " ", f"{key} has a control character"
    for key in ("value", "trials", "exposure"):
        assert math.isfinite(getattr(message, key, None) or 0), f"{key} is not finite"


def _check_refusal(said: str, data: bytes) -> None:
    assert said.isprintable(), f"the message has control characters: {said}"
    assert len(said) < 400, f"the message is too long: {said}"
    if b"\\" not in data:  # an escape could spell anything
        foreign = [word for word in _JARGON if word in said and word.encode() not in data]
        assert not foreign, f"the message is in the decoder's own terms: {said}"


def check(data: bytes, scratch: Path) -> None:
    for parse in (lambda: parse_observations(data)[0], lambda: [parse_void(data)]):
        try:
            accepted = parse()
        except DataError as error:
            _check_refusal(str(error), data)
        else:
            for message in accepted:
                _check_accepted(message)

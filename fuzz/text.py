"""Data as text: columns, lists and JSON Lines, from files and pipes."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from random import Random

from fuzz import ROOT, awkward, reading
from fuzz.reading import HEADER, PLANS, header, plain_header

WORDS, LONGEST = reading.WORDS, 600
_LAYOUTS = (
    "1.5, 2.25, 3\n",
    "sep=;\nTensile test\n\nid;lot;load\n;;(kN)\n1;A;1,5\n2;A;2,25\n3;B;NA\nMean;;1,9\n",
    '"load"\n"1" 1.5\n"2" 2.25\n"3" 3\n',
    "| id | load |\n|---|---|\n| 1 | 1.5 |\n| 2 | 2.25 |\n",
    "# id load\n2024-01-05 10:00:00 1,5\n2024-01-05 10:00:05 2,25\n",
    'hours\tstatus\tquantity\tnote\n451\tfailed\t1\t"a\nb"\n700\tsuspended\t12\t\n',
    '{"lot": "A", "value": 1.5, "gauge": {"id": 3}}\n{"lot": "B", "value": 2, "ok": [true]}\n',
)


def seeds() -> Iterator[bytes]:
    examples = [path.read_text() for path in sorted((ROOT / "examples/data").glob("*.csv"))]
    for text in (*("".join(text.splitlines(True)[:12]) for text in examples), *_LAYOUTS):
        for plan in range(len(PLANS)):
            yield plain_header(plan) + text.encode()
        yield plain_header(0) + text.encode("utf-16")


def mutate(data: bytes, random: Random) -> bytes:
    if random.random() < 0.2:
        return header(random) + data[HEADER:]
    text = awkward.mutate_text(data[HEADER:].decode(errors="surrogateescape"), random, WORDS)
    return data[:HEADER] + text.encode(errors="surrogateescape")


def check(data: bytes, scratch: Path) -> None:
    """Short inputs run fastest. A few are stretched, to reach bulk reading and slow patterns."""
    random = Random(zlib.crc32(data))
    if len(data) > HEADER and random.random() < 0.004:
        start = random.randrange(HEADER, len(data))
        part = data[start : start + random.choice((1, 2, 5, 40))]
        data = data[:start] + part * (50_000 // len(part)) + data[start:]
    reading.check(data, scratch)

"""Instruments' formats and JSON documents, plain or packed in gzip and zip."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from random import Random

from fuzz import awkward, reading, text
from fuzz.reading import HEADER, PLANS, header, plain_header
from sprt.reading.formats import packing  # noqa: F401 (these, so that they are instrumented)
from sprt.reading.table import (  # noqa: F401
    from_dfq,
    from_gauge,
    from_json,
    from_lvm,
    from_pattern,
    from_transposed,
)

LONGEST = 800
WORDS = (
    *("[", "]", "{", '"w": ', "null", "ST,", "US,", "OL,", "GS,", "S S ", "?", " kg", "+  "),
    *("\x02", "\x03", "\x0f", "\x14", "K0001/1 ", "K0002/0 ", "K0006 ", "K2004/1 1", "/2", "255"),
    *("X_Value\t", "Channels\t", "***End_of_Header***", "***Start_Special***", *reading.WORDS),
)
_SAMPLES = (
    "[1.5, 2.25, null, 3]",
    '[\n {"lot": "A", "value": 1.5},\n {"lot": "B",\n  "value": 2}\n]\n',
    '[["id", "load"], [1, 1.5], [2, 3]]',
    '{\n "gauge": {"readings": [1, 2]}\n}\n',
    "ST,GS,+  1.500 kg\nUS,GS,-  0.500 kg\nOL,GS,+9999999 kg\n10:00:05 ST,GS,+  2.000 kg\n",
    "Lot 17\nN  +  12.345 g\nN  +  12.3\nTotal +  24.6 g\n",
    "S S   12.345 g\nS D   12.3 g\nS +\n",
    "\x0201A+00012.34\x03\x0201A+00012.36\x03",
    "K0100 2\nK2002 a\x0fb\nK2142/0 mm\nK2110/1 1\n1,5\x140\x14\x14\x14#A\x0f2\x14255\nK0001/1 2\n",
    "K0100 1\nK2004/1 1\n50000\x142\x140\x140\nK0020/1 40000\nK0021/1 1\nK0002/1/2 0\n",
    "LabVIEW Measurement\t\n***End_of_Header***\nY_Unit_Label\tN\nX_Value\tload\n0\t1,5\n"
    "Channels\t1\n***End_of_Header***\nX_Value\tload\tComment\n1\t2\tx\n",
    "Report\nlot;A;A;B\nload;1,5;2;3\n",
)


def seeds() -> Iterator[bytes]:
    for sample in _SAMPLES:
        for plan in range(len(PLANS)):
            yield plain_header(plan) + sample.encode()


def mutate(data: bytes, random: Random) -> bytes:
    if random.random() < 0.2:
        return header(random) + data[HEADER:]
    changed = awkward.mutate_text(data[HEADER:].decode(errors="surrogateescape"), random, WORDS)
    return data[:HEADER] + changed.encode(errors="surrogateescape")


def _zip(content: bytes) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("data"), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def check(data: bytes, scratch: Path) -> None:
    """An input is packed here, since mutating packed bytes would only ever spoil a checksum."""
    random, content = Random(zlib.crc32(data)), data[HEADER:]
    while random.random() < 0.2:
        content = _zip(content) if random.random() < 0.5 else gzip.compress(content, mtime=0)
        if random.random() < 0.3:
            place = random.randrange(len(content))
            content = content[:place] + random.randbytes(1) + content[place + 1 :]
    text.check(data[:HEADER] + content, scratch)

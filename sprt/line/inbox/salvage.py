"""The lots that a message seems to name, even if it is not JSON."""

import json
import re
from contextlib import suppress

from sprt.line.messages import MAX_NAME

_LOT = re.compile(
    r"""\blot\s{0,9}["']?\s{0,99}[:=][\s\[]{0,99}
    (?: "((?:[^"\\]|\\.){1,2400}) | '([^']{1,400}) | ([^\s"',;&{}\[\]]{1,400}) )""",
    re.IGNORECASE | re.VERBOSE,
)


def as_text(payload: bytes) -> str:
    for encoding in (json.detect_encoding(payload), "cp1252"):
        with suppress(UnicodeError):
            return _storable(payload.decode(encoding))
    return payload.decode(errors="replace")


def lots_named(payload: bytes) -> set[str]:
    # One stray byte may be in the name, or beside a name in good UTF-8. Both lots are held.
    texts = {as_text(payload)}
    if b"\0" not in payload[:4]:
        texts.add(payload.decode(errors="replace"))
    names = set()
    for text in texts:
        inner = _unquoted(text.strip()[1:-1]) if text.startswith('"') else text  # encoded twice
        for double, single, bare in set(_LOT.findall(inner)):
            names.add(_unquoted(double) or single or bare.removesuffix("null"))
    return {name for name in names if 0 < len(name.strip()) <= MAX_NAME and "\ufffd" not in name}


def _unquoted(text: str) -> str:
    with suppress(ValueError):
        return _storable(json.loads(f'"{text}"', strict=False))
    return text


def _storable(text: str) -> str:
    """Half of a surrogate pair has no UTF-8."""
    return text.encode(errors="replace").decode()

"""Plans from files and from text."""

import codecs
import re
from pathlib import Path

from sprt.errors import PlanError, warn
from sprt.plan.conditions import caveats
from sprt.plan.document import Document
from sprt.plan.kind import kind_keys
from sprt.plan.model import Plan

MAX_BYTES = 4 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def load_plan(path: str | Path) -> Plan:
    """Read and check a YAML plan. A fault raises `PlanError`, with the file and the line."""
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise PlanError(
            f"the plan {path} cannot be read: {error.strerror}. Check the path."
        ) from None
    plan = parse_plan(text_of_plan(content, path), source=str(path), name=stem_of(path).strip())
    for caveat in caveats(plan):
        warn(caveat.code, f"{path}: {caveat.fact}", caveat.advice)
    return plan


def stem_of(path: str | Path) -> str:
    """A file's stem as text that can be stored and sent, even if it is not UTF-8 on disk."""
    return re.sub("[\ud800-\udfff]", "\ufffd", Path(path).stem)


def parse_plan(text: str, *, source: str = "plan", name: str | None = None) -> Plan:
    """The plan in this YAML text. `source` names it in errors, and `name` is its default name."""
    text = re.sub("\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a\0"))
    text = re.sub("[\u00a0\u202f]", " ", text).replace("\u200b", "")  # pasted from a page
    document = Document(re.sub(r"(?m)^\t[ \t]*(?=#|$)", "", text), source)
    if not isinstance(document.content, dict):
        found = "the file is empty" if document.content is None else "this is not a plan"
        raise PlanError(
            f"{source}: {found}. A plan is lines of `key: value` that give at least family, "
            "acceptable, rejectable, producer_risk and consumer_risk."
        )
    for section in kind_keys():
        if section.may_be_empty and document.content.get(section.name, {}) is None:
            document.content[section.name] = {}
    entries = {
        key: value
        for key, value in document.content.items()
        if value is not None or key not in Plan.model_fields or Plan.model_fields[key].is_required()
    }
    try:
        return Plan(**{"name": name, **entries})
    except PlanError as error:
        line = document.line_of(error.key)
        place = source if line is None else f"{source}, line {line}"
        raise PlanError(f"{place}: {error}", error.key) from None


def text_of_plan(content: bytes, path: str | Path) -> str:
    """Keys and numbers are ASCII, so a wrong code page can touch only names and comments."""
    if len(content) > MAX_BYTES:
        raise PlanError(
            f"{path}: a plan is at most {MAX_BYTES // 2**20} MiB. "
            "If this is the data, give the plan first."
        )
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    if b"\0" in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if not re.sub(r"(?m)(^|\s)#.*", "", text).isascii() and "\0" not in text:
        warn(
            "encoding",
            f"{path} is not UTF-8, so it was read as Windows-1252. "
            "If a name in it looks wrong, save it as UTF-8.",
        )
    return text

"""One line as a balance or a gauge prints it."""

import re
from enum import Enum, auto
from typing import NamedTuple

from sprt.reading.cells import words

STX, ETX = "\x02", "\x03"


class State(Enum):
    """Whether a line holds a reading."""

    STABLE = auto()
    UNSTABLE = auto()
    OUT_OF_RANGE = auto()


class GaugeLine(NamedTuple):
    """What a line says."""

    state: State
    number: str = ""  # with its sign, in the decimal mark of the instrument
    unit: str = ""
    kind: str = ""  # such as GS, N or Tare; or a multiplexer's channel
    is_distinct: bool = True  # no row of an ordinary table looks like it


_LONGEST = 120
_MASS_UNITS = {"g", "kg", "mg", "lb", "lbs", "oz", "ozt", "ct", "gn", "dwt", "mom", "tl", "t", "pc"}
_WEIGHTS = {
    "gross": ("g", "gs", "gr", "gw", "g#", "b", "gross", "brutto", "brut", "bruto", "lordo"),
    "net": ("n", "nt", "nw", "n1", "net", "netto", "neto"),
    "tare": ("t", "tr", "tw", "pt", "t1", "t2", "tare", "tara"),
}
_WEIGHT_OF = {code: weight for weight, codes in _WEIGHTS.items() for code in codes}
_STATES = dict.fromkeys(("US", "SD", "?"), State.UNSTABLE)
_STATES |= dict.fromkeys(("OL", "OV", "UL"), State.OUT_OF_RANGE)

# What a terminal program or the instrument's clock puts first.
_STAMP = re.compile(
    r"(?:\[?(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: [AP]M)?)\]?"
    r"(?:(?: ->|[ \t,;T:])[ \t]*|$)){1,2}"
)
_VALUE = (
    r"(?P<sign>[-+\u2212]?)(?P<gap> *)"
    r"(?P<digits>(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:\[\d\])?(?:E[-+]\d+)?)"
    r"(?:[ ,;]*(?P<unit>[^\W\d_]{1,4}|%))?"
)
_HEADED = re.compile(  # A&D, and most weighing indicators
    r"(?:[\w#-]+[,; ] *)??(?P<state>ST|US|QT|WT|OL|OV|UL)[,; ](?: ?(?P<kind>[A-Z]{1,2}) ?[,; ])?"
    rf"(?P<pad> *+){_VALUE}(?: *[,;]\D*)?"
)
_OTHER_HEADED = re.compile(rf"(?P<kind>[^\W\d]+[,;][^\W\d]+)[,;](?=[-+] ){_VALUE}")
_SICS = re.compile(rf"S ?(?P<state>[SD]) ++{_VALUE}")  # Mettler Toledo
_CHANNEL = re.compile(r"(?P<kind>\d{2,3}A)(?P<number>[-+](?=[\d.]{7})\d+\.?\d*)")  # Mitutoyo
_PLAIN = re.compile(  # Sartorius, Kern, Ohaus
    rf"(?:(?P<kind>[^\W\d][\w#.]{{0,9}}?(?: [^\W\d]{{2,9}}\.?)??)"
    rf"(?::? ++|:|(?=[-+] )))?(?P<doubt>\? *+)?{_VALUE}"
    r"(?P<state> *\?)?(?: +(?P<suffix>(?i:G|B|N|T|PT|NET|GROSS|TARE)))?(?P<late> *\?| U)?(?: S)?"
)
_OUT_OF_RANGE = re.compile(
    r"(?:OL|OV|UL)[, ](?:[A-Z]{2},)? *(?:[-+].*|[-OL ]*[a-z]{0,3})|S ?I? ?[-+]"
)
_RANGE_WORD = re.compile(r"(?:Stat +)?[-+ ]*(?i:H|L|High|Low|OL|UL|(?:over|under) ?load)[- ]*")


def parse(text: str) -> GaugeLine | None:
    """Return what a line says, or None if it has no shape that instruments print.

    >>> parse("ST,GS,-  0.500 kg")[1:4], parse("S D    12.3 g").state.name, parse("7,12.5")
    (('-0.500', 'kg', 'GS'), 'UNSTABLE', None)
    """
    line = text.replace('"', "").replace("\xa0", " ").strip(f" \t\0{STX}{ETX}")
    if len(line) > _LONGEST:
        return None
    if stamp := _STAMP.match(line):
        line = line[stamp.end() :]
    line = re.sub(r"([,;])\1+", r"\1", line.lstrip(STX).replace("\t", " "))
    if found := _CHANNEL.fullmatch(line):
        return GaugeLine(State.STABLE, found["number"], kind=found["kind"])
    if found := _HEADED.fullmatch(line):
        is_padded = found["pad"][1:] or found["gap"] or re.match(r"0\d", found["digits"])
        signs = map(bool, (weight_of(found["kind"] or ""), found["sign"], found["unit"], is_padded))
        state = _STATES.get(found["state"], State.STABLE)
        return _reading(found, state, found["kind"], is_distinct=sum(signs) > 1)
    if found := _OTHER_HEADED.fullmatch(line):
        return _reading(found, State.STABLE, found["kind"], is_distinct=True)
    if found := _SICS.fullmatch(line):
        state = _STATES.get("S" + found["state"], State.STABLE)
        return _reading(found, state, "", is_distinct=bool(found["unit"]))
    if _OUT_OF_RANGE.fullmatch(line) or _RANGE_WORD.fullmatch(line):
        return GaugeLine(State.OUT_OF_RANGE, is_distinct=bool(_OUT_OF_RANGE.fullmatch(line)))
    found = _PLAIN.fullmatch(line)
    return _plain(found, text) if found else None


def is_stamp(text: str) -> bool:
    """Whether a line is only a date or a time, which some balances print with each reading."""
    return _STAMP.fullmatch(text.strip()) is not None


def weight_of(kind: str) -> str | None:
    """Return ``gross``, ``net`` or ``tare``, if that is what a line's kind means."""
    return _WEIGHT_OF.get(kind.casefold().rpartition(",")[2].partition(" ")[0])


def _plain(found: re.Match[str], text: str) -> GaugeLine | None:
    kind, unit = found["kind"] or found["suffix"] or "", found["unit"] or ""
    is_doubted = bool(found["doubt"] or found["state"] or found["late"])
    is_mass = unit.casefold() in _MASS_UNITS
    # "- 1.5" may be an item of a list, and "A - 1.5" a name and its value.
    is_signed = bool(found["gap"]) and (found["sign"] == "+" or len(found["gap"]) > 1)
    is_aligned = text.startswith("  ") or "  " in found[0]
    if kind:
        may_be_a_name = len(kind) == 1 and kind != "N" and not (is_aligned or found["suffix"])
        is_weight = is_mass and weight_of(kind) and not may_be_a_name
        is_distinct = bool(is_weight or (is_signed and unit))
    else:
        is_distinct = is_signed or (is_mass and (is_doubted or is_aligned))
    state = State.UNSTABLE if is_doubted else State.STABLE
    return _reading(found, state, kind, is_distinct=is_distinct or STX in text)


def _reading(
    found: re.Match[str], state: State, kind: str | None, *, is_distinct: bool
) -> GaugeLine | None:
    unit = found["unit"] or ""
    if state is State.OUT_OF_RANGE:
        return GaugeLine(state, is_distinct=is_distinct)
    if unit.isascii() and unit.casefold() not in {"", *_MASS_UNITS} and not words.is_unit(unit):
        if "pad" not in found.re.groupindex:
            return None
        unit = ""  # a field that follows the reading, such as OK
    # A verified balance brackets its last digit.
    number = found["sign"].replace("\u2212", "-") + re.sub(r"[][]", "", found["digits"])
    return GaugeLine(state, number, unit, kind or "", is_distinct)

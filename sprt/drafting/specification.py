"""The limits that a file states: under a label such as USL, or in a heading."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache
from unicodedata import normalize

from sprt.errors import quote
from sprt.reading.cells import words
from sprt.reading.cells.notation import take_apart
from sprt.reading.cells.numbers import CellError, NumberReader
from sprt.reading.cells.units import in_brackets, known_unit, unit_key


class Term(Enum):
    """What a label says that its cell holds."""

    NOMINAL = auto()
    LOWER = auto()
    UPPER = auto()
    LEAST = auto()  # Min and Max, which may also be statistics
    MOST = auto()
    BELOW = auto()  # allowances from the nominal, unless they are plainly limits
    MINUS = auto()  # one that is below whatever its sign
    ABOVE = auto()
    TOLERANCE = auto()  # ±0.03, or a whole specification
    UNIT = auto()


_TOL = "(?:tol|tolerance|toleranz|dev|deviation|allowance|abmass)"
_SPEC = "(?:spec|specification)"
_LIMIT = f"(?:{_SPEC}|(?:{_SPEC}|tol|tolerance)?(?:limit|lim)|grenze|grenzwert|toleranzgrenze)"
# Labels are compared without their spaces. Control limits are no specification.
_LABELS = {
    Term.NOMINAL: "(?:nom|nominal|target)(?:value|size)?|soll(?:wert|mass)?|nenn(?:wert|mass)",
    Term.LOWER: f"lsl|ltl|u[tsg]g|ugw|lower|(?:lower|low|lo|min|untere[rs]?){_LIMIT}"
    f"|{_LIMIT}(?:lower|low|min)|下限値?",
    Term.UPPER: f"usl|utl|o[tsg]g|ogw|upper|(?:upper|high|hi|max|obere[rs]?){_LIMIT}"
    f"|{_LIMIT}(?:upper|high|max)|上限値?",
    Term.LEAST: "min|minimum",
    Term.MOST: "max|maximum",
    Term.BELOW: f"(?:lower|low|lo|untere[rs]?){_TOL}|{_TOL}(?:lower|low)",
    Term.MINUS: f"minus{_TOL}|{_TOL}minus",
    Term.ABOVE: f"(?:upper|up|high|hi|plus|obere[rs]?){_TOL}|{_TOL}(?:upper|high|plus)",
    Term.TOLERANCE: f"(?:±)?(?:tol|tolerances?|toleranz)(?:±)?|±|{_SPEC}s?|(?:{_SPEC})?limits",
}
_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2013\u2014", "-"))
_EITHER_WAY = re.compile(r"\+ ?/? ?-(?! ?/)")
_N = r"(?:\d+(?:[.,]\d+)*|[.,]\d+)"
_START = r"(?<![\d.,])(?<![A-Za-z_]{2})"  # Ø74 and R5 are sizes; the 2 of Bore2 is not
_SIZE = rf"{_START}(?P<nominal>(?:(?<!\S)-)?{_N})"
_UNIT = r"(?: ?(?P<{}>[^\s\d()\[\]±+/,;-]{{1,8}}))??"
_OWN, _END = _UNIT.format("own"), _UNIT.format("unit") + r"(?=$|[\s()\[\],;])"
_AT_MOST = rf"(?:≤|<=?|\b(?:max|usl)\b[.:=]?) ?(?P<upper>-?{_N})"
_AT_LEAST = rf"(?:≥|>=?|\b(?:min|lsl)\b[.:=]?) ?(?P<lower>-?{_N})"
_CONDITION = re.compile(r"(?:@|\b(?:at|after|bei|nach))$", re.IGNORECASE)
_NOTATIONS = tuple(
    re.compile(pattern + _END, re.IGNORECASE)
    for pattern in (
        rf"(?:{_SIZE}{_OWN} *[(\[]?)?± ?(?P<either>{_N})(?P<share> ?%)?",
        rf"(?:{_SIZE}{_OWN} *[(\[]?)?(?P<one>[-+] ?{_N}|(?<![\d.,])0)"
        rf"(?: ?/ ?| +|(?=[-+]))(?P<other>[-+] ?{_N}|0)",
        rf"{_START}(?P<lower>(?:(?<![^\s(\[])-)?{_N}){_OWN} ?(?:-|\.\.\.?|~|to|bis) ?"
        rf"(?P<upper>-?{_N})",
        rf"{_AT_LEAST}{_OWN}[ ,;/]+{_AT_MOST}",
        rf"{_AT_MOST}{_OWN}[ ,;/]+{_AT_LEAST}",
        _AT_MOST,
        _AT_LEAST,
        rf"{_START}(?P<upper>{_N}){_OWN} ?max\b\.?",
        rf"{_START}(?P<lower>{_N}){_OWN} ?min\b\.?",
    )
)


class UnclearError(Exception):
    """The file says something of the limits, but not one thing."""


@dataclass(slots=True)
class Specification:
    """Gathers a characteristic's terms, and works out its limits."""

    mark: str | None = None  # the decimal mark of its readings
    terms: dict[Term, float] = field(default_factory=dict)
    places: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)  # of the numbers in `terms`
    remarks: list[str] = field(default_factory=list)
    doubt: str = ""
    is_signed: bool = False  # the file writes an allowance below the nominal with its minus

    def take_number(self, term: Term, value: float, place: str) -> None:
        """Note one term. Two values of it are a doubt."""
        term = {Term.LEAST: Term.LOWER, Term.MOST: Term.UPPER}.get(term, term)
        if (earlier := self.terms.setdefault(term, value)) != value:
            self.doubt = self.doubt or f"{place} has both {earlier:.12g} and {value:.12g}"
        if place not in self.places:
            self.places.append(place)

    def take_cell(self, term: Term, cell: str, place: str) -> None:
        """Note a cell under a label."""
        if not any(map(str.isdigit, cell)):
            return
        written = take_apart(cell)
        is_bounded = written and written.bound and term in (Term.TOLERANCE, Term.NOMINAL)
        try:
            if written and not is_bounded and _is_unit(written.unit):
                value = NumberReader(self.mark)(written.number)
                if term is Term.TOLERANCE and cell[0] in "+-\u2212":
                    raise UnclearError
                self.is_signed |= term is Term.BELOW and cell[0] in "+-\u2212"
                self.units += filter(None, [written.unit])
                self.take_number(term, value, place)
            elif (found := _notation(cell, whole=True)) is not None:
                self._take_notation(found, place)
            else:
                raise UnclearError
        except (CellError, UnclearError):
            self.doubt = self.doubt or f"{quote(cell)} in {place} is not understood"

    def take_heading(self, heading: str) -> None:
        """Note a tolerance such as that of ``Bore 74.00 ±0.03 (mm)``."""
        if (found := _notation(heading)) is not None:
            try:
                self._take_notation(found, "the heading")
            except CellError:
                self.doubt = "the heading's numbers can be read in two ways"

    def _take_notation(self, found: re.Match[str], place: str) -> None:
        parts = {name: text for name, text in found.groupdict().items() if text}
        self.units += [parts[name] for name in ("own", "unit") if name in parts]

        def number(name: str) -> float:
            return NumberReader(self.mark if "," in parts[name] else None)(
                parts[name].replace(" ", "")
            )

        for name in parts.keys() & {"nominal", "lower", "upper"}:
            self.take_number(Term[name.upper()], number(name), place)
        if "either" in parts:
            self.units += ["%"] * ("share" in parts)
            self.take_number(Term.ABOVE, number("either"), place)
            self.take_number(Term.BELOW, -number("either"), place)
        if "one" in parts:
            self.is_signed = True
            below, above = sorted(map(number, ("one", "other")))
            self.take_number(Term.BELOW, below, place)
            self.take_number(Term.ABOVE, above, place)

    def limits(self, unit: str | None) -> tuple[float | None, float | None]:
        """Return the lower and upper limits of readings in this unit, or raise `UnclearError`."""
        if self.doubt:
            raise UnclearError(self.doubt)
        ends = [self.terms.get(Term.LOWER), self.terms.get(Term.UPPER)]
        is_share = "%" in self.units and unit != "%"
        units = [each for each in self.units if not (is_share and each == "%")]
        if is_share and not (unit or units):
            raise UnclearError("its % could be the readings' unit, or a share of the nominal")
        if len({unit_key(each) for each in [*units, *filter(None, [unit])]}) > 1:
            raise UnclearError("its limits are in another unit, and nothing is converted")
        try:
            allowed = self._by_allowances(is_share)
        except UnclearError:
            if None in ends:
                raise
            allowed = [None, None]
        for side, end in enumerate(allowed):
            if ends[side] is None:
                ends[side] = end
            elif end is not None and end != ends[side] and Term.TOLERANCE not in self.terms:
                raise UnclearError(f"the file gives one limit as {ends[side]:.12g} and {end:.12g}")
        lower, upper = ends
        if lower is not None and upper is not None and lower >= upper:
            raise UnclearError(
                f"the lower limit, {lower:.12g}, is not below the upper, {upper:.12g}"
            )
        return lower, upper

    def _by_allowances(self, is_share: bool) -> list[float | None]:
        terms, nominal = self.terms, self.terms.get(Term.NOMINAL)
        below, above = terms.get(Term.BELOW, terms.get(Term.MINUS)), terms.get(Term.ABOVE)
        given = [each for each in (below, above) if each is not None]
        if not given and Term.TOLERANCE not in terms:
            if is_share and terms.keys() & {Term.LOWER, Term.UPPER}:
                raise UnclearError("its limits are in %, and its readings are not")
            return [None, None]
        if nominal is None:
            raise UnclearError("the file gives a tolerance but no nominal value")
        if not given:
            below, above = -abs(terms[Term.TOLERANCE]), abs(terms[Term.TOLERANCE])
            if not terms.keys() >= {Term.LOWER, Term.UPPER}:
                self.remarks.append(f"The tolerance {above:.12g} is taken to hold either way.")
        elif not is_share and all(abs(each - nominal) < abs(each) / 2 for each in given):
            return [below, above]  # "upper tolerance 74.03"
        elif Term.MINUS in terms and below:
            below = -abs(below)
        elif below is not None and below > 0 and not self.is_signed:
            if above is not None and below < above:
                raise UnclearError(
                    f"the lower tolerance {below:.12g} could lie above or below the nominal"
                )
            below = -below
        scale = abs(nominal) / 100 if is_share else 1.0
        return [None if x is None else float(f"{nominal + x * scale:.12g}") for x in (below, above)]


@lru_cache(maxsize=4096)
def term_of(label: str) -> Term | None:
    """Return what a label such as ``USL``, ``uppertol`` or ``Tol -`` stands for."""
    text = _plain(label[:100]).strip(" :=")
    text = re.sub(r"[(\[] ?([-+±]) ?[)\]]", r"\1", text)
    text = re.sub(r"^-|-$", " minus ", text).replace("+", " plus ")
    name = words.stem(text).replace(" ", "")
    if name in words.UNIT_HEADINGS:
        return Term.UNIT
    return next((term for term, usual in _LABELS.items() if re.fullmatch(usual, name)), None)


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """Take the tolerance and the unit out of a heading.

    >>> name_and_unit("Bore 74.00 ±0.03 (mm)"), name_and_unit("Ra (max 1.6 um)")
    (('Bore', 'mm'), ('Ra', 'um'))
    """
    text, unit = heading, None
    if found := _notation(heading):
        unit = found.groupdict().get("own") or found["unit"]
        text = f"{found.string[: found.start()]} {found.string[found.end() :]}"
        text = re.sub(r"[(\[][\s,;]*[)\]]|(?<=\s)[)\]](?!.*[(\[])\s*$", " ", text)
    if known_unit(in_brackets(text)) and in_brackets(text) != "A":
        unit, text = in_brackets(text), re.sub(r"[(\[][^(\[]*$", "", text)
    elif (last := re.search(r"[ _/,]+([^\s_/,]{2,})$", text)) and _is_plain_unit(last[1]):
        unit = unit or last[1]
    return " ".join(text.split()).strip(" ,;=") or heading.strip(), unit


def _is_plain_unit(word: str) -> bool:
    """Whether a heading's last word is a unit, as that of ``gap_min`` or ``bore in`` is not."""
    return known_unit(word) == word and word not in ("in", "min", "us", "ct", "rad", "bar", "cycle")


def _is_unit(text: str | None) -> bool:
    return not text or known_unit(text) is not None


def _plain(text: str) -> str:
    return _EITHER_WAY.sub("±", normalize("NFKC", text).replace("μ", "µ").translate(_SIGNS))


def _notation(text: str, *, whole: bool = False) -> re.Match[str] | None:
    """`whole` says that the text is known to be a specification."""
    plain = " ".join(_plain(text[:300]).split())
    accepts: Callable[[re.Match[str]], bool] = _is_all if whole else _is_no_name
    for pattern in _NOTATIONS:
        for found in pattern.finditer(plain):
            units = found.groupdict().get("own"), found["unit"]
            if all(map(_is_unit, units)) and accepts(found):
                return _with_unit(pattern, found)
    return None


def _with_unit(pattern: re.Pattern[str], found: re.Match[str]) -> re.Match[str]:
    """A word after the numbers belongs to them only if it is a unit."""
    word = re.match(r" ([^\s()\[\],;]+)", found.string[found.end() :])
    if word and known_unit(word[1]) and not found["unit"]:
        return pattern.fullmatch(found.string, found.start(), found.end() + word.end()) or found
    return found


def _is_all(found: re.Match[str]) -> bool:
    rest = found.string[: found.start()] + found.string[found.end() :]
    return not any(map(str.isdigit, rest))


def _is_no_name(found: re.Match[str]) -> bool:
    """``Distance 1-2``, ``Creep 5 min`` and ``Load at 20 ±2 °C`` state no limits."""
    text, before = found[0], found.string[: found.start()].rstrip()
    if _CONDITION.search(before):
        return False
    if re.search("[±+≤≥]|[lu]sl", text, re.IGNORECASE):
        return True
    is_minutes = text.lower().rstrip(".").endswith("min") and not found.groupdict().get("own")
    is_marked = re.search(r"\d[.,]\d", text) or found.groupdict().get("own")
    after = re.match(r" ?([^\s()\[\],;]*)", found.string[found.end() :])
    has_unit = found["unit"] or (after and known_unit(after[1]))
    return not is_minutes and bool(is_marked or has_unit or before.endswith(("(", "[")))

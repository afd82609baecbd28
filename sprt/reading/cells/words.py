"""The words that data files use, and the folding that makes their spellings compare equal."""

import re
import unicodedata
from functools import lru_cache

_BRACKETED = re.compile(r"[(\[].*[)\]]\s*$")
_LONGEST_NAME = 200
_AS_EMOJI = "\ufe0f"
_PUNCTUATION = re.compile(r"[\s_.:?'\"/-]+")


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Drop case, accents and punctuation: ``Std. Dev.:`` becomes ``std dev``."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace(_AS_EMOJI, ""))
    if not plain.isascii():
        plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return _PUNCTUATION.sub(" ", plain).strip()


@lru_cache(maxsize=4096)
def stem(name: str) -> str:
    """Fold a column's name without its unit: ``Load (N)`` becomes ``load``."""
    return fold(_BRACKETED.sub("", unicodedata.normalize("NFKC", name[:_LONGEST_NAME])))


def words_of(name: str) -> list[str]:
    """Split a column's name into folded words: ``PartNo`` and ``part_no`` alike."""
    return stem(re.sub(r"(?<=[a-z])(?=[A-Z#])", " ", name)).split()


def _words(listing: str) -> frozenset[str]:
    return frozenset(fold(word) for word in listing.split(","))


MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "<na>", "null"})

PASSES = _words(
    "pass, passed, p, ok, okay, good, go, accept, accepted, conforming, conform, conforms,"
    "conforme, in spec, io, i.o., gut, bon, aprovado, aprobado, 合格,"
    "acc, ✓, ✔, ☑, ✅, √, ○, ◯, \u3007, ◎, ⭕"
)
FAILS = _words(
    "fail, failed, failure, f, nok, n.ok, not ok, ko, ng, no good, bad, no-go, nogo, reject,"
    "rejected, defect, defective, scrap, nonconforming, non-conforming, nonconform,"
    "non conforme, out of spec, nio, n.i.o., schlecht, mauvais, reprovado, rechazado, 不合格,"
    "rej, ✗, ✘, \u00d7, ✕, ✖, ☒, ❌, ❎"
)
# Answers to a question that the file does not state, so either could be the failure.
ANSWERS = _words("true, false, t, yes, no, y, n, wahr, falsch, ja, nein, vrai, faux, oui, non")
# A header with one of these suggests that 1 marks the good unit.
PRAISE = (PASSES - {"p"}) | _words(
    "passes, passing, success, successes, successful, acceptable, valid, yield, within, inspec,"
    "approved, compliant, conformity, conformance, survived, working, works, bestanden"
)

FAILED = _words("failed, failure, fail, f, dead, died, broken, broke, event, exact, complete")
SUSPENDED = _words(
    "suspended, suspension, suspend, susp, s, censored, censor, right censored, c, running,"
    "still running, survived, survivor, surviving, working, alive, unfailed, not failed,"
    "no failure, runout, run-out, removed, withdrawn"
)
# How a life ended that was only looked at now and then. Alone, left and right may be sides.
BEFORE = _words("left, left censored, leftcensored")
BETWEEN = _words("interval, interval censored, intervalcensored")
BEYOND = _words("right, right censored, rightcensored")
EXACT = _words("exact, uncensored")
OPEN_ENDS = frozenset(
    {sign + word for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")}
    | {"infinite", "nan", "*", "-"}
)
# These speak of suspension even within a heading or a sentence.
CENSORING = _words("censored, censor, censoring, cens, suspended, runout")
_TAKEN_OFF = _words("removed, withdrawn")  # as a remark, perhaps because it had failed
_UNFINISHED = re.compile(
    rf"\b(?:{'|'.join(sorted(CENSORING))}|survived|run out|still \w+ing|not? fail\w*)\b"
)

# Headings that settle what the shape of a column leaves open.
QUANTITIES = _words("quantity, qty, count, freq, frequency")
SAMPLE_SIZES = _words("inspected, checked, tested, sampled, sample size")
SIZES = {
    "trials": SAMPLE_SIZES | _words("n, size, total"),
    "exposure": _words("area, size, length, hours, units"),
}
LIVES = _words("time, life, lifetime, duration, age, ttf, km, miles")
UNIT_HEADINGS = _words("unit, units, uom, einheit, unité, unidad, unità, 単位, 单位")
SIGN_HEADINGS = _words("sign, vorzeichen, signe, signo, segno, 符号")
_CONDITION = re.compile(r"\b(?:temp|humid|rh\b|cavit|week|month|year)|°|温度")

MEASUREMENTS = _words(
    "value, values, reading, readings, measurement, measurements, result, results, outcome, data,"
    "x, y, time, hours, life, lifetime, cycles, diameter, length, weight, strength, status,"
    "defects, defectives, failures, count, quantity, trials, exposure, pass/fail"
)
RESULTS = _words("result, results, outcome, verdict, status, pass/fail, ergebnis, resultat")
NOTES = _words("note, notes, comment, comments, remark, remarks, description")
CALENDAR = _words("date, datetime, date time, timestamp, time stamp, ts, datum")
IDENTIFIERS = _words(
    "#, id, no, nr, num, number, index, idx, i, row, line, obs, observation, sample, part, serial,"
    "sn, unit, item, piece, specimen, run, seq, sequence, order, batch, lot, subgroup, group,"
    "operator, machine, station, gauge, shift, day, unnamed, 0, n°, lp, nummer, numero, teil,"
    "stuck, echantillon, muestra, pieza, campione, pezzo, amostra, peca, номер, 番号, 序号, 번호"
)

_UNIT = (
    r"(?:[nuμmcdkgh]?(?:m|g|s|n|l|v|a|w|j|pa|hz|ohm|ω|bar|nm)[23]?|°\s?[cf]?|deg\s?[cf]?|[ckf%]"
    r"|in|inch|inches|mils?|ft|lbf?s?|kgf|oz|[pk]si|ppm|rpm|db|h|hrs?|hours?|min|minutes?|secs?"
    r"|seconds?|days?|cycles?|pcs|counts?|microns?|units?)"
)
_UNITS = re.compile(rf"[(\[].*[)\]]|{_UNIT}(?:[/·*]{_UNIT})*")


def is_unit(cell: str) -> bool:
    """Whether a cell is a unit of measurement, or anything else in brackets."""
    return (
        _UNITS.fullmatch(unicodedata.normalize("NFKC", cell[:_LONGEST_NAME]).casefold()) is not None
    )


def is_identifier(name: str) -> bool:
    """Whether a column's name says that it numbers or groups the units, as ``Part No.`` does."""
    parts = words_of(name)
    return bool(parts) and name != "0" and all(part in IDENTIFIERS for part in parts)


def is_status_heading(name: str) -> bool:
    """Whether a column's name says that it tells how each life ended."""
    return not (CENSORING | {"status", "event", "state"}).isdisjoint(words_of(name))


def is_condition(name: str) -> bool:
    """Whether a column's name says that it gives the conditions of a reading."""
    return _CONDITION.search(fold(name[:_LONGEST_NAME])) is not None


def says_suspended(remark: str) -> bool:
    """Whether a folded remark is a word for a suspension, and no mere letter."""
    return len(remark) > 1 and remark in SUSPENDED and remark not in _TAKEN_OFF


def mentions_suspension(remark: str) -> bool:
    """Whether a folded remark speaks of a unit that had not failed."""
    return remark in _TAKEN_OFF or _UNFINISHED.search(remark) is not None


def are_status_letters(keys: set[str]) -> bool:
    """Whether codes are F and one letter for a survivor. One alone could be the name of a lot."""
    return keys in ({"f", "s"}, {"f", "c"})


def suggests_success(name: str) -> bool:
    """Whether a column's name, such as ``isOK``, suggests that it marks or counts good units."""
    legend = re.findall(r"[^\W\d]+", fold(name[:_LONGEST_NAME]))  # as in "Result (1=pass)"
    return stem(name) not in FAILS and not PRAISE.isdisjoint([stem(name), *words_of(name), *legend])


def is_familiar(name: str) -> bool:
    """Whether a cell is one of the usual names of a column."""
    return is_identifier(name) or any(
        stem(name) in names for names in (MEASUREMENTS, NOTES, CALENDAR)
    )

"""Units of measurement: which spellings are one unit, and which units measure the same thing."""

import re
import unicodedata
from functools import lru_cache

# Commas part the units, and spaces the spellings of each.
_BY_DIMENSION = {
    "length": "nm, um μm micron microns мкм, mm мм millimeter millimetre millimeters millimetres,"
    "cm см, dm, m м meter metre meters metres, km км, in inch inches \" \u2033 ” '' zoll,"
    "mil mils thou, ft foot feet, mi mile miles",
    "mass": "ug μg mcg, mg мг, g г gram grams, kg кг kgs kilogram kilograms, t, lb lbs, oz, ct",
    "time": "ns, us μs, ms, s sec secs second seconds, min mins minute minutes мин,"
    "h hr hrs hour hours stunden heures horas ч 時間 小时, d day days, wk week weeks,"
    "month months, yr year years, cycle cycles cyc, kcycles",
    "force": "mN, cN, N Н newton newtons, daN, kN кН, MN, lbf, kgf, gf",
    "torque": "Nm N·m N*m N.m, Ncm, mNm, kNm",
    "pressure": "mPa, Pa, hPa, kPa, MPa МПа N/mm2, GPa, mbar, bar, psi, ksi, mmHg",
    "volume": "ul μl, ml мл cc cm3, cl, dl, l L л liter litre liters litres",
    "voltage": "uV μV, mV, V volt volts, kV",
    "current": "nA, uA μA, mA, A amp amps, kA",
    "resistance": "mΩ mOhm, Ω ohm ohms, kΩ kohm, MΩ MOhm",
    "capacitance": "pF, nF, uF μF",
    "power": "mW, W, kW, MW",
    "energy": "mJ, J, kJ, Wh, kWh, mAh, Ah",
    "frequency": "Hz, kHz, MHz, GHz, rpm",
    "degrees": "°C degC, °F degF, ° deg degree degrees, rad",
    "share": "% percent pct, ‰, ppm, ppb",
    "level": "dB, dBm, HRC, HRB, HV, HB, lx",
}
_UNITS = {
    spelling: (unit.split()[0], dimension)
    for dimension, listing in _BY_DIMENSION.items()
    for unit in listing.split(",")
    for spelling in unit.split()
}
# Case is part of a single letter, and is all that tells milli from mega.
_IN_ANY_CASE = {spelling.lower(): unit for spelling, unit in _UNITS.items() if len(spelling) > 1}
_LETTERS = re.compile(r"[^\W\d]+")
_COMPOUND = re.compile(r"[/·*]")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]{1,20})[)\]]\s*$")
_MULTIPLIERS = frozenset(
    {"k", "m", "g", "b", "bn", "mio", "mrd", "tsd", "thousand", "million", "千", "万", "тыс"}
)


def _plain(text: str) -> str:
    text = text.replace("º", "°").replace("\u2033", '"')
    return unicodedata.normalize("NFKC", text).replace(" ", "").replace("^", "").rstrip(".")


def _look_up(text: str) -> tuple[str, str] | None:
    return _UNITS.get(text) or _IN_ANY_CASE.get(text.lower())


@lru_cache(maxsize=1024)
def known_unit(text: str) -> str | None:
    """Return the usual spelling of a unit, or None if it is not known to be one.

    >>> known_unit("µm"), known_unit("Hours"), known_unit("mg/L"), known_unit("k")
    ('um', 'h', 'mg/l', None)
    """
    text = _plain(text)
    if found := _look_up(text):
        return found[0]
    if len(parts := _COMPOUND.split(text)) > 1:
        units = [known_unit(part) for part in parts]
        return "/".join(filter(None, units)) if all(units) else None
    if text[-1:] in ("2", "3") and (found := _look_up(text[:-1])) and found[1] == "length":
        return found[0] + text[-1]
    return None


def unit_key(text: str) -> str:
    """Return one spelling for equal units, known or not."""
    return known_unit(text) or _plain(text).casefold()


def are_commensurate(one: str, other: str) -> bool:
    """Whether two known units measure the same thing, as mm and inch do."""
    first, second = _look_up(_plain(one)), _look_up(_plain(other))
    return bool(first and second and first[1] == second[1])


def could_be_unit(text: str) -> bool:
    """Whether unknown letters after a number are no slip of one finger, and no multiplier."""
    text = _plain(text)
    is_word = _LETTERS.fullmatch(text) and (len(text) > 1 or not text.isascii())
    return bool(is_word) and text.casefold() not in _MULTIPLIERS


def in_brackets(heading: str) -> str:
    """Return what the brackets that end a heading hold: the ``N`` of ``Load (N)``."""
    match = _BRACKETS.search(unicodedata.normalize("NFKC", heading[-30:]))
    return match[1].strip() if match else ""

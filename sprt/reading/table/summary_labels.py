"""Words for summaries and specifications, which settle the doubts that a table's shape raises."""

import re
from contextlib import suppress
from functools import cache, lru_cache

from sprt.reading.cells.words import fold, stem
from sprt.reading.formats.decoding import decode_unmarked

_STATISTICS = (
    "total, totals, subtotal, sub total, grand total, sum, mean, average, avg, median, std, stdev,"
    "stddev, std dev, st dev, standard deviation, variance, minimum, maximum, x-bar, xbar,"
    "overall mean, overall average, overall total, grand mean, grand average,"
    "summe, gesamt, gesamtergebnis, mittelwert, durchschnitt, standardabweichung, stabw,"
    "moyenne, somme, ecart type, mediane, media, mediana, promedio, suma, soma, somma, totale,"
    "desvio padrao, desviacion estandar, desviacion tipica, deviazione standard, minimo, maximo,"
    "massimo, totaal, gemiddelde, summa, medel, srednia, razem, celkem, prumer, toplam, ortalama,"
    "итого, всего, сумма, среднее, 合计, 总计, 合計, 平均, 平均值, 平均値, 标准差, 標準偏差,"
    "最大值, 最小值, 最大値, 最小値, 합계, 평균"
)
_FOLDED_STATISTICS = frozenset(map(fold, _STATISTICS.split(",")))
_CODE_PAGES = ("cp1251", "cp932", "cp936", "cp949", "cp950")
_LIMIT = re.compile(
    r"[ul][sct]l|[ou][tsg]g|\+? ?tol(?:erance|eranz)?|spec(?:ification)?|design value|sollwert"
    r"|(?:nenn|soll)mass|nominal value|target value|(?:obere|untere) (?:toleranz|grenze)"
    r"|(?:upper|lower)(?: (?:spec|specification|tol|tolerance|control|limit))+"
)
# A spreadsheet labels a group's subtotal with the group's name and one of these.
_ENDINGS = (" total", " subtotal", " average", " mean", " ergebnis", " 汇总", " 集計")
_ENDS = frozenset({"end", "eof", "end of data", "ende", "fin", "fim", "fine", "einde", "koniec"})
_TARGETS = frozenset({"nominal", "target"})
# Also the names of people, lots and conditions, so their place must show them to be summaries.
_NAMES_TOO = _TARGETS | {
    *("n", "min", "max", "range", "count", "sd", "sigma", "cv", "cp", "cpk", "pp", "ppk", "anzahl"),
    *("3 sigma", "6 sigma"),
}


@lru_cache(maxsize=4096)
def is_summary(label: str) -> bool:
    """Whether a label, such as ``Mean diameter (mm):`` or ``USL``, reads as a summary's."""
    name = stem(label)
    starts = (" ".join(name.split()[:length]) for length in (1, 2))
    opens_so = not _FOLDED_STATISTICS.isdisjoint(starts) and not any(map(str.isdigit, name))
    return opens_so or is_limit(label) or names_a_statistic(label)


def names_a_statistic(label: str) -> bool:
    """Whether a label is such a word and nothing more, as ``Total Plastics`` is not."""
    name = stem(label)
    return name in _FOLDED_STATISTICS or (not name.isascii() and name in _garbled())


def is_limit(label: str) -> bool:
    """Whether a label, such as ``USL``, is that of a specification."""
    return _LIMIT.fullmatch(stem(label)) is not None


def is_end(label: str) -> bool:
    """Whether a label, alone on its line, closes a table."""
    return fold(label.strip("*<>[]=#$ ")) in _ENDS


def may_be_summary(label: str) -> bool:
    """Whether a label, such as ``Max``, could head a summary."""
    return is_summary(label) or is_subtotal(label) or stem(label) in _NAMES_TOO


def is_target(label: str) -> bool:
    """Whether a label, such as ``Nominal``, could open a specification above the observations."""
    return stem(label) in _TARGETS


def is_subtotal(label: str) -> bool:
    """Whether a label, such as ``A-17 Total``, could head the summary of one group."""
    return label.lower().endswith(_ENDINGS) and fold(label) not in _FOLDED_STATISTICS


def may_hold_subtotal(text: str) -> bool:
    """Whether any cell in these lines could be such a label."""
    return " " in text and any(map(text.lower().__contains__, _ENDINGS))


@cache
def _garbled() -> frozenset[str]:
    """Spell the statistics as they are read from other code pages without ``--encoding``."""
    spellings = set()
    for word in (word.strip() for word in _STATISTICS.split(",") if not word.isascii()):
        for page in _CODE_PAGES:
            with suppress(UnicodeEncodeError):
                cases = (word, word.title(), word.upper())
                spellings |= {stem(decode_unmarked(case.encode(page))) for case in cases}
    return frozenset(spellings)

"""For counts, no prices spend both risks in full. Changes to single cells take up what is left."""

from functools import cache
from itertools import combinations

import numpy as np

from sprt.designer.appraisal import changed, ends_of, figures_of, with_effects
from sprt.designer.induction import best_edges
from sprt.designer.pricing import THRIFTS, sound_prices, thrifts_for
from sprt.designer.trellis import Trellis

_MOVES = 22  # the cheapest, of which up to three are made at once
_FINE = 4.0  # times its price, for each unit by which a risk is passed
_SEEDS = 6
_ROUNDS = 14
_CLOSE = 1e-4  # to the bound, as a share of it
_FAR = 1.003  # times the bound, past which other prices are tried too


@cache
def _choices(moves: int) -> np.ndarray:
    """A row for each set of moves, with a 1 for each of its members."""
    sets = [list(each) for size in (1, 2, 3) for each in combinations(range(moves), size)]
    choices = np.zeros((len(sets), moves))
    for row, members in zip(choices, sets, strict=True):
        row[members] = 1
    return choices


class _Search:
    def __init__(self, trellis: Trellis, aim: np.ndarray, prices: np.ndarray) -> None:
        self.cells, self.aim, self.prices = trellis.cells, aim, prices
        self.fines = _FINE * np.maximum(prices, 0.01 * trellis.horizon / aim)
        self.sound: dict[float, np.ndarray] = {}  # the rules that keep the risks, by mean ASN
        self.seen: set[bytes] = set()

    def merit(self, figures: np.ndarray) -> np.ndarray:
        return np.asarray(figures[..., 0] + np.maximum(figures[..., 1:] - self.aim, 0) @ self.fines)

    def note(self, ends: np.ndarray, figures: np.ndarray) -> None:
        if np.all(figures[1:] <= self.aim):
            self.sound.setdefault(float(figures[0]), ends)

    def wander(self, ends: np.ndarray) -> None:
        """Go on to the most promising rule not yet seen, even if it is worse than this one."""
        for _ in range(_ROUNDS):
            self.seen.add(ends.tobytes())
            figures, effects = with_effects(self.cells, ends)
            self.note(ends, figures)
            effects = effects.reshape(-1, 3)
            size = np.abs(effects[:, 1:]) @ self.fines
            moves = np.flatnonzero(size > _CLOSE * figures[0])
            loss = effects[moves, 0] + effects[moves, 1:] @ self.prices
            moves = moves[np.argsort(loss / np.sqrt(size[moves]))[:_MOVES]]
            choices = _choices(len(moves))
            merits = self.merit(figures + choices @ effects[moves])
            for _ in range(min(len(merits), 20)):
                chosen = moves[choices[best := np.argmin(merits)] > 0]
                merits[best] = np.inf
                if len(set(chosen // 4)) < len(chosen):  # the effects within a row do not add up
                    continue
                if (trial := changed(ends, chosen)).tobytes() not in self.seen:
                    ends = trial
                    break
            else:
                return

    def around(self, log_prices: np.ndarray, thrift: float, bound: float) -> None:
        """Wander from the best rules that these prices and their neighbours give."""
        turns, seeds = np.arange(40), {}
        for offset in [0j, *(0.004 * 1.14**turns * np.exp(2.4j * turns))]:
            prices = np.exp(log_prices + np.array([offset.real, offset.imag]))
            ends = ends_of(best_edges(self.cells, prices, thrift))
            self.note(ends, figures := figures_of(self.cells, ends))
            seeds[float(self.merit(figures))] = ends
        for merit in sorted(seeds)[:_SEEDS]:
            if self.best > bound * (1 + 2 * _CLOSE):
                self.wander(seeds[merit])
        if self.sound:
            self.wander(self.sound[self.best])

    @property
    def best(self) -> float:
        return min(self.sound, default=np.inf)


def polished(
    trellis: Trellis, aim: np.ndarray, prices: np.ndarray, bound: float
) -> list[np.ndarray]:
    """The edges of some rules that keep both risks, the best first. `prices` are the bound's."""
    search = _Search(trellis, aim, prices)
    search.around(np.log(prices), THRIFTS[0], bound)
    for thrift in thrifts_for(trellis):
        if search.best > _FAR * bound and (other := sound_prices(trellis, aim, thrift)) is not None:
            search.around(other, thrift, bound)
    return [search.sound[asn] + [[0.5], [-0.5]] for asn in sorted(search.sound)[:5]]

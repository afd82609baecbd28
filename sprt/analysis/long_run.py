"""What the switching rules do to a long series of lots of one quality: their Markov chain."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from sprt.plan.standing import DISCONTINUED, REDUCED, Result, Standing

Chances = Mapping[str, Mapping[Result, float]]  # of each result of one lot, by inspection

_RESTART = 1e-200  # from any state, so that there is one long run even where a verdict is certain


@cache
def _moves(reduces: bool, stops: bool) -> dict[Standing, dict[Result, Standing]]:
    """Every standing that a new series can reach, beginning with its own."""
    moves, found = {}, [Standing()]
    for standing in found:
        moves[standing] = {r: standing.after(r, reduces=reduces, stops=stops) for r in Result}
        found += [s for s in dict.fromkeys(moves[standing].values()) if s not in found]
    return moves


def shares(chances: Chances, *, stops: bool = False) -> dict[str, float]:
    """The share of lots on each inspection. If a series `stops`, a new one takes its place."""
    moves = _moves(REDUCED in chances, stops)
    place = {standing: index for index, standing in enumerate(moves)}
    steps = np.zeros((len(moves), len(moves)))
    steps[:, 0] = _RESTART
    for standing, targets in moves.items():
        if standing.inspection == DISCONTINUED:
            steps[place[standing], 0] = 1.0
        for result, chance in chances.get(standing.inspection, {}).items():
            steps[place[standing], place[targets[result]]] += chance
    found = dict.fromkeys((standing.inspection for standing in moves), 0.0)
    for standing, share in zip(moves, _stationary(steps).tolist(), strict=True):
        found[standing.inspection] += share
    return found


def lots_to_discontinue(chances: Chances) -> float:
    """The mean number of lots that a new series has had when its inspection is discontinued."""
    stopped = shares(chances, stops=True)[DISCONTINUED]
    return math.inf if stopped < 1e10 * _RESTART else (1 - stopped) / stopped


def _stationary(steps: np.ndarray) -> np.ndarray:
    """Grassmann, Taksar and Heyman's elimination: nothing is subtracted, so rare states keep
    their digits.
    """
    for last in range(len(steps) - 1, 0, -1):
        steps[:last, last] /= steps[last, :last].sum()
        steps[:last, :last] += np.outer(steps[:last, last], steps[last, :last])
    weights = np.ones(len(steps))
    for state in range(1, len(steps)):
        weights[state] = weights[:state] @ steps[:state, state]
    return np.asarray(weights / weights.sum())

"""Two knobs, two risks. Turning a knob up lowers its own risk and raises the other a little."""

from collections.abc import Callable

import numpy as np


def solve_smooth(
    excess: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    tolerance: float,
    bounds: tuple[float, float],
) -> np.ndarray | None:
    """Where both log ratios of risk to aim are zero, by Broyden's method; None if nowhere."""
    knobs = np.clip(start, *bounds)
    here = excess(knobs)
    slopes, fresh, reach = -np.eye(2), False, 1.0
    for _ in range(60):
        if np.abs(here).max() < tolerance:
            return knobs
        move = -np.linalg.lstsq(slopes, here, rcond=1e-9)[0]
        move = (
            np.clip(knobs + move * min(1, reach / (np.abs(move).max() + 1e-300)), *bounds) - knobs
        )
        there = excess(knobs + move)
        if there @ there < (1 - 1e-3) * (here @ here):
            slopes += np.outer(there - here - slopes @ move, move) / (move @ move)
            knobs, here, fresh, reach = knobs + move, there, False, min(2 * reach, 1.0)
        elif not fresh:
            size = min(max(np.abs(here).max(), 1e-3), 0.02)
            slopes = np.column_stack([(excess(knobs + size * e) - here) / size for e in np.eye(2)])
            fresh = True
        elif (reach := min(reach, np.abs(move).max()) / 4) < min(np.abs(here).max(), 1e-2) / 4:
            break
    return None


def least(holds: Callable[[int], bool], start: int, most: int, stride: int = 1) -> int | None:
    """The least whole number from `start` to `most` at which a condition holds from there on."""
    low, high = start - 1, start
    while not holds(high):
        if high >= most:
            return None
        low, high, stride = high, min(high + stride, most), 2 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def solve_steps(
    holds: Callable[[np.ndarray, int], bool], start: np.ndarray, span: float, unit: float
) -> np.ndarray | None:
    """The least knobs, in steps of `unit` up from `start`, at which both risks hold.

    Each knob in turn goes just as high as its risk needs. Neither ever overshoots, because the
    other's later moves can only raise that need; so no pair that works has a lower knob.
    """
    turns, settled = np.zeros(2, int), 0
    for attempt in range(100):
        side = attempt % 2

        def enough(turn: int, side: int = side) -> bool:
            return holds(start + unit * np.where(np.arange(2) == side, turn, turns), side)

        stride = max(int(0.5 / unit / 4 ** (attempt // 2)), 4)
        if (needed := least(enough, int(turns[side]), int(span / unit), stride)) is None:
            return None
        settled = settled + 1 if needed == turns[side] else 1
        turns[side] = needed
        if settled == 2:
            return start + unit * turns
    return None

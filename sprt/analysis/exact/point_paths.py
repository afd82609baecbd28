"""One sample more for the paths that have taken only atoms, beside a density on panels."""

import math

import numpy as np

from sprt.analysis.exact.panels import ORDER
from sprt.compiling import kernel

_FADED = 1e-9  # a point so light joins the density
_PER_UNIT = 1e12  # sums are rounded, so that the same steps in another order meet


@kernel
def _add(density: np.ndarray, place: float, mass: float) -> None:
    """A point, at so many panels from the first, in `panels._basis`."""
    place = min(max(place, 0.0), len(density))
    panel = min(int(place), len(density) - 1)
    x, previous, term = 2 * (place - panel) - 1, 0.0, mass
    for i in range(ORDER):
        density[panel, i] += term * math.sqrt(2 * i + 1)
        previous, term = term, ((2 * i + 1) * x * term - i * previous) / (i + 1)


@kernel
def move_points(
    steps: np.ndarray,
    chances: np.ndarray,
    panels: tuple[float, int],
    faded: np.ndarray,
    going: np.ndarray,
    outside: np.ndarray,
    bounds: tuple[float, float],
    points: np.ndarray,
    moved: np.ndarray,
    ended: np.ndarray,
) -> int:
    """Write to `moved` the points that go on, and count them. Each is a sum and a mass, in order.

    They are also added to the density `going`, and the light ones to `faded` instead. Mass beyond
    the panels waits `outside`, unless there is a boundary for it to have `ended` at.
    """
    (width, origin), count, kept = panels, 0, 0
    low = max(bounds[0], origin * width - 1e-9)
    high = min(bounds[1], (origin + len(going)) * width)
    heads = np.zeros(len(steps), np.int64)
    for _ in range(len(moved)):  # merge the points' copies, one for each atom
        atom, total = 0, math.inf
        for each in range(len(steps)):
            if heads[each] < len(points) and points[heads[each], 0] + steps[each] <= total:
                atom, total = each, points[heads[each], 0] + steps[each]
        mass = points[heads[atom], 1] * chances[atom]
        side = 1 if total > low else 0
        heads[atom] += 1
        if low < total < high:
            total = np.rint(total * _PER_UNIT) / _PER_UNIT
            if not count or total != moved[count - 1, 0]:
                moved[count, 0], moved[count, 1], count = total, 0.0, count + 1
            moved[count - 1, 1] += mass
        elif math.isfinite(bounds[side]):
            ended[side, 0] += mass
        else:
            outside[side] += mass
    for index in range(count):
        total, mass = moved[index, 0], moved[index, 1]
        if mass < _FADED:
            _add(faded, total / width - origin, mass)
        else:
            _add(going, total / width - origin, mass)
            moved[kept, 0], moved[kept, 1], kept = total, mass, kept + 1
    return kept

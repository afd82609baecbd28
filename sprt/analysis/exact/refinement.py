"""Continuous increments: choose the panels, and halve them until the answer stands still."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sprt.analysis.effort import about, spend
from sprt.analysis.exact.direct import direct_work, solve_direct
from sprt.analysis.exact.long_tests import slow_lengths
from sprt.analysis.exact.panels import ORDER, Nodes, Step, build_step
from sprt.analysis.laws import ContinuousLaw, MixedLaw
from sprt.analysis.outcome import Lengths, Outcome
from sprt.errors import TooLargeError
from sprt.plan import Rule
from sprt.plan.rule import continuation

TARGET = 1e-6  # on OC, and relative on ASN
MIXED_TARGET = 1e-4  # on OC, where the increment has atoms
MAX_WORK = 3e10  # arithmetic operations in one solution
_SECONDS = 2e-10  # for each of them
MAX_PANELS = 200_000
SETTLED = TARGET / 30  # far inside the target, since one change can be small by luck
_WITH_POLE = 20  # panels; where z turns back, its density has a pole, and fewer hardly ever settle
_LONG, _UNENDED = 150, 2e-3  # an ASN; and the share of tests whose length is not followed
_COARSE = 0.02  # the chance of one step, from which a law of atoms is followed point by point


class Grid:
    """The panels for one law and rule, at any level of refinement."""

    def __init__(self, law: ContinuousLaw, rule: Rule) -> None:
        self.law, self.rule = law, rule
        self.solved: list[Step] = []
        # Whether every sample is like the last, for ever.
        self.endless = rule.max_samples is None and rule.plain and not law.outright
        self.length = law.rough_length(rule)
        self.window = _window(law, rule)
        span = max(self.window[1] - self.window[0], 1e-6)
        z, weight = law.points
        weight = weight * (np.abs(z) <= span)  # longer steps leave at once, whatever their spread
        drift, spread = 0.0, span
        if weight.sum() > 1e-10:
            z, weight = np.clip(z, -span, span), weight / weight.sum()
            drift = weight @ z
            spread = math.sqrt(weight @ (z - drift) ** 2)
        self._hurried = abs(drift) > 3 * spread
        # A walk that hardly strays has crossed the window by then: its length has no long tail.
        held = rule.first_acceptance + rule.group - 2
        self._longest = 2 * span / abs(drift) + 25 + held if self._hurried else math.inf
        extent = min(law.extent[1], span) - max(law.extent[0], -span)
        coarsest = math.sqrt(span * max(extent, 0)) / 400  # keeps the first matrix modest
        self.width = min(max(1.5 * spread, coarsest, 4 * span / MAX_PANELS), span / 4)
        corner = abs(law.corner or 0)
        if self.width / 1.6 < corner < span:  # an edge on every multiple of the corner
            self.width = corner / math.ceil(corner / self.width)
        self._lean = 0.0
        if law.atom and span / 20_000 < abs(law.atom) < span:
            # Survivors then move by whole panels, and so stay a point on an edge.
            self.width = abs(law.atom) / max(math.ceil(abs(law.atom) / self.width), 2)
            self._lean = _clearer_side(law.atom, rule, span)

    def step(self, level: int, nodes: Nodes | None = None) -> Step:
        width, first = self.width / 2**level, self.rule.continues(1)
        return build_step(self.law, width, self.window, first, 1 + level**2 // 3, self._lean, nodes)

    def _points_matter(self) -> bool:
        """Whether a path of atoms alone is at all likely to come to a boundary."""
        if not (isinstance(self.law, MixedLaw) and self.law.continuous):
            return False
        z, mass = self.law.atoms
        near = np.abs(z) < self.window[1] - self.window[0]
        if not (near.any() and z[near].any()):
            return False
        lows, highs, *_ = continuation(self.rule)
        steps = np.abs(np.append(lows, highs)).min() / np.abs(z[near]).max()
        return bool(mass[near].sum() ** steps > 1e-8)

    def forward_work(self, step: Step, lifetimes: float = 25) -> float:
        steps = min(self.law.rough_longest(self.rule, lifetimes), self._longest)
        moves = min(len(step.blocks), step.count)
        occupied = min(step.count, moves * math.sqrt(steps)) if self._hurried else step.count
        return steps * (3000 + 30 * step.count + occupied * moves * ORDER**2)

    def solve(self, step: Step, level: int = 0) -> Outcome | None:
        """None if it is too much work, or the panels are too wide for a step to show."""
        points = self._points_matter()
        if self.endless and not (self._hurried or points) and direct_work(step) <= MAX_WORK:
            spend(direct_work(step) * _SECONDS)
            return solve_direct(step, *self.rule.continues(1))
        if self.forward_work(step) > MAX_WORK:
            return None
        spend(self.forward_work(step) * _SECONDS)
        from sprt.analysis.exact.forward import solve_forward

        parts = None
        if points and isinstance(law := self.law, MixedLaw):
            parts = self.step(level, law.smooth_nodes), law.atoms
        limits, endless = continuation(self.rule), self.endless and not self._hurried
        return solve_forward(step, limits, lengths=True, parts=parts, endless=endless)

    def on_panels(self, levels: int, fewest: int = 0) -> Iterator[Outcome]:
        """Ever better answers, on at least so many panels, for as long as they can be had."""
        for level in range(levels if self.length < 1e8 else 0):
            count = (self.window[1] - self.window[0]) / self.width * 2**level
            if count > 2 * MAX_PANELS:
                return
            if count < fewest and level < 2:
                continue
            step = self.step(level)
            if (result := self.solve(step, level)) is None:
                return
            self.solved.append(step)
            yield result


def _clearer_side(atom: float, rule: Rule, span: float) -> float:
    """The side of its edge on which a run of survivors is further from a change of verdict."""
    last = min(rule.max_samples or math.inf, 2 + int(span / abs(atom)))
    gaps = np.array([np.subtract(rule.continues(n), n * atom) for n in range(1, int(last) + 1)])
    up, down = (np.min(side, initial=np.inf, where=side >= 0) for side in (gaps, -gaps))
    return 1.0 if up > down else -1.0


def _window(law: ContinuousLaw, rule: Rule) -> tuple[float, float]:
    """The sums worth following: outside them a walk either never is, or has its verdict sealed."""
    lows, highs, last, _ = continuation(rule)
    if rule.max_samples is None and rule.plain:
        return lows[0], highs[0]
    ends = []
    for sign, bounds in ((-1, lows), (1, highs)):
        finite = np.isfinite(bounds)
        end = max(0.0, float(np.max(sign * bounds[finite])))
        if not finite.all():
            gaps = np.diff(np.flatnonzero(finite), prepend=-1)
            never = rule.level and math.isinf(rule.stated(1)[sign > 0])
            unguarded = last if never else max(int(gaps.max()), rule.group)
            end += min(law.reach(unguarded, sign), law.reach(unguarded, -sign))
        if end > 20:
            end = min(end, law.reach(last, sign))
        ends.append(sign * end)
    return ends[0], ends[1]


def solve_continuous(law: ContinuousLaw, rule: Rule, *, lengths: bool, settled: float) -> Outcome:
    grid = Grid(law, rule)
    pole = law.turns and grid.endless and settled <= SETTLED
    fewest = min(_WITH_POLE, MAX_PANELS // 4) if pole else 0
    answers, target, asn_slack, grain = grid.on_panels(10, fewest), TARGET, 1, 0.0
    if isinstance(law, MixedLaw):  # atoms put jumps in the density, so the last digits are dear
        target, asn_slack, settled = MIXED_TARGET, 30, max(settled, 3e-7)
        if law.continuous:
            answers = grid.on_panels(6)
        elif law.grain >= _COARSE:
            from sprt.analysis.exact.atoms import on_points

            answers = on_points(law, rule, grid.window, grid.width, settled / 300)
        else:  # the panels smooth over steps so fine, which costs a little
            answers, grain = grid.on_panels(3), law.grain if law.even else law.grain**2
    results: list[Outcome] = []
    changes = [0.0]
    for result in answers:
        results.append(result)
        if results[1:]:
            before = results[-2]
            of_asn = abs(before.asn / result.asn - 1) / asn_slack
            changes.append(max(abs(result.p_accept - before.p_accept), of_asn))
            if changes[-1] < settled:
                break
    if len(results) < 2:
        other = "wald" if grid.endless and target == TARGET else "simulation"
        raise TooLargeError(
            f"this plan takes {about(grid.length)} samples, too many for the exact method. "
            f"Use `sprt analyze --method {other}`, or move the hypotheses apart."
        )
    result = results[-1]
    change = changes[-1] if changes[-1] < settled else max(changes[-1], changes[-2] / 8)
    error = 4 * change + 1e-8 + 1e-14 * result.asn
    of_asn = (asn_slack * error + grain / 4) * result.asn
    error += grain * min(result.p_accept, result.p_reject)
    result = replace(result, p_accept_error=error, asn_error=of_asn)
    if error > target:
        aim = f"1e{math.log10(target):.0f}"
        caveat = f"the exact method did not reach {aim} (see the error estimates)"
        result = replace(result, caveat=caveat)
    if not lengths:
        return replace(result, lengths=None)
    return result if result.lengths else _with_lengths(grid, result, changes[-1] < settled)


def _with_lengths(grid: Grid, result: Outcome, settled: bool) -> Outcome:
    """Once the answer has settled, the panels before the last give it too, for far less work."""
    for panels in (grid.solved[-1 - settled], grid.solved[0]):
        if grid.forward_work(panels, 5) <= MAX_WORK / 2:
            return replace(result, lengths=_lengths_on(panels, grid.rule, result.asn))
    caveat = "tests are too long for exact quantiles of their length (simulation gives them)"
    return replace(result, caveat=result.caveat or caveat)


def _lengths_on(step: Step, rule: Rule, asn: float) -> Lengths | None:
    if asn > _LONG and (lengths := slow_lengths(step, rule.continues(1), asn, _UNENDED)):
        return lengths
    from sprt.analysis.exact.forward import solve_forward

    return solve_forward(step, continuation(rule), lengths=True, leave=_UNENDED).lengths

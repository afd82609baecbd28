"""A test with two limits: bands for the mean of all readings so far."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from functools import cached_property
from typing import Any, cast

from sprt.engine import Decision, SequentialTest, Walk
from sprt.families.tolerance_band import centred_fraction
from sprt.kinds.two_limits.bands import Bands
from sprt.kinds.two_limits.model import TwoLimitsModel
from sprt.kinds.two_limits.running import TwoLimitsState
from sprt.report import verdict_words as words
from sprt.report.remaining import Steady
from sprt.report.sampling_words import fixed_aside, sampling_instructions
from sprt.report.text import counted, percent
from sprt.report.view import USUAL_ROWS, Sheet, View, goes_on, page_looks, unit_after, with_unit

Ends = tuple[float, float] | None
_EXACT = Context(700)


class TwoLimitsView(View):
    @property
    def _model(self) -> TwoLimitsModel:
        return cast(TwoLimitsModel, self.plan.model)

    @property
    def _mean(self) -> str:
        return "geometric mean" if self._model.band.on_logs else "mean"

    def statistic(self) -> str:
        return f"the {self._mean} of the readings"

    def _shown(self, x: float, rounding: str = ROUND_HALF_EVEN, finer: int = 0) -> str:
        """To a hundredth of the spread, or of the shift between the hypotheses if that is less."""
        model = self._model
        step = model.sd * min(model.ratio.far - model.ratio.near, 1) / 50
        step *= x if model.band.on_logs else 1
        last = Decimal(1).scaleb(math.floor(math.log10(max(step, 1e-300))) - finer)
        rounded = Decimal(x).quantize(last, rounding, _EXACT) + 0
        return f"{rounded:f}" if -12 <= last.adjusted() <= 12 else str(rounded)

    def _range(self, distance: float, finer: int = 0) -> str:
        low, high = (self._model.band.reading(side * distance) for side in (-1, 1))
        ends = " and ".join(self._shown(x, finer=finer) for x in (low, high))
        return ends + unit_after(self.plan)

    def notes(self) -> list[str]:
        model = self._model
        near, far = (self._range(d * model.sd) for d in (model.ratio.near, model.ratio.far))
        least = centred_fraction(model.reach)
        best = f" A centred lot has {percent(least)} outside the limits." if least > 1e-9 else ""
        return [
            f"The {self._mean} may be off centre either way. An acceptable lot has it between "
            f"{near}, and a rejectable one outside {far}.{best}"
        ]

    def fixed_words(self, fixed: Any) -> str:
        return (
            f"The best fixed-size plan takes {counted(fixed.n, 'sample')}, and accepts if "
            f"{self.statistic()} is between {self._range(fixed.constant, 2)}."
            f"{fixed_aside(self.plan, fixed.n)}"
        )

    def figure(self, test: SequentialTest) -> float:
        return cast(TwoLimitsState, test.state).score_sum

    def _scores(self, n: int) -> tuple[float, float]:
        """The mean scores that accept and reject: `Bands.at` for one sample, without numpy."""
        ratio, ends = self._model.ratio, []
        for llr in self.plan.rule.continues(n):
            rise = llr + n * ratio.drift
            low, high = 0.0, (rise + 1) / (ratio.far - ratio.near)
            for _ in range(50 * (0 <= rise < math.inf)):
                middle = (low + high) / 2
                low, high = (middle, high) if ratio.llr(n, middle) < llr else (low, middle)
            ends.append(high / n if rise >= 0 else -math.inf)
        return ends[0], ends[1]

    @cached_property
    def _steady(self) -> Steady:
        return Steady(self.plan, self._scores)

    def _left(self, n: int, total: float) -> str:
        return words.alike_run(self._steady.ending(n, abs(total) / n) if n else None)

    def left(self, test: SequentialTest) -> str:
        return self._left(test.n, self.figure(test))

    def _teller(self, test: SequentialTest) -> words.Teller:
        """A mean and its limits have a digit more than the table, which rounds them inward."""
        n, model, unit = test.n, self._model, unit_after(self.plan)
        band, name = model.band, self._mean
        places = len(self._shown(band.reading(0), finer=1).partition(".")[2])

        def shown(score: float) -> str:
            if not abs(offset := score * model.sd) < (600 if band.on_logs else 1e90):
                return "beyond all bounds"
            x = band.reading(offset)
            return f"{x:z.{places}f}{unit}" if 1e-6 < abs(x) < 1e12 else f"{x:.12g}{unit}"

        if test.decision is Decision.CONTINUE:
            end = words.held_back(test)
            if not n:
                return lambda *_: self._left(0, 0) + end
            return lambda x, _: f"{self._left(n, x)}. So far, the {name} is {shown(x / n)}{end}"
        rejected = test.decision is Decision.REJECT
        score, means = self._scores(n)[rejected], "any"
        if 0 <= score < math.inf:
            ends = f"{shown(-score).removesuffix(unit)} to {shown(score)}"
            means = f"one {'outside' if rejected else 'within'} {ends}"
        end = f", and {words.at_the_cap(test)}{means} {test.decision}s."
        sides = (", below the centre", ", above the centre") if rejected else ("", "")
        return lambda x, _: f"the {name} is {shown(x / n)}{sides[x > 0]}{end}"

    def _rows(self, length: int | None) -> list[tuple[int, Ends, Ends]]:
        bands, rule = Bands(self.plan), self.plan.rule
        samples = rule.looks(length or bands.usual_length())
        samples = samples[:USUAL_ROWS] if length is None and rule.level else samples
        accept, reject = bands.at(samples).tolist()
        return [
            (n, bands.ends(inner), bands.ends(outer))
            for n, inner, outer in zip(samples, accept, reject, strict=True)
        ]

    def _cells(self, accept: Ends, reject: Ends) -> tuple[str, str]:
        """Rounded so that the table never decides before the test does. At a cap it must decide."""
        inward, outward = (ROUND_CEILING, ROUND_FLOOR), (ROUND_FLOOR, ROUND_CEILING)
        inner, outer = (
            ends and list(map(self._shown, ends, ways))
            for ends, ways in ((accept, inward), (reject, inward if accept == reject else outward))
        )
        if inner and Decimal(inner[0]) > Decimal(inner[1]):
            inner = None
        return " to ".join(inner or "-"), " to ".join(outer or "-")

    def sheet(self, length: int | None = None) -> Sheet:
        plan, rows = self.plan, self._rows(length)
        unit = f", in{unit_after(plan)}" if plan.unit else ""
        how = " (exp of the mean of ln x)" if self._model.band.on_logs else ""
        instructions = (
            f"After each sample, work out the {self._mean}{how} of all n readings so far{unit}. "
            "Accept if it is within the accept range, ends included. Otherwise reject if it is "
            "outside the reject range. Otherwise take another sample. A dash means that no "
            f"{self._mean} decides that way yet."
        )
        last = rows[-1][0] if rows else 0
        more = goes_on(last)
        return Sheet(
            [instructions, *sampling_instructions(plan)],
            ("n", "accept within", "reject outside"),
            [(str(n), *self._cells(accept, reject)) for n, accept, reject in rows],
            [],
            [more] * (last not in (plan.max_samples, plan.lot_size)),
        )

    def table_json(self, length: int | None = None) -> dict[str, Any]:
        return {
            "statistic": self.statistic(),
            "accept_when": "within",
            "table": [{"n": n, "accept": a, "reject": r} for n, a, r in self._rows(length)],
        }

    def draw(self, axes: Any, walk: Walk, lot: str) -> None:
        from sprt.kinds.two_limits.chart import draw_bands

        draw_bands(axes, walk, lot, f"{self._mean} of the readings so far")

    def page_chart(self, walk: Walk) -> dict[str, Any]:
        """Each boundary is two lines, with a gap between them."""
        bands, band = Bands(self.plan), self._model.band
        samples = page_looks(walk, None if walk.steps else bands.usual_length())
        edge = min(3 * band.half, 250 if band.on_logs else math.inf)
        n, _, means = bands.course(walk)
        places = (band.reading(mean) for mean in means.clip(-2.5 * edge, 2.5 * edge).tolist())
        chart: dict[str, Any] = {
            "x_label": "samples",
            "y_label": with_unit(self.plan, f"{self._mean} so far"),
            "walk": list(zip(n.tolist(), places, strict=True)),
        }
        for word, distances in zip(("accept", "reject"), bands.at(samples).tolist(), strict=True):
            pairs = [bands.ends(d) if d <= edge else None for d in distances]
            low, high = (
                [(at, pair and pair[side]) for at, pair in zip(samples, pairs, strict=True)]
                for side in (0, 1)
            )
            chart[word] = [*low, (None, None), *high]
        return chart

    raw_chart = page_chart

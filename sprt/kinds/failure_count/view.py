"""A finite lot, or zero acceptance, in words and as a table of failures."""

import math
from bisect import bisect_left
from itertools import islice
from typing import Any, cast

from sprt.engine import Decision, SequentialTest, Step, Walk
from sprt.engine.state import judge
from sprt.errors import advice
from sprt.families.increment import LARGEST
from sprt.kinds.failure_count import chart
from sprt.kinds.failure_count.model import CountModel, last_sample, model_of
from sprt.kinds.failure_count.running import WHOLE_LOT, FailureCountTest
from sprt.kinds.failure_count.table import longest, numbers, rows
from sprt.plan.rule import NO_CAP, TOLERANCE
from sprt.report import sampling_words
from sprt.report import verdict_words as words
from sprt.report.plan_words import quality
from sprt.report.remaining import Ending, level_ending
from sprt.report.text import number
from sprt.report.view import USUAL_ROWS, Sheet, View, goes_on

_MOST_LISTED = 10_000  # samples in the JSON


class CountView(View):
    @property
    def _model(self) -> CountModel:
        return model_of(self.plan)

    @property
    def _failure(self) -> str:
        return self._model.family.counted.removesuffix("s")

    def statistic(self) -> str:
        return f"the total of {self._model.family.counted}"

    def notes(self) -> list[str]:
        plan, lot = self.plan, self._model.lot
        if lot is None:
            return []
        text = (
            f"Units are drawn without replacement. The test is between {lot.acceptable:,} and "
            f"{lot.rejectable:,} nonconforming in the lot of {lot.size:,}."
        )
        if plan.hypotheses != (plan.acceptable, plan.rejectable):
            good, bad = (quality(plan, value, 6) for value in plan.hypotheses)
            text += (
                " Those are the nearest whole counts at or outside the stated qualities, and the "
                f"true risks are taken at them: at {good} and {bad}."
            )
        stated = {
            round(v / self._model.scale * lot.size) for v in (plan.acceptable, plan.rejectable)
        }
        if len(stated) == 1:
            text += " The lot is so small that both stated qualities round to the same count."
        return [text]

    def stopping(self) -> str:
        plan, rule, lot = self.plan, self.plan.rule, self._model.lot
        last = longest(plan)
        if plan.acceptable == 0 and plan.boundaries is None and last != plan.max_samples:
            where = f", where the log-likelihood ratio (llr) has reached {number(rule.accept[0])}"
            return (
                f"Any {self._failure} rejects the lot. With none, it is accepted at sample "
                f"{last:,}{advice(where)}."
            )
        text = super().stopping().replace(number(LARGEST), f"any {self._failure}")
        if last is None or not rule.level or rule.max_samples:
            return text
        text = f"{text.rpartition('. ')[0]}. Every test ends by sample {last:,}."
        if lot and plan.boundaries:
            text += " With another lot size, these boundaries have other risks."
        return text

    def _why(self, test: SequentialTest) -> str:
        own, lot = cast(FailureCountTest, test), self._model.lot
        found = words.failures_found(self.plan, own.failures, own.units)
        if test.llr >= LARGEST:
            most = f"at most {lot.acceptable:,}" if lot and lot.acceptable else "none"
            found += f", and an acceptable lot has {most}"
        elif test.llr <= -LARGEST and lot:
            most = f"{own.failures + lot.size - int(own.units):,}"
            found += (
                f", so the lot has {'' if own.units == lot.size else 'at most '}{most} "
                f"nonconforming, and a rejectable one has {lot.rejectable:,}"
            )
        elif test.reason and own.units == self._model.units_in(test.n):
            count = numbers(self.plan, test.n)[test.decision is Decision.REJECT]
            found += "" if count is None else words.against_number(test, count)[:-1]
        if test.decision is Decision.CONTINUE:
            return f"{self.left(test)}{f'. So far, {found}' * bool(test.n)}{words.held_back(test)}"
        return f"{found}.{' Every unit was inspected.' * (test.reason == WHOLE_LOT)}"

    def left(self, test: SequentialTest) -> str:
        own, model, rule = cast(FailureCountTest, test), self._model, self.plan.rule
        n, size, last = test.n, model.increment.size, rule.max_samples or NO_CAP
        rest = model.lot.size - own.units if model.lot else math.inf
        emptied = n + math.ceil(min(rest / size, NO_CAP))

        def llr_at(sample: int) -> float:
            return model.llr(own.failures, own.units + min((sample - n) * size, rest))

        later = range(n + 1, min(last, emptied) + 1)
        if rule.level:
            low = rule.accept[0] + TOLERANCE
            crossing = n + 1 + bisect_left(later, True, key=lambda m: llr_at(m) <= low)
            ending = level_ending(rule, n, later.stop - 1, llr_at, crossing)
        else:
            endings = (Ending(m - n, judge(rule, m, llr_at(m))[0]) for m in later)
            ending = next((x for x in endings if x.decision is not Decision.CONTINUE), None)
        if model.lot and emptied <= last and (ending is None or n + ending.more == emptied):
            whole = Decision.REJECT if llr_at(emptied) > 0 else Decision.ACCEPT
            ending = Ending(int(rest), ending.decision if ending else whole)
            return words.good_run(self.plan, ending, by_units=True)
        return words.good_run(self.plan, ending)

    def foregone(self, certain: Decision | None) -> str:
        return f" It is certain to be {certain}ed." if certain else ""

    def step(self, step: Step) -> str:
        return super().step(step).replace(f"{LARGEST:g}", "inf   ")

    def sheet(self, length: int | None = None) -> Sheet:
        plan, model = self.plan, self._model
        table = list(islice(rows(plan, length), length or USUAL_ROWS))
        cells = [
            (
                str(row.first) if row.first == row.last else f"{row.first}-{row.last}",
                *("-" if count is None else str(count) for count in (row.accept, row.reject)),
            )
            for row in table
        ]
        size = f" ({model.family.size} {number(model.increment.size)} each)"
        instructions = (
            f"After each sample{size if model.family.size else ''}, add up the "
            f"{model.family.counted} so far. Find n, the number of samples so far. Accept if the "
            "total is at most the accept number. Otherwise reject if it is at least the reject "
            "number. Otherwise take another sample. A dash means that no total decides that way "
            "yet."
        )
        return Sheet(
            [instructions, *sampling_words.sampling_instructions(plan)],
            ("n", "accept <=", "reject >="),
            cast(list[tuple[str, str, str]], cells),
            [],
            self._footnotes(table[-1].last if table else 0),
        )

    def _footnotes(self, shown: int) -> list[str]:
        plan, model, notes = self.plan, self._model, []
        if model.lot:
            notes.append(f"The table is only for lots of {model.lot.size:,}.")
            beyond = shown * model.increment.size - model.lot.size
            if beyond > 0 or (beyond == 0 and shown % plan.rule.group):
                notes.append(f"Sample {shown:,} is the rest of the lot, and ends the test.")
        if shown and shown != last_sample(plan):
            accept, reject = numbers(plan, shown)
            if (0 if accept is None else accept + 1) != reject:
                notes.append(goes_on(shown))
        return notes

    def table_json(self, length: int | None = None) -> dict[str, Any]:
        plan, lot = self.plan, self._model.lot
        usual = _MOST_LISTED if self._model.increment.size == 1 else USUAL_ROWS
        last = longest(plan) or _MOST_LISTED
        samples = range(1, min(length or usual, last) + 1)
        listed = {
            n: row for row in rows(plan, len(samples)) for n in range(row.first, row.last + 1)
        }
        pairs = (
            (listed[n].accept, listed[n].reject) if n in listed else numbers(plan, n)
            for n in samples
        )
        return {
            "total": self._model.family.counted,
            "accept_when": "<=",
            "lines": None,
            "bad_units": lot and {"acceptable": lot.acceptable, "rejectable": lot.rejectable},
            "table": [
                {"n": n, "accept": accept, "reject": reject}
                for n, (accept, reject) in zip(samples, pairs, strict=True)
            ],
        }

    def draw(self, axes: Any, walk: Walk, lot: str) -> None:
        chart.draw(axes, walk, lot)

    def page_chart(self, walk: Walk) -> dict[str, Any]:
        return chart.for_page(walk)

    raw_chart = page_chart

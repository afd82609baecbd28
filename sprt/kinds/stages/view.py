"""A plan of stages as inspectors know it: code letter, n, Ac and Re."""

import math
from bisect import bisect_left
from itertools import groupby, islice
from typing import Any, cast

from sprt.engine import Decision, SequentialTest, Step, Walk
from sprt.engine.state import BETWEEN
from sprt.errors import advice
from sprt.kinds.stages.model import StagedModel, model_of
from sprt.kinds.stages.running import CURTAILED, StagedTest, decision_of
from sprt.kinds.stages.schedule import Gate, Verdict
from sprt.kinds.stages.section import AQL, Aql
from sprt.kinds.stages.tables import Entry
from sprt.report import count_chart
from sprt.report import verdict_words as words
from sprt.report.remaining import Ending
from sprt.report.text import counted, number
from sprt.report.view import USUAL_ROWS, Sheet, View, goes_on, unit_after

_POINTS = 600  # on a chart, beside those near the end of a stage
_SOURCE = (
    "The tables are those of MIL-STD-105E as public implementations have them, not checked "
    "against the printed standard, and are not ISO 2859-1's."
)


def _cell(count: float | None) -> str:
    return "-" if count is None or math.isinf(count) else f"{count:.0f}"


def _numbers(gate: Gate) -> str:
    accept = "no acceptance" if gate.accept is None else f"Ac {gate.accept}"
    return f"{accept}, {'no rejection' if gate.reject is None else f'Re {gate.reject}'}"


class StagedView(View):
    @property
    def _model(self) -> StagedModel:
        return model_of(self.plan)

    @property
    def _apart(self) -> bool:
        """Whether the numbers apply only after some units."""
        schedule = self._model.schedule
        return not schedule.curtailed or schedule.group > 1

    def statistic(self) -> str:
        return f"the total of {self._model.family.counted}"

    def assumes(self) -> str:
        return f", in rows of {self._model.row:,} units" if self._model.row > 1 else ""

    def notes(self) -> list[str]:
        plan, layout, notes = self.plan, self._model.layout, []
        if plan.kind.derived(plan):
            notes.append("Those qualities and risks are taken from the plan's own OC curve.")
        if (aql := AQL.of(plan)) and layout.entry:
            notes.append(self._from_tables(aql, layout.entry))
        return notes

    def _from_tables(self, aql: Aql, entry: Entry) -> str:
        size = self._model.layout.lot_size
        unit = "% nonconforming" if self._model.schedule.bounded else " defects per 100 units"
        text = (
            f"AQL {aql.percent:g}{unit}, level {aql.level}, {aql.inspection} inspection, a lot of "
            f"{size:,}: code letter {entry.letter}"
        )
        if entry.followed_to != entry.letter:
            text += f", whose arrow leads to the plan of letter {entry.followed_to}"
        if aql.lot_size not in (None, size):
            text += advice(f". The plan's lot_size overrides the {aql.lot_size:,} under aql")
        if entry.sampling != aql.sampling:
            text += f". The tables have no {aql.sampling} plan here, so it is {entry.sampling}"
        last = entry.numbers[-1][1]
        if entry.sampling == "multiple" or (
            entry.sampling == "double" and (aql.inspection == "tightened" or last > 27)
        ):
            return f"{text}. {_SOURCE} This plan's numbers have only one source."
        return f"{text}. {_SOURCE}"

    def stopping(self) -> str:
        schedule = self._model.schedule
        stages = schedule.stages
        starts = [0, *(stage.units for stage in stages)]
        each = [f"n {s.units - u:,}, {_numbers(s)}" for s, u in zip(stages, starts, strict=False)]
        name = {1: "Single", 2: "Double"}.get(len(stages), "Multiple")
        text = f"{name} sampling: {'; then '.join(each)}."
        if stages[1:]:
            text += " Ac and Re are for the count of all stages so far."
        if stages[-1].between:
            text += " A final count between Ac and Re is accepted, and the verdict says so."
        if schedule.curtailed:
            return f"{text} It is curtailed: a test stops as soon as this verdict is certain."
        return f"{text} {'Each stage' if stages[1:] else 'The sample'} is inspected whole."

    def sampling(self) -> list[str]:
        plan, layout, schedule = self.plan, self._model.layout, self._model.schedule
        sentences = []
        if schedule.curtailed and plan.group:
            sentences.append(
                f"Within a stage it stops only at multiples of {schedule.group:,} units."
            )
        if schedule.curtailed and plan.min_samples:
            sentences.append(f"No lot is accepted before unit {schedule.least:,}.")
        if plan.lot_size:
            drawn = ", which are drawn without replacement" * layout.finite
            sentences.append(f"A lot holds {counted(plan.lot_size, 'unit')}{drawn}.")
        if layout.lot_size and layout.lot_size <= (length := layout.written.length):
            sentences.append(
                f"The plan takes {'up to ' * len(layout.written.stages[1:2])}"
                f"{counted(length, 'unit')} and the lot has {layout.lot_size:,}, which means full "
                "inspection."
            )
        for key in ("max_samples", *("group", "min_samples") * (not schedule.curtailed)):
            if getattr(plan, key):
                sentences.append(advice(f"{key} serves only `sprt design`: it changes no stage."))
        return [" ".join(filter(None, sentences))] * any(sentences)

    def progress(self, test: SequentialTest) -> str:
        units = cast(StagedTest, test).units
        return f"{units:,.12g} unit{'s' * (units != 1)}"

    def left(self, test: SequentialTest) -> str:
        own, schedule = cast(StagedTest, test), self._model.schedule
        units, count = own.units, own.failures
        end = next(
            int(stage.units)
            for stage in schedule.stages
            if stage.units > units and stage.verdict(count) is not None
        )
        best = schedule.at_best(end, count)
        if schedule.curtailed:
            later = range(math.floor(units) + 1, end)
            sure = later.start + bisect_left(
                later, True, key=lambda u: schedule.at_worst(u, count) is best
            )
            sure = sure if best is Verdict.REJECT else max(sure, schedule.least)
            stops = (sure + -sure % schedule.group, schedule.stages[schedule.stage_at(sure)].units)
            end = int(min(end, *stops))
        more = cast(int, round(end - units, 9))
        return words.good_run(self.plan, Ending(more, decision_of(best)), by_units=True)

    def _why(self, test: SequentialTest) -> str:
        own, schedule = cast(StagedTest, test), self._model.schedule
        found = words.failures_found(self.plan, own.failures, own.units)
        running = test.decision is Decision.CONTINUE
        index = schedule.stage_at(math.nextafter(own.units, math.inf) if running else own.units)
        stage = schedule.stages[index]
        name = f"stage {index + 1}" if schedule.stages[1:] else "the sample"
        if running:
            ends = f"{name} ends at unit {stage.units:,} ({_numbers(stage)})"
            return f"{self.left(test)}. So far, {found}; {ends}."
        here = schedule.gate(own.units).verdict(own.failures)
        if own.units > stage.units or decision_of(here) is not test.decision:
            text = f"{found}. The last row passed a stage's end, but its order cannot matter"
            text += "; the count there was between Ac and Re" * (test.reason == BETWEEN)
        elif test.reason == BETWEEN:
            text = f"{found}, between the two numbers ({_numbers(schedule.stages[-1])})"
        elif test.reason == CURTAILED:
            text = f"{found}, so the rest could not change the verdict ({_numbers(stage)})"
        else:
            text = f"{found} at the end of {name} ({_numbers(stage)})"
        if test.reason == BETWEEN:
            text += ", which ends reduced inspection"
        return f"{text}.{' That is full inspection.' * (own.units == self._model.layout.lot_size)}"

    def foregone(self, certain: Decision | None) -> str:
        return f" It is certain to be {certain}ed." if certain else ""

    def step(self, step: Step) -> str:
        value = f"{step.value:.10g}{unit_after(self.plan)}"
        if step.size is not None:
            value += f" in {step.size:.10g}"
        return (
            f"n {step.n:<5} value {value:<12} Ac {_cell(step.accept):<4} "
            f"Re {_cell(step.reject):<4} {step.decision}"
        )

    def _gates(self, length: int | None) -> list[Gate]:
        """Of a curtailed plan, the first so many units'."""
        schedule = self._model.schedule
        if not schedule.curtailed:
            return list(schedule.stages)
        units = range(1, min(length or 10_000 * schedule.group, schedule.length) + 1)
        return [schedule.gate(n) for n in units if schedule.may_stop(n) or n == units[-1]]

    def sheet(self, length: int | None = None) -> Sheet:
        schedule, gates, cells = self._model.schedule, self._gates(length), []
        runs = groupby(gates, lambda gate: gate if self._apart else gate[1:])
        for _, run in islice(runs, length if schedule.curtailed and length else USUAL_ROWS):
            first, last = (alike := list(run))[0], alike[-1]
            units = number(first.units, 9) + f"-{last.units}" * (last is not first)
            cells.append((units, _cell(last.accept), _cell(last.reject)))
        when = "At each n in the table" if self._apart else "After each unit"
        instructions = (
            f"{when}, add up the {self._model.family.counted} so far; n is the number of units. "
            "Accept if the total is at most Ac, and reject if it is at least Re. Otherwise "
            "go on. A dash means that no total decides that way yet."
        )
        notes = []
        if schedule.stages[-1].between:
            notes.append(
                f"At unit {schedule.length:,}, accept a total between Ac and Re, and end reduced "
                "inspection."
            )
        if last.units < schedule.length:
            notes.append(goes_on(int(last.units), "unit"))
        return Sheet([instructions], ("n", "Ac", "Re"), cells, [], notes)

    def table_json(self, length: int | None = None) -> dict[str, Any]:
        schedule, layout = self._model.schedule, self._model.layout
        starts = [0, *(stage.units for stage in schedule.stages)]
        return {
            "boundaries": None,
            "code_letter": layout.entry and layout.entry.letter,
            "stages": [
                {"samples": stage.units - start, "accept": stage.accept, "reject": stage.reject}
                for stage, start in zip(schedule.stages, starts, strict=False)
            ],
            "full_inspection": schedule.length == layout.lot_size,
            "total": self._model.family.counted,
            "accept_when": "<=",
            "lines": None,
            "table": [
                {"n": gate.units, "accept": gate.accept, "reject": gate.reject}
                for gate in self._gates(length)
            ],
        }

    def _lines(self, walk: Walk) -> count_chart.Lines:
        from sprt.kinds.stages.ordering import path_of

        schedule = self._model.schedule
        places = {int(stage.units) for stage in schedule.stages}
        if schedule.curtailed and self._apart:
            stride = schedule.group * (schedule.length // schedule.group // _POINTS + 1)
            places |= {*range(stride, schedule.length, stride)}
        elif schedule.curtailed:
            near = {end - k for end in places for k in range(-1, min(schedule.top, _POINTS))}
            spread = range(1, schedule.length, schedule.length // _POINTS + 1)
            places = {units for units in (*near, *spread) if 0 < units <= schedule.length}
        gates = list(map(schedule.gate, sorted(places)))
        return count_chart.Lines(
            "units",
            list(zip(*path_of(walk), strict=True)),
            [(g.units, math.nan if g.accept is None else g.accept) for g in gates],
            [(g.units, math.nan if g.reject is None else g.reject) for g in gates],
        )

    def draw(self, axes: Any, walk: Walk, lot: str) -> None:
        count_chart.draw(axes, walk, lot, self._lines(walk), apart=self._apart)

    def page_chart(self, walk: Walk) -> dict[str, Any]:
        return count_chart.for_page(walk, self._lines(walk), apart=self._apart)

    raw_chart = page_chart

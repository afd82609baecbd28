"""The case for changing a plan, in words for a customer."""

from dataclasses import dataclass

import numpy as np

from sprt.analysis import Analysis, Comparison
from sprt.analysis.comparison import most_units, units_of
from sprt.analysis.gap import SAME
from sprt.engine import Decision
from sprt.plan import Plan
from sprt.plan.standing import DISCONTINUED, REDUCED
from sprt.plan.switching import first_inspection
from sprt.report.comparison_text import at_quality, counted_in, gap_sentence, noise_words, points
from sprt.report.findings import Finding, chance, samples
from sprt.report.plan_words import quality
from sprt.report.savings import Price, Savings
from sprt.report.text import counted, percent

NAMES = ("the current plan", "the new plan")
ACCEPT, REJECT, UNDECIDED = Decision.ACCEPT, Decision.REJECT, Decision.CONTINUE
_TAIL = 0.01  # the current plan's chance of a wrong verdict, where the tails are compared
_HEAVIER = 1.1  # times as often
_FEW_LOTS = 10
_NOTABLE = 0.01  # a lead in the chance of acceptance, for the headline
_RISKS = ("producer's", "consumer's")
_LONG_RUN = "In the long run of the switching scheme"


def amount(units: float) -> str:
    return f"{units:,.0f}" if units % 1 == 0 else f"{units:,.1f}"


def _lots(count: int) -> str:
    return counted(count, "lot")


def stated_risk(side: int, plan: Plan) -> float | None:
    """None for a risk that a plan of stages leaves out."""
    key = ("producer_risk", "consumer_risk")[side]
    return None if key in plan.kind.derived(plan) else getattr(plan, key)


def _wrong(comparison: Comparison, side: int, place: int | None = None) -> tuple[float, float]:
    """Each plan's chance of rejecting (side 0) or of accepting (side 1).

    By default it is at the current plan's quality on that side.
    """
    if place is None:
        current = comparison.plans[0]
        place = int(np.abs(current.value - current.plan.hypotheses[side]).argmin())
    before, after = (float(each.p_accept[place]) for each in comparison.plans)
    return (before, after) if side else (1 - before, 1 - after)


def _is_higher(comparison: Comparison, side: int) -> bool:
    before, after = _wrong(comparison, side)
    return comparison.plans[1].exceeds(after, max(before, SAME))


def _leaves_reduced_early(scheme: Analysis) -> bool:
    reduced = scheme.inspections.get(REDUCED)
    return reduced is not None and bool(np.any(reduced.extras.get("p_between", 0)))


@dataclass(frozen=True)
class Case:
    """`comparison` is of the current plan and the new, on their default grid.

    It is for one lot. Where either plan has switching, `scheme` is the long run at the current
    plan's two qualities, and `start` the inspection of that one lot if it is not the first.
    """

    comparison: Comparison
    savings: Savings | None = None
    price: Price | None = None
    scheme: Comparison | None = None
    start: str | None = None

    @property
    def plans(self) -> list[Plan]:
        """As they are written, with any switching."""
        return [each.plan for each in (self.scheme or self.comparison).plans]

    @property
    def current(self) -> Analysis:
        return self.comparison.plans[0]

    @property
    def new(self) -> Analysis:
        return self.comparison.plans[1]

    @property
    def counts(self) -> str:
        return self._counts(self.new.plan)

    def _counts(self, plan: Plan) -> str:
        counts = counted_in(plan, [self.current.plan, self.new.plan])
        return "parts" if counts == "units" else counts

    @property
    def one_lot(self) -> str:
        """What `comparison` is of, where that has to be said."""
        switching = next((plan for plan in self.plans if plan.switching), None)
        on = switching and (self.start or first_inspection(switching))
        return f"one lot on {on} inspection" if on else ""

    def _of_one_lot(self, text: str) -> str:
        return f"For {self.one_lot}, {text[0].lower()}{text[1:]}" if self.one_lot else text

    def place(self, value: float) -> int:
        return int(np.abs(self.current.value - value).argmin())

    def _at(self, place: int) -> str:
        return at_quality(self.current.plan, self.current.value[place])

    def _each(self) -> str:
        return f"{self.price} a {'part' if self.counts == 'parts' else 'unit'}"

    def headline(self) -> str:
        saving = self._past_saving(self.savings) if self.savings else self._average_saving()
        return " ".join(filter(None, [saving, self._risk_words(), self._lead_words()]))

    def _risk_words(self) -> str:
        """The worse of one lot and the long run."""
        if any(map(self._is_over, (0, 1))):
            return self._of_one_lot("It does NOT keep both risks of the current plan.")
        if self.scheme and any(_is_higher(self.scheme, side) for side in (0, 1)):
            return f"{_LONG_RUN}, it does NOT keep both risks of the current plan."
        higher = [whose for side, whose in enumerate(_RISKS) if _is_higher(self.comparison, side)]
        if not higher:
            return ""
        which = "Both true risks are" if higher[1:] else f"The true {higher[0]} risk is"
        return self._of_one_lot(f"{which} higher than now, though within what is stated.")

    def _lead_words(self) -> str:
        """Under switching, the worse of one lot and the long run."""
        if not self.scheme:
            return ""
        worse = max(self.comparison, self.scheme, key=lambda each: each.leads[1].size)
        if (lead := worse.leads[1]).size < _NOTABLE + 3 * worse.noise(lead):
            return ""
        return (
            f"{_LONG_RUN if worse is self.scheme else f'For {self.one_lot}'}, it accepts MORE "
            f"lots, by up to {points(lead.size, bound=True)} at "
            f"{at_quality(self.current.plan, lead.value)}."
        )

    def _past_saving(self, savings: Savings) -> str:
        before, after = savings.totals
        saved, past = before - after, savings.past
        text = (
            f"On {counted(len(past.lots), 'past lot')}, the new plan would have inspected "
            f"{amount(after)} {self.counts} where the current plan needs {amount(before)}"
        )
        if not saved:
            return f"{text}: no saving."
        text += f": {amount(abs(saved))} {'fewer' if saved > 0 else 'MORE'}"
        text += f" ({abs(saved) / before:.0%})."
        if self.price:
            verb = "saves" if saved > 0 else "costs an extra"
            text += (
                f" At {self._each()}, that {verb} {self.price.of(abs(saved))}, or "
                f"{self.price.of(abs(saved) / len(past.lots))} a lot."
            )
        return text + " These figures are NOT reliable: the records are sorted." * past.is_sorted

    def _average_saving(self) -> str:
        place = self.place(self.current.plan.hypotheses[0])
        before, after = (units_of(each)[place] for each in self.comparison.plans)
        theirs = self._counts(self.current.plan)
        text = (
            f"For {self.one_lot or 'a lot'} with {self._at(place)}, the new plan takes "
            f"{samples(after)} {self.counts} on average, and the current plan {samples(before)}"
        )
        if theirs != self.counts:
            return f"{text} {theirs}."
        word = "fewer" if after <= before else "MORE"
        text += f": {abs(after / before - 1):.0%} {word}."
        if self.price:
            verb = "saves" if after <= before else "costs an extra"
            text += f" At {self._each()}, that {verb} {self.price.of(abs(before - after))} a lot."
        return text

    def findings(self) -> list[Finding]:
        """What follows the headline: the past lots, the protection, and the length of a test."""
        gap = gap_sentence(self.comparison.gap, [self.current.plan], NAMES)
        gap += noise_words(self.comparison)
        of_one_lot = [*self._risks(), Finding(gap), *self._tails(), self._length()]
        return [
            *(self._past_findings(self.savings) if self.savings else ()),
            *(Finding(self._of_one_lot(each.text), each.alarm) for each in of_one_lot),
            *(self._switching(self.scheme) if self.scheme else ()),
        ]

    def _past_findings(self, savings: Savings) -> list[Finding]:
        past = savings.past
        found = []
        if past.is_sorted:
            text = (
                "Within each lot the records are sorted, as when failures are listed first. The "
                "new plan's verdicts and its saving depend on the order of inspection, so they "
                "need records in that order. The risks and the curves do not use the records."
            )
            found.append(Finding(text, alarm=True))
        passed, failed = savings.having(REJECT, ACCEPT), savings.having(ACCEPT, REJECT)
        undecided, total = savings.having(None, UNDECIDED), len(past.lots)
        same = total - len(passed) - len(failed) - len(undecided)
        text = f"The verdict is the same for {same:,} of {_lots(total)}."
        if passed:
            text += f" The new plan ACCEPTS {_lots(len(passed))} that the current plan rejects."
        if failed:
            text += f" The new plan rejects {_lots(len(failed))} that the current plan accepts."
        found.append(Finding(text, alarm=bool(passed)))
        if undecided:
            text = (
                f"{_lots(len(undecided))} would have needed more {self.counts} than were taken, "
                "so the new plan's verdict there is unknown. "
                f"{self._charge_words(savings)}, and never as a saving."
            )
            found.append(Finding(text))
        for lots, why in (
            (past.without_verdict, "the records give the current plan no verdict"),
            (past.without_order, "only a count is on record, and not the order of inspection"),
        ):
            if lots:
                text = f"These figures leave out {counted(len(lots), 'further lot')}, where {why}."
                found.append(Finding(text, alarm=len(lots) > total / 20))
        if stopped := sum(lot.new.inspection == DISCONTINUED for lot in undecided):
            text = f"For {stopped:,} of the undecided lots, the new plan had stopped inspection."
            found.append(Finding(text, alarm=True))
        written = most_units(self.current.plan)
        if not self.scheme and (
            resized := sum(most_units(lot.current.plan) != written for lot in past.lots)
        ):
            text = (
                f"For {_lots(resized)} of other sizes, the current plan takes another sample. The "
                "risks and curves here do not show that the new plan protects those as well."
            )
            found.append(Finding(text, alarm=True))
        if self.new.plan.limits and (seen := [lot for lot in past.lots if lot.failures]):
            before = sum(lot.current.decision is ACCEPT for lot in seen)
            after = sum(lot.new.decision is ACCEPT for lot in seen)
            text = (
                f"Of {_lots(len(seen))} with a reading outside the limits on record, the new plan "
                f"accepts {after:,} and the current plan {before:,}."
            )
            found.append(Finding(text))
        first = past.lots[0]
        if not first.name and first.taken >= 2 * first.current.used:
            text = (
                f"No column of lots was named, so all {amount(first.taken)} {self.counts} on "
                "record were taken for one lot."
            )
            found.append(Finding(text, alarm=True))
        if total < _FEW_LOTS:
            text = f"With only {_lots(total)}, the saving on future lots may be quite different."
            found.append(Finding(text))
        return found

    def _charge_words(self, savings: Savings) -> str:
        if self.new.plan.kind.longest(self.new.plan):
            return "Such a lot is counted at the longest test that the new plan allows"
        return (
            f"Such a lot is counted at what was taken and up to {savings.further:,} more, the "
            "average of a whole test at the slowest quality"
        )

    def _is_over(self, side: int) -> bool:
        """Above the current plan's true risk, and above any that it states."""
        plan = self.current.plan
        after = _wrong(self.comparison, side)[1]
        return _is_higher(self.comparison, side) and self.new.exceeds(
            after, stated_risk(side, plan) or 0
        )

    def _risks(self) -> list[Finding]:
        """Both plans at the current plan's two qualities, which are what was agreed."""
        plan, found = self.current.plan, []
        for side, kind, fate in ((1, "bad", "accepted"), (0, "good", "rejected")):
            whose, stated = _RISKS[side], stated_risk(side, plan)
            place = self.place(plan.hypotheses[side])
            before, after = _wrong(self.comparison, side, place)
            is_over = self._is_over(side)
            text = (
                f"A {kind} lot, with {self._at(place)}, is {fate} {chance(after)} of the time, "
                f"against {chance(before)} under the current plan. This is the {whose} risk"
            )
            if is_over:
                text += ", and it is HIGHER."
            elif stated and _is_higher(self.comparison, side):
                text += f"; it is higher, but within the {percent(stated)} that is stated now."
            else:
                text += ", and it is no higher."
            found.append(Finding(text, is_over))
        if not np.allclose(self.new.plan.hypotheses, plan.hypotheses, rtol=1e-3, atol=0):
            good, bad = (quality(plan, value, 4) for value in self.new.plan.hypotheses)
            text = (
                f"The new plan states its own risks at other qualities, {good} and {bad}. Those "
                "above are at the current plan's."
            )
            found.append(Finding(text))
        return found

    def _switching(self, scheme: Comparison) -> list[Finding]:
        new = self.plans[1]
        which = [name for name, plan in zip(NAMES, self.plans, strict=True) if plan.switching]
        who = "Both plans switch" if which[1:] else f"Only {which[0]} switches"
        (good, new_good), (bad, new_bad) = (_wrong(scheme, side) for side in (0, 1))
        risks = (
            f"{who} inspection with the results of earlier lots. {_LONG_RUN}, the new plan "
            f"accepts {chance(new_bad)} of bad lots and the current plan {chance(bad)}; of good "
            f"lots, they reject {chance(new_good)} and {chance(good)}."
        )
        if not new.switching:
            risks += " The new plan never tightens, and never stops a run of bad lots."
        is_weaker = not new.switching or any(_is_higher(scheme, side) for side in (0, 1))
        gap = gap_sentence(scheme.gap, [self.current.plan], NAMES) + noise_words(scheme)
        gap, lead = f"{_LONG_RUN}, {gap[0].lower()}{gap[1:]}", scheme.leads[1]
        is_ahead = lead.size >= _NOTABLE + 3 * scheme.noise(lead)
        if is_ahead and scheme.gap.higher == 0:
            gap += (
                f" The new plan accepts more by up to {points(lead.size, bound=True)}, at "
                f"{at_quality(self.current.plan, lead.value)}."
            )
        early = list(map(_leaves_reduced_early, scheme.plans))
        if is_ahead and REDUCED in new.inspections and early == [True, False]:
            gap += (
                " The current plan also leaves reduced inspection after a lot that is accepted "
                "between Ac and Re. The new plan leaves it only after a rejection, so it stays "
                "there longer."
            )
        return [Finding(risks, is_weaker), Finding(gap, is_ahead)]

    def tail_place(self, side: int) -> int | None:
        """Beyond that hypothesis, the nearest quality at which the current plan seldom errs."""
        plan = self.current.plan
        outward = (plan.rejectable - plan.acceptable) * (1 if side else -1)
        beyond = (self.current.value - plan.hypotheses[side]) / outward
        places = [int(place) for place in np.argsort(beyond) if beyond[place] > 0]
        rare = (place for place in places if _wrong(self.comparison, side, place)[0] <= _TAIL)
        return next(rare, places[-1] if places else None)

    def _tails(self) -> list[Finding]:
        found = []
        for side, kind, fate in ((1, "Very bad", "accepted"), (0, "Very good", "rejected")):
            if (place := self.tail_place(side)) is None:
                continue
            before, after = _wrong(self.comparison, side, place)
            if self.new.exceeds(after, max(_HEAVIER * before, SAME)):
                text = (
                    f"{kind} lots are {fate} more often than now: with {self._at(place)}, "
                    f"{chance(after, 2)} of the time, against {chance(before, 2)}."
                )
                found.append(Finding(text))
        lead = self.comparison.leads[1]
        noise = 3 * self.comparison.noise(lead)
        if self.comparison.gap.higher == 0 and lead.size > noise + 1e-4:
            most = lead.size + noise
            text = (
                f"At no quality does the new plan accept more than {points(most, bound=True)} "
                f"above the current plan; that is at {at_quality(self.current.plan, lead.value)}."
            )
            found.append(Finding(text))
        return found

    def _length(self) -> Finding:
        before, after = map(units_of, self.comparison.plans)
        place = int(after.argmax())
        theirs, ours = (most_units(each.plan) for each in self.comparison.plans)
        text = (
            f"The new plan is slowest with {self._at(place)}, where it averages "
            f"{samples(after[place])} {self.counts}, against {samples(before[place])}. "
        )
        if ours is theirs is None:
            return Finding(f"{text}Neither plan limits the test of one lot.")
        text += "It has no limit on one lot" if ours is None else f"One lot can take {amount(ours)}"
        text += "; the current plan has " + (
            "no limit." if theirs is None else f"a limit of {amount(theirs)}."
        )
        return Finding(text)

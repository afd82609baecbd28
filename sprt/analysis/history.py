"""What past data say about a plan's assumptions."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from sprt.errors import SprtError
from sprt.estimation import estimate
from sprt.estimation.goodness import p_value
from sprt.estimation.results import Estimate, Estimated
from sprt.estimation.samples import OutsideSupportError, Sample, as_sample
from sprt.families import Family, get_family
from sprt.plan import Model
from sprt.records import plain

MISFIT = 0.05  # a p-value below this rejects the family


@dataclass(frozen=True, slots=True, kw_only=True)
class History:
    """The past data are taken to come from one stable process."""

    fit: Estimate = field(repr=False)
    p_value: float | None  # of the family's fit; None where the data cannot test it
    assumed: Mapping[str, Estimated]  # 95% intervals

    @property
    def family_fits(self) -> bool:
        return self.p_value is None or self.p_value >= MISFIT

    @property
    def flags(self) -> str:
        """What `sprt design` needs to cover the intervals."""
        return " ".join(
            f"--robust {k}={v.lower:.7g},{v.upper:.7g}" for k, v in self.assumed.items()
        )

    def truths(self) -> list[dict[str, float]]:
        """Each assumed value at its estimate, the ends of its interval, and halfway to those."""
        return [
            {name: float(f"{value.estimate + share * (end - value.estimate):.7g}")}
            for name, value in self.assumed.items()
            for end, share in (
                (value.lower, 1),
                (value.lower, 0.5),
                (value.upper, 0),
                (value.upper, 0.5),
                (value.upper, 1),
            )
        ]

    def to_dict(self) -> dict[str, Any]:
        intervals = {name: asdict(value) for name, value in self.assumed.items()}
        entries = {
            "family": self.fit.family,
            "units": int(self.fit.sample.units),
            "p_value": self.p_value,
        }
        return dict(plain({**entries, "family_fits": self.family_fits, "assumed": intervals}))


def as_the_plan_sees(model: Model, data: Any) -> Sample:
    """Past readings, as passes and failures where the plan counts those outside its limits."""
    sample = as_sample(data)
    low, high = model.plausible
    for x in (*sample.failures, *sample.suspensions):
        if not low <= x <= high:
            raise OutsideSupportError(x, "that is outside the plan's plausible range", "")
    if model.family.discrete and not model.whole:
        sample = as_sample(
            model.increment.transform(sample.failures), quantity=sample.failure_counts
        )
    return sample


def family_for(family: Family, sample: Sample) -> Family:
    """Passes and failures can come as counts of so many trials."""
    return get_family("binomial") if sample.sizes is not None and not family.size else family


def learn_from(model: Model, data: Any) -> History:
    family = model.lives or model.family
    family = (
        get_family("gamma") if family.name == "erlang" else family
    )  # a true shape need not be whole
    sample = as_the_plan_sees(model, data)
    values = model.acceptable.parameters
    given = {p.name: values[p.name] for p in family.parameters if p.given}
    family = family_for(family, sample)
    try:
        fit = estimate(sample, family.name, known=given)
    except OutsideSupportError:
        raise
    except SprtError as error:  # its remedies are those of `sprt estimate`
        raise SprtError(f"{str(error).partition('. ')[0]}. Give more past data.") from None
    names = [name for name in model.assumptions if name not in given]
    assumed = {name: fit.estimator.fit.quantity(name, fit.confidence) for name in names}
    return History(fit=fit, p_value=p_value(fit), assumed=assumed)

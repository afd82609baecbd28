"""Loss functions. Each gives its Bayes estimate and posterior risk from a posterior on nodes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sprt.errors import ArgumentError, SprtError, quote, suggest
from sprt.estimation.reduction import log_sum
from sprt.plan.arguments import number_for

LOSSES = ("squared", "quadratic", "degroot", "precautionary", "entropy", "linex", "melo", "ewmelo")
_IN_RATIOS = ("quadratic", "degroot", "precautionary", "entropy")


@dataclass(frozen=True, slots=True)
class Nodes:
    """A posterior, as weighted points. An expectation that lives at its `edges` is infinite."""

    log_weight: np.ndarray
    edges: np.ndarray
    log_main: np.ndarray | None = None  # of the main parameter, which weights two of the losses

    def log_mean(self, logs: Any) -> float:
        """ln E exp(logs)."""
        terms = np.where(self.log_weight > -np.inf, self.log_weight + logs, -np.inf)
        terms = np.where(np.isnan(terms), -np.inf, terms)
        total = log_sum(terms)
        return math.inf if terms[self.edges].max() >= total - 20 > -math.inf else total

    def mean(self, values: np.ndarray) -> float:
        weight = np.exp(self.log_weight)
        return float(np.sum(weight * values, where=(weight > 0) & np.isfinite(values)))


@dataclass(frozen=True, slots=True)
class Loss:
    name: str
    c: float

    def _log_weight(self, log_main: Any) -> Any:
        return -2 * log_main - (self.c * np.exp(-log_main) if self.c else 0)

    def of(self, d: Any, g: Any, main: Any = 1.0) -> Any:
        """The loss of estimate d when the truth is g."""
        c = self.c
        with np.errstate(all="ignore"):
            match self.name:
                case "quadratic":
                    return (d / g - 1) ** 2
                case "degroot":
                    return (1 - g / d) ** 2
                case "precautionary":
                    return (d - g) ** 2 / d
                case "entropy":
                    return np.expm1(c * np.log(d / g)) - c * np.log(d / g)
                case "linex":
                    return np.expm1(c * (d - g)) - c * (d - g)
                case "melo" | "ewmelo":
                    return np.exp(self._log_weight(np.log(main))) * (d - g) ** 2
        return (d - g) ** 2

    def decide(self, nodes: Nodes, log_g: np.ndarray, floor: float = 0.0) -> tuple[float, float]:
        """The Bayes estimate and its risk; NaN for either if it needs an infinite expectation.

        The target is `floor` + exp(`log_g`). A loss in ratios has no meaning if it may be negative.
        """
        if floor and self.name in _IN_RATIOS:
            return math.nan, math.nan
        with np.errstate(all="ignore"):
            if np.all(log_g == log_g[0]):  # as outside the support
                return floor + float(np.exp(log_g[0])), 0.0
            estimate, risk = map(float, self._decide(nodes, log_g))
        if not math.isfinite(estimate):
            return math.nan, math.nan
        return floor + estimate, max(risk, 0.0) if math.isfinite(risk) else math.nan

    def _decide(self, nodes: Nodes, log_g: np.ndarray) -> tuple[float, float]:
        c = self.c

        def moment(power: float, log_weight: Any = 0.0) -> float:
            value = nodes.log_mean(power * log_g + log_weight if power else log_weight)
            return value if value < math.inf else math.nan

        def squared(log_weight: Any) -> tuple[float, float]:
            log_d = moment(1, log_weight) - moment(0, log_weight)
            gap = np.maximum(log_g, log_d) + np.log(-np.expm1(-np.abs(log_g - log_d)))
            return np.exp(log_d), np.exp(nodes.log_mean(2 * gap + log_weight))

        match self.name:
            case "quadratic":
                return np.exp(moment(-1) - moment(-2)), -np.expm1(2 * moment(-1) - moment(-2))
            case "degroot":
                return np.exp(moment(2) - moment(1)), -np.expm1(2 * moment(1) - moment(2))
            case "precautionary":
                d = np.exp(moment(2) / 2)
                return d, -2 * d * np.expm1(moment(1) - moment(2) / 2)
            case "entropy":
                return np.exp(-moment(-c) / c), c * nodes.mean(log_g) + moment(-c)
            case "linex":
                g, mean = np.exp(log_g), np.exp(moment(1))
                centre = mean if math.isfinite(mean) else 0.0
                tilt = -c * (g - centre)
                excess = nodes.log_mean(tilt)
                if abs(excess) < 1e-3:  # for a small c·g, keep the digits of the difference
                    excess = math.log1p(nodes.mean(np.expm1(tilt)))
                return centre - excess / c, excess + c * (mean - centre)
            case "melo" | "ewmelo":
                return squared(self._log_weight(nodes.log_main))
        return squared(0.0)


def loss_named(name: str | None, parameter: Any) -> Loss:
    name = (name or "squared").lower()
    if name not in LOSSES:
        raise ArgumentError(
            "loss", f"there is no loss {quote(name)}. {suggest(name, LOSSES)}", subject=""
        )
    if name not in ("entropy", "linex", "ewmelo"):
        if parameter is not None:
            raise SprtError(f"the {name} loss has no parameter. Drop --loss-parameter.")
        return Loss(name, 0.0)
    if parameter is None and name != "entropy":
        raise SprtError(f"the {name} loss needs its constant c. Give --loss-parameter.")
    c = 1.0 if parameter is None else number_for("loss_parameter", parameter, "the loss parameter")
    if c == 0 and name != "ewmelo":
        raise SprtError(f"the {name} loss needs a c other than 0. Change --loss-parameter.")
    return Loss(name, c)

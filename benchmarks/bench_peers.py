"""Fits beside SurPyval's, on data sets that are read from its installed package."""

import ast
import warnings
from importlib.resources import files

import numpy as np
import surpyval
from surpyval import datasets

import sprt
from benchmarks.harness import Result
from sprt.errors import SprtWarning

# Its parameters come in the same order as ours.
PEERS = {
    "weibull": surpyval.Weibull,
    "lognormal": surpyval.LogNormal,
    "normal": surpyval.Normal,
    "exponential": surpyval.Exponential,
}


def cosmesis():
    """Finkelstein and Wolfe's visits, which only its tests hold. Importing those needs pytest."""
    source = files("surpyval") / "tests" / "reference" / "test_interval_logrank.py"
    lists = {
        node.targets[0].id: np.array([getattr(cell, "value", np.inf) for cell in node.value.elts])
        for node in ast.parse(source.read_text("utf-8")).body
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.List)
    }
    return lists["BCOS_LEFT"].astype(float), lists["BCOS_RIGHT"]


def data_sets():
    """Each one's name, with its arguments for SurPyval and for `sprt.estimate`."""
    lives = datasets.load_bearing_failures().iloc[:, 0].to_numpy()
    yield "bearings, complete", {"x": lives}, {"data": lives}
    cars = datasets.load_sae()
    yield "automotive, suspended", dict(cars), {"data": cars.x, "suspended": cars.c == 1}
    start, end = cosmesis()
    lasted, early = np.isinf(end), start == 0
    ends = np.where(lasted, start, end)
    pairs = np.column_stack([np.where(early, end, start), ends])
    theirs = {"x": pairs, "c": np.select([lasted, early], [1, -1], 2)}
    yield "cosmesis, intervals", theirs, {"data": ends, "start": start, "suspended": lasted}


def compare(name, theirs, ours) -> Result:
    ratios, gains = [], []
    for family, peer in PEERS.items():
        other, fit = peer.fit(**theirs), sprt.estimate(family=family, **ours)
        ratios += [value / own for value, own in zip(other.params, fit.fitted.values, strict=True)]
        gains.append(fit.log_likelihood + other.neg_ll())
    assert max(map(abs, gains)) < 1e-5, gains
    worst = float(np.exp(np.abs(np.log(ratios)).max()))
    detail = f"parameters within {worst - 1:.0e}, log-likelihoods {max(map(abs, gains)):.0e}"
    return Result(f"{name}: worst parameter over SurPyval's", worst, 1.0001, False, detail)


def measure() -> list[Result]:
    with warnings.catch_warnings(action="ignore", category=SprtWarning):  # some families misfit
        return [compare(*each) for each in data_sets()]

"""Redraw the Erlang study of Gautam (2020), 13 against 15, with exact curves beside the series.

Usage: python examples/erlang_study.py [FILE]
"""

import sys
import warnings

import numpy as np
from matplotlib.figure import Figure

import sprt

COMMON = {"acceptable": 13, "rejectable": 15, "producer_risk": 0.05, "consumer_risk": 0.05}
RATE = sprt.Plan(family="erlang", test="rate", known={"shape": 1}, **COMMON)
SHAPE = sprt.Plan(family="erlang", test="shape", known={"rate": 1}, **COMMON)
FACTORS = (0.96, 0.98, 1, 1.02, 1.04)
STUDIES = [
    ("Rate test, wrong shape", RATE, "true shape / shape", lambda factor: {"shape": factor}),
    ("Shape test, wrong rate", SHAPE, "rate / true rate", lambda factor: {"rate": 1 / factor}),
    ("Rate test, wrong CV", RATE, "cv / true cv", lambda factor: {"cv": 1 / factor}),
]
warnings.filterwarnings("ignore", ".*no real root")  # those points are left blank

figure = Figure(figsize=(11, 14), layout="constrained")
figure.suptitle("Erlang tests of 13 against 15: exact (lines) and series (dots)")
*rows, regions = figure.subplots(4, 2)
values = np.linspace(12, 16, 21)

for (title, plan, ratio, truth), (oc, asn) in zip(STUDIES, rows, strict=True):
    for index, factor in enumerate(FACTORS):
        for method, style in (("exact", "-"), ("series", ".")):
            result = sprt.analyze(plan, values, truth(factor), method=method)
            label = f"{factor:g}" if method == "exact" else None
            oc.plot(values, result.p_accept, style, color=f"C{index}", label=label)
            asn.plot(values, result.asn, style, color=f"C{index}")
    oc.set(title=f"{title}: OC", xlabel=plan.test, ylabel="chance of acceptance")
    asn.set(title=f"{title}: ASN", xlabel=plan.test, ylabel="samples", ylim=0)
    oc.legend(title=ratio)

for axes, plan in zip(regions, (RATE, SHAPE), strict=True):
    sprt.plot(plan.replace(name=f"{plan.test.title()} test: decision regions"), axes)

figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "erlang-study.png", dpi=100)
series, exact = (sprt.analyze(SHAPE, 14, method=method).asn[0] for method in ("series", "exact"))
print(f"At a true shape of 14 the series gives an ASN of {series:.1f}; the truth is {exact:.1f}.")

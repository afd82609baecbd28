"""Each kind of estimator study, on simulated samples.

Usage: python examples/estimator_studies.py [RUNS]
"""

import sys

import sprt

RUNS = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
BATHTUB = {"family": "exponentiated-weibull", "true": {"exponent": 2, "shape": 2, "scale": 1}}
WEIBULL = {"family": "weibull", "true": {"scale": 1.5, "shape": 2}}
STUDIES = {
    "Classical and Bayes estimates of a parameter and of reliability": dict(
        BATHTUB, size=10, method=["mle", "umvue", "bayes", "lindley"], prior=(6, 5), at=0.8
    ),
    "Type II samples under an asymmetric loss": dict(
        WEIBULL, size=20, failures=8, method=["mle", "bayes"], loss="precautionary"
    ),
    "Type I samples with the shape unknown too": dict(
        WEIBULL, size=30, censor_at=1.5, unknown="shape"
    ),
    "Empirical Bayes, from ten past samples": dict(
        BATHTUB, size=10, method=["bayes", "empirical-bayes"], prior=(6, 3)
    ),
    "Stress and strength": dict(
        BATHTUB, size=10, strength_true={"exponent": 6}, method=["mle", "umvue", "lindley"]
    ),
}

for title, options in STUDIES.items():
    print(title)
    for row in sprt.compare_estimators(**options, runs=RUNS, seed=1).estimators:
        figures = "  ".join(f"{k} {row.figures[k]:8.4f}" for k in ("bias", "mse", "coverage"))
        print(f"  {row.method:<16}{row.target:<9}{figures}  failed {row.failed}")

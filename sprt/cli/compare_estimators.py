"""`sprt compare-estimators`."""

from typing import Any

import click

from sprt.cli import estimation_options as flags
from sprt.cli.cluster_option import scheduler_option
from sprt.cli.output import named_values
from sprt.estimation import compare_estimators
from sprt.estimation.options import METHODS
from sprt.report.estimate_text import study_text


@click.command("compare-estimators")
@click.option("--family", required=True, metavar="NAME")
@flags.values_option("--true", "A true parameter")
@flags.values_option("--known", "The same, for one that is not estimated")
@click.option("--unknown", multiple=True, metavar="NAME", help="Estimate this beside the main one.")
@click.option("--size", required=True, type=int, metavar="N", help="Units in each sample.")
@flags.values_option("--strength-true", "Study P(strength > stress), with this for the strength")
@click.option("--strength-size", type=int, metavar="M", help="Units in the strength sample (N).")
@flags.prior_option("--strength-prior", " of the strength")
@click.option("--method", multiple=True, type=click.Choice(METHODS), help="Repeatable (mle).")
@flags.bayes_options
@flags.target_options
@click.option("--past-samples", default=10, metavar="K", help="For empirical Bayes (10).")
@click.option("--censor-at", metavar="T", help="Type I: suspend survivors at this time.")
@click.option("--failures", type=int, metavar="R", help="Type II: stop at this failure.")
@click.option("--runs", default=2000, metavar="N", help="Samples to simulate (2000).")
@click.option("--seed", default=0, metavar="N", help="The seed (0).")
@flags.output_options
@scheduler_option
def command(
    true: tuple[str, ...],
    known: tuple[str, ...],
    strength_true: tuple[str, ...],
    plot_path: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Compare estimators on simulated samples."""
    result = compare_estimators(
        true=named_values("--true", (*true, *known)),
        strength_true=named_values("--strength-true", strength_true) or None,
        **options,
    )
    flags.show(result, study_text, plot_path, as_json)

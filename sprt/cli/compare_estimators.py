"""`sprt compare-estimators`."""

from typing import Any

import click

from sprt.cli import estimation_options as flags
from sprt.cli.cluster_option import scheduler_option
from sprt.cli.output import named_values
from sprt.cli.parsing import Whole, Word
from sprt.estimation import compare_estimators
from sprt.estimation.options import METHODS
from sprt.report.estimate_text import study_text


@click.command("compare-estimators")
@click.option("--family", required=True, metavar="NAME", help="The family to draw samples from.")
@flags.values_option("--true", "A true parameter")
@flags.values_option("--known", "A true parameter that is not estimated")
@click.option(
    "--unknown",
    multiple=True,
    metavar="NAME",
    help="Estimate this beside the main parameter; repeatable.",
)
@click.option("--size", required=True, type=Whole(), metavar="N", help="Units in each sample.")
@flags.values_option("--strength-true", "Study P(strength > stress), with this for the strength")
@click.option(
    "--strength-size",
    type=Whole(),
    metavar="M",
    help="Units in the strength sample (default: --size).",
)
@flags.prior_option("--strength-prior", " of the strength")
@click.option(
    "--method", multiple=True, type=Word(METHODS), help="The estimator (default: mle); repeatable."
)
@flags.bayes_options
@flags.target_options
@click.option(
    "--past-samples",
    type=Whole(),
    default=10,
    metavar="K",
    help="Past samples, for empirical Bayes (default: 10).",
)
@click.option("--censor-at", metavar="T", help="Suspend each unit still working at this time.")
@click.option(
    "--failures", type=Whole(), metavar="R", help="Suspend each unit still working at this failure."
)
@click.option(
    "--runs", type=Whole(), default=2000, metavar="N", help="Samples to simulate (default: 2000)."
)
@click.option(
    "--seed", type=Whole(), default=0, metavar="N", help="The seed of a simulation (default: 0)."
)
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
    named_values("--known", known)  # by itself first, so that its faults are not put down to --true
    result = compare_estimators(
        true=named_values("--true", (*true, *known)),
        strength_true=named_values("--strength-true", strength_true) or None,
        **options,
    )
    flags.show(result, study_text, plot_path, as_json)

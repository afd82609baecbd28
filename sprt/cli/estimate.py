"""`sprt estimate`."""

from typing import Any

import click

from sprt.cli import estimation_options as flags
from sprt.cli.output import named_values
from sprt.cli.parsing import Word
from sprt.cli.reading_options import merge_options, reading_options
from sprt.cli.sample_files import SampleFiles
from sprt.estimation import estimate
from sprt.estimation.options import SIDES
from sprt.families import get_family
from sprt.report.estimate_text import estimate_text, ranking_text


@click.command("estimate")
@click.argument("data")
@click.option("--family", metavar="NAME", help="The family to fit (default: rank them all).")
@flags.known_option
@flags.method_option
@flags.bayes_options
@click.option(
    "--sided",
    type=Word(SIDES),
    default="both",
    help="Two-sided limits (the default), or a one-sided bound at the whole level.",
)
@click.option(
    "--life-at",
    multiple=True,
    metavar="R",
    help="Add the age at which reliability is R; 90% or B10 is the B10 life; repeatable.",
)
@click.option(
    "--coverage",
    metavar="P",
    help="Add limits that hold this share of all units (normal and lognormal).",
)
@flags.target_options
@click.option(
    "--past", multiple=True, metavar="DATA", help="A past sample, for empirical Bayes; repeatable."
)
@click.option("--lot", metavar="NAME", help="Use only this lot of --lot-column.")
@reading_options
@flags.output_options
def command(
    data: str,
    family: str | None,
    known: tuple[str, ...],
    past: tuple[str, ...],
    lot: str | None,
    reading: dict[str, Any],
    plot_path: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Estimate parameters, lives, the mean and reliability from data.

    DATA is a text file, a workbook or Parquet; - is standard input.
    """
    chosen = None if family is None else get_family(family)
    files = SampleFiles.of_family(chosen, merge_options(reading), quiet=as_json)
    sample, earlier = files.read(data, lot), [files.read(path) for path in past]
    with files.naming_rows():
        result = estimate(
            sample, family, known=named_values("--known", known), past=earlier, **options
        )
    flags.show(result, estimate_text if family else ranking_text, plot_path, as_json)

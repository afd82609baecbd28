"""`sprt stress-strength`."""

from typing import Any

import click

from sprt.cli import estimation_options as flags
from sprt.cli.output import named_values
from sprt.cli.reading_options import merge_options, reading_options
from sprt.cli.sample_files import SampleFiles
from sprt.estimation import stress_strength
from sprt.report.estimate_text import pair_text

_SIDES = ("stress", "strength")


def _one_sample_options(command: flags.Command) -> flags.Command:
    for side in reversed(_SIDES):
        for option in (
            click.option(
                f"--{side}-lot",
                metavar="NAME",
                help=f"Use only this lot of --lot-column for the {side}.",
            ),
            click.option(
                f"--{side}-past",
                multiple=True,
                metavar="DATA",
                help=f"A past sample of the {side}, for empirical Bayes; repeatable.",
            ),
            flags.prior_option(f"--{side}-prior", f" of the {side}"),
            flags.values_option(f"--{side}-known", f"As --known, for the {side} alone"),
        ):
            command = option(command)
    return command


@click.command("stress-strength")
@click.argument("stress")
@click.argument("strength")
@click.option("--family", required=True, metavar="NAME", help="The family of both samples.")
@flags.known_option
@flags.method_option
@flags.bayes_options
@_one_sample_options
@reading_options
@flags.output_options
def command(reading: dict[str, Any], plot_path: str | None, as_json: bool, **options: Any) -> None:
    """Estimate the chance that a strength exceeds a stress.

    STRESS and STRENGTH are data files, read with the same flags.
    """
    files = SampleFiles.of_family(None, merge_options(reading), quiet=as_json)
    for side in _SIDES:
        options[side] = files.read(options[side], options.pop(f"{side}_lot"))
        options[f"{side}_past"] = [files.read(path) for path in options[f"{side}_past"]]
    for name in ("known", "stress_known", "strength_known"):
        options[name] = named_values("--" + name.replace("_", "-"), options[name])
    with files.naming_rows():
        result = stress_strength(**options)
    flags.show(result, pair_text, plot_path, as_json)

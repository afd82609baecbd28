"""Data files as samples, for the commands that estimate or take a history."""

import click

from sprt.families import Family
from sprt.lots.samples import SampleReader
from sprt.plan import DataOptions
from sprt.reading.request import Request


class SampleFiles(SampleReader):
    """Says what it has read, unless it is `quiet`."""

    def __init__(self, request: Request, *, quiet: bool) -> None:
        super().__init__(request)
        self._quiet = quiet

    @classmethod
    def of_family(
        cls, family: Family | None, options: DataOptions, *, quiet: bool
    ) -> "SampleFiles":
        if family is None or not family.discrete:
            in_doubt = family is None or not family.lifetime
            return cls(Request(options, lifetime=True, lifetime_in_doubt=in_doubt), quiet=quiet)
        return cls(Request(options, pass_fail=family.size is None, size=family.size), quiet=quiet)

    def tell(self, origin: str) -> None:
        if not self._quiet:
            click.echo(f"Data: {origin}")


history_option = click.option(
    "--history", metavar="DATA", help="Past observations, to test the plan's assumptions against."
)

"""A file of past readings, which comes with each request and is on disk only while that lasts."""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, Struct

from sprt.analysis import Robustness, robustness
from sprt.errors import DataError, SprtWarning, warn
from sprt.lots.samples import SampleReader
from sprt.plan import DataOptions, Plan
from sprt.planner.panels.blocks import as_argument
from sprt.planner.panels.reading_controls import controls_in, flags_of, options_of, reworded
from sprt.planner.tasks import MOST_UPLOAD
from sprt.reading.opening import Copy
from sprt.reading.request import Request


class Upload(Struct):
    name: Annotated[str, Meta(min_length=1, max_length=255)]
    content: bytes
    chosen: dict[str, str | bool] = {}  # what the reading controls say

    def options(self, plan: Plan | None) -> DataOptions:
        return options_of(self.chosen, plan.data if plan else None)

    def reader(self, plan: Plan) -> SampleReader:
        return SampleReader(Request.for_plan(plan, self.options(plan)))

    def tested(self, plan: Plan, **options: Any) -> Robustness:
        """`robustness`, with this file as the history."""
        with self.on_disk() as file, (reader := self.reader(plan)).naming_rows():
            return robustness(plan, history=reader.read_history(file), **options)

    def words(self, plan: Plan | None = None) -> list[str]:
        """The file and its flags in a command; with a plan's own, for one that takes no plan."""
        return [as_argument(self.name), *flags_of(self.options(plan))]

    @contextmanager
    def on_disk(self, asks: list[str] | None = None) -> Iterator[Copy]:
        """Errors and warnings within name controls in place of flags, and add those to `asks`."""
        if len(self.content) > MOST_UPLOAD:
            raise DataError(
                f"The page takes a file of at most {MOST_UPLOAD // 10**6} MB. Export fewer rows."
            )
        asks = [] if asks is None else asks
        try:
            with (
                tempfile.TemporaryDirectory() as folder,
                warnings.catch_warnings(record=True) as log,
            ):
                (path := Path(folder, "readings")).write_bytes(self.content)
                yield Copy(str(path), self.name)
        except OSError as error:
            raise DataError(f"The file cannot be held for reading: {error.strerror}.") from None
        except DataError as error:
            asks += controls_in(str(error))
            error.args = (reworded(str(error)),)
            raise
        for doubt in (each.message for each in log if isinstance(each.message, SprtWarning)):
            asks += (named := controls_in(str(doubt)))
            warn(doubt.code, reworded(str(doubt)) if named else doubt.fact)

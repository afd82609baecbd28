"""Reading all of a column at once, for work that needs no plan."""

from sprt.errors import DataError, quote
from sprt.reading.observations.batches import Batch, Fault, describe_origin
from sprt.reading.observations.skipping import Skips
from sprt.reading.opening import Source, open_observations
from sprt.reading.request import Request


def read_all(source: Source, request: Request | None = None) -> Batch:
    """Return every observation in a file or stream, by the same rules as a run.

    >>> import io
    >>> read_all(io.BytesIO(b"part;load\\n1;12,5\\n2;13\\n")).numbers
    {'value': [12.5, 13.0]}
    """
    if request and request.characteristics:
        raise DataError("read_all reads one characteristic. Ask for one of `plan.parts`.")
    return read_each(source, request or Request())[None]


def read_each(source: Source, request: Request) -> dict[str | None, Batch]:
    """`read_all` for each characteristic, or under None if the request has none."""
    names: list[str | None] = [*request.characteristics] or [None]
    wholes = {name: Batch(characteristic=name) for name in names}
    with open_observations(source, request) as data:
        skips = Skips(data.table, request.options.skip_invalid)
        for item in data:
            if not isinstance(item, Fault):
                wholes[item.characteristic].extend(item)
            elif not (item.missing and item.characteristic):  # it may have had its verdict
                skips.skip(item)
        skips.warn()
        data.warn_of_unmet_fail()
        origin = describe_origin(data.name, data.columns, data.first_row)
        data.warn_of_margins()
        for name, whole in wholes.items():
            whole.origin = "\n".join([origin, *data.notes()])
            if not whole and name is not None:
                none = f"{data.name} has no reading of {quote(name)}."
                raise DataError(str(data.absent() or none))
            if not whole:
                raise skips.nothing_left()
    return wholes

"""Reading all of a column at once, for work that needs no plan."""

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
    request = request or Request()
    whole = Batch()
    with open_observations(source, request) as data:
        skips = Skips(data.table, request.options.skip_invalid)
        for item in data:
            if isinstance(item, Fault):
                skips.skip(item)
                continue
            whole.extend(item)
        skips.warn()
        data.warn_of_unmet_fail()
        origin = describe_origin(data.name, data.columns, data.first_row)
        whole.origin = "\n".join([origin, *data.notes()])
        data.warn_of_margins()
        if not whole:
            raise skips.nothing_left()
    return whole

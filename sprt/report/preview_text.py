"""What `sprt read` shows."""

from sprt.errors import printable, shorten
from sprt.reading.preview import Preview
from sprt.report.text import columns, counted, number, paragraph

_MOST_LOTS = 10


def preview_text(result: Preview) -> str:
    roles = [
        [str(column["number"]), printable(shorten(column["name"])), column["role"] or "not read"]
        for column in result.columns
    ]
    parts = [[f"Data: {result.source}"], columns(("column", "name", "role"), roles, left=3)]
    if result.count:
        found = []
        for name, each in (result.characteristics or {"": result}).items():
            first = ", ".join(number(value, 12) for value in each.first)
            found += [
                f"{printable(name)}: "
                * bool(name)
                + f"{counted(each.count, 'observation')}, from {number(each.minimum, 12)} to "
                f"{number(each.maximum, 12)}.",
                paragraph(first + ", ..." * (each.count > len(each.first)), "First: "),
            ]
        if lots := [f"{printable(name)} ({count:,})" for name, count in result.lots.items()]:
            listed = ", ".join(lots[:_MOST_LOTS]) + ", ..." * (len(lots) > _MOST_LOTS)
            found.append(paragraph(listed, "Lots: "))
        parts.append(found)
    left_out = [
        f"  {result.row_word} {entry['line']}: {printable(entry['reason'])}"
        + f": {printable(entry['text'])}" * bool(entry["text"])
        for entry in result.left_out
    ]
    left_out += [f"  and {result.unlisted:,} more"] * bool(result.unlisted)
    parts.append(["Left out:", *left_out] if left_out else ["No line is left out."])
    return "\n\n".join("\n".join(map(str.rstrip, lines)) for lines in parts)

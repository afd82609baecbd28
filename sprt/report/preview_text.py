"""What `sprt read` shows."""

from sprt.errors import printable, shorten
from sprt.reading.preview import Preview
from sprt.report.text import columns, counted, number, paragraph

_MOST_LOTS = 10


def found(result: Preview) -> list[tuple[str, str]]:
    """The observations and their lots, as lines with any label that they hang from."""
    lines = []
    for name, each in (result.characteristics or {"": result}).items():
        whose = f"{printable(name)}: " * bool(name)
        span = f"from {number(each.minimum, 12)} to {number(each.maximum, 12)}"
        first = ", ".join(number(value, 12) for value in each.first)
        lines += [
            ("", f"{whose}{counted(each.count, 'observation')}, {span}."),
            ("First: ", first + ", ..." * (each.count > len(each.first))),
        ]
    if lots := [f"{printable(name)} ({count:,})" for name, count in result.lots.items()]:
        lines.append(("Lots: ", ", ".join(lots[:_MOST_LOTS]) + ", ..." * (len(lots) > _MOST_LOTS)))
    return lines


def preview_text(result: Preview) -> str:
    roles = [
        [str(column["number"]), printable(shorten(column["name"])), column["role"] or "not read"]
        for column in result.columns
    ]
    parts = [[f"Data: {result.source}"], columns(("column", "name", "role"), roles, left=3)]
    if result.count:
        parts.append([paragraph(text, label) if label else text for label, text in found(result)])
    left_out = [
        f"  {result.row_word} {entry['line']}: {printable(entry['reason'])}"
        + f": {printable(entry['text'])}" * bool(entry["text"])
        for entry in result.left_out
    ]
    left_out += [f"  and {result.unlisted:,} more"] * bool(result.unlisted)
    parts.append(["Left out:", *left_out] if left_out else ["No line is left out."])
    return "\n\n".join("\n".join(map(str.rstrip, lines)) for lines in parts)

"""Write the sample workbooks beside this file. Their values are invented.

Needs ``pip install xlwt odfpy``; the tests need neither.
"""

from datetime import date
from pathlib import Path

DAY = date(2024, 1, 5)
SHEETS = {
    "Notes": [["Measured on rig four"]],
    "Loads": [
        ["Tensile test"],
        [],
        ["Part", "Date", "Lot", "Load"],
        [None, None, None, "kN"],
        [1, DAY, "007", 1.234],
        [2, DAY, 17, "2,5"],
        [3, DAY, 17, None],
        [4, DAY, 17, 3],
        ["Mean", None, None, 2.245],
    ],
    "Leaks": [["tight"], [True], [False], [True]],
}


def write_xls(path: Path) -> None:
    import xlwt

    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for title, rows in SHEETS.items():
        sheet = book.add_sheet(title)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value, dated if value is DAY else xlwt.Style.default_style)
    book.save(path)


def write_ods(path: Path) -> None:
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import Table, TableCell, TableRow

    book = OpenDocumentSpreadsheet()
    for title, rows in SHEETS.items():
        table = Table(name=title)
        for row in rows:
            line = TableRow()
            for value in row or [None]:
                line.addElement(TableCell(**_ods_attributes(value)))
            table.addElement(line)
        book.spreadsheet.addElement(table)
    book.save(str(path))


def _ods_attributes(value: object) -> dict[str, str]:
    if value is None:
        return {}
    if isinstance(value, int | float) and not isinstance(value, bool):
        return {"valuetype": "float", "value": str(value)}
    kind = {bool: "boolean", date: "date", str: "string"}[type(value)]
    return {
        "valuetype": kind,
        f"{kind}value": str(value).lower() if kind == "boolean" else str(value),
    }


if __name__ == "__main__":
    write_xls(Path(__file__).with_name("sample.xls"))
    write_ods(Path(__file__).with_name("sample.ods"))

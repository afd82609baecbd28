import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest

from sprt.errors import DataError, SprtWarning
from sprt.plan import DataOptions
from sprt.reading import Request, read_all

ROWS = [["id", "when", "load"], [1, datetime.date(2024, 1, 5), 1.234], [2, None, "2.5"]]


@pytest.fixture
def book(tmp_path):
    def read(sheets, pass_fail=False, merged=(), hidden=(), formats=(), **options):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cells in merged:
                sheet.merge_cells(cells)
            for number in hidden:
                sheet.row_dimensions[number].hidden = True
            for cell, code in formats:
                sheet[cell].number_format = code
        workbook.save(tmp_path / "data.xlsx")
        return read_all(tmp_path / "data.xlsx", Request(DataOptions(**options), pass_fail))

    return read


def test_the_only_sheet_with_data_is_read(book):
    batch = book({"Notes": [["Measured on rig four"]], "Empty": [], "Data": ROWS})
    assert batch.numbers["value"] == [1.234, 2.5]


def test_several_sheets_with_data_need_a_choice(book):
    sheets = {"Mon": ROWS, "Tue": [["load"], [7]]}
    with pytest.raises(DataError, match=r"'Mon', 'Tue'.*--sheet"):
        book(sheets)
    assert book(sheets, sheet="tue").numbers["value"] == [7]
    with pytest.raises(DataError, match="no sheet 'Wed'"):
        book(sheets, sheet="Wed")


def test_rows_and_columns_keep_their_numbers(book):
    batch = book({"Data": [[], [None, "a", "b"], [None, 1.5, 2.5]]}, column=3)
    assert (batch.lines, batch.numbers["value"]) == ([3], [2.5])


def test_stored_numbers_ignore_the_decimal_flag(book):
    assert book({"Data": [["load"], [1.234], ["2,5"]]}, decimal=",").numbers["value"] == [
        1.234,
        2.5,
    ]


@pytest.mark.parametrize("cell", ["#DIV/0!", True, datetime.date(2024, 1, 5), datetime.time(1, 5)])
def test_errors_booleans_and_dates_are_not_numbers(book, cell):
    with pytest.raises(DataError, match=r"sheet 'Data', row 3, column 1.*not a number"):
        book({"Data": [["load"], [1.5], [cell], [2.5]]})


def test_booleans_as_results(book):
    batch = book({"Data": [["ok"], [True], [False]]}, pass_fail=True, fail="false")
    assert batch.numbers["value"] == [0, 1]


def test_a_merged_lot_holds_for_its_rows_but_a_merged_reading_counts_once(book):
    rows = [["Report"], [], ["lot", "note", "load"], ["A", "x", 1.5], [None, "y"], [None, "z", 2.5]]
    with pytest.warns(SprtWarning, match="row 5.*empty"):
        batch = book({"Data": rows}, merged=["A1:C2", "A4:A6", "C4:C5"], lot_column="lot")
    assert (batch.lots, batch.numbers["value"]) == (["A", "A"], [1.5, 2.5])


def test_a_transposed_sheet(book):
    rows = [["lot", "A", None, "B"], ["load", 1.5, 2.5, 3.5]]
    batch = book({"Data": rows}, merged=["B1:C1"], lot_column="lot", transpose=True)
    assert (batch.lots, batch.numbers["value"]) == (["A", "A", "B"], [1.5, 2.5, 3.5])


def test_hidden_rows_are_read_with_a_warning(book):
    with pytest.warns(SprtWarning, match="row 3 is hidden"):
        assert len(book({"Data": [["load"], [1.5], [2.5]]}, hidden=[3, 9])) == 2


def test_percentages_are_read_as_stored_unless_the_plan_is_in_percent(book, tmp_path):
    formats = [("A2", "0.0%"), ("A3", "0%"), ("A4", '0.0"%"')]
    with pytest.warns(SprtWarning, match="row 2.*4.5% is 0.045"):
        batch = book({"Data": [["ash"], [0.045], [0.07], [3.5]]}, formats=formats)
    assert batch.numbers["value"] == [0.045, 0.07, 3.5]
    assert read_all(tmp_path / "data.xlsx", Request(unit="%")).numbers["value"] == [4.5, 7, 3.5]


def test_durations_and_hash_signs_are_data(book):
    rows = [["# rig 4"], ["lot", "load"], [datetime.timedelta(hours=451.5), 1.5], ["# 12", 2.5]]
    assert book({"Data": rows}, lot_column="lot").lots == ["451:30:00", "# 12"]


def test_merged_hidden_and_percent_cells_in_ods(tmp_path):
    text = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
    share = '<table:table-cell office:value-type="percentage" office:value="{}"/>'
    rows = (
        f"<table:table-row>{text.format('', 'lot')}{text.format('', 'ash')}</table:table-row>"
        "<table:table-row>"
        + text.format(' table:number-rows-spanned="2"', "A")
        + f'{share.format(0.045)}</table:table-row><table:table-row table:visibility="filter">'
        f"<table:covered-table-cell/>{share.format(0.05)}</table:table-row>"
    )
    sample, path = Path(__file__).parent / "workbooks" / "sample.ods", tmp_path / "data.ods"
    with zipfile.ZipFile(sample) as before, zipfile.ZipFile(path, "w") as after:
        for name in before.namelist():
            content = before.read(name).decode()
            if name == "content.xml":
                start, end = content.index("<table:table "), content.rindex("</table:table>")
                content = f'{content[:start]}<table:table table:name="D">{rows}{content[end:]}'
            after.writestr(name, content)
    with pytest.warns(SprtWarning) as caught:
        batch = read_all(path, Request(DataOptions(lot_column="lot")))
    assert (batch.lots, batch.numbers["value"]) == (["A", "A"], [0.045, 0.05])
    assert [warning.message.code for warning in caught] == ["hidden-rows", "percent"]


def test_a_stray_far_cell_is_refused_before_loading(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active["XFD20000"] = 1
    workbook.save(tmp_path / "far.xlsx")
    with pytest.raises(DataError, match="stray cell"):
        read_all(tmp_path / "far.xlsx")


def test_a_damaged_or_piped_workbook(read):
    with pytest.raises(DataError, match="workbook"):
        read(b"PK\x03\x04 cut short")


@pytest.fixture(params=["xls", "ods"])
def sample(request):
    def read(pass_fail=False, **options):
        path = Path(__file__).parent / "workbooks" / f"sample.{request.param}"
        return read_all(path, Request(DataOptions(**options), pass_fail))

    return read


def test_older_and_open_formats_read_like_xlsx(sample):
    with pytest.warns(SprtWarning) as caught:
        batch = sample(sheet="loads", lot_column="lot")
    assert (batch.lines, batch.lots) == ([5, 6, 8], ["007", "17", "17"])
    assert batch.numbers["value"] == [1.234, 2.5, 3]
    empty, summary = (str(warning.message) for warning in caught)
    assert "row 7, column 4 ('Load')" in empty
    assert "row 9 ('Mean')" in summary


def test_sheets_dates_and_booleans_in_older_and_open_formats(sample):
    with pytest.raises(DataError, match=r"'Loads', 'Leaks'.*--sheet"):
        sample(pass_fail=True)
    with pytest.raises(DataError, match="'2024-01-05' is not a number"):
        sample(sheet="Loads", column="Date")
    assert sample(pass_fail=True, sheet="Leaks", fail="false").numbers["value"] == [0, 1, 0]

"""Tables as people save them give the values of a clean one, from a file and from a pipe."""

import re
import warnings

import pytest

from sprt.errors import DataError, SprtWarning
from sprt.plan import DataOptions
from sprt.reading import Request, read_all
from sprt.reading.formats.decoding import blocks_of, decode, read_chunks
from sprt.reading.table.from_text import read_text

pytestmark = pytest.mark.filterwarnings("error::sprt.errors.SprtWarning")

SAME = {
    "plain list": "1.5\n2.25\n3\n",
    "header": "load\n1.5\n2.25\n3",
    "one line": "1.5, 2.25, 3\n",
    "one line of spaces": "1.5 2.25 3\n",
    "blank lines and comments": "# rig 4\n\n1.5\n \n# pause\n2.25 # again\n3\n\n",
    "code fence": "```csv\nload\n1.5\n2.25\n3\n```\n",
    "title": "Tensile test, lot 17\n\nload\n1.5\n2.25\n3\n",
    "title without a gap": "Gauge export\nLoad (N)\n1.5\n2.25\n3\n",
    "title without a header": "Lot 17\n1.5\n2.25\n3\n",
    "units in one column": "load\nkN\n1.5\n2.25\n3\n",
    "decimal commas in one column": "load\n1,5\n2,25\n3\n",
    "quoted": '"load"\n"1.5"\n"2.25"\n"3"\n',
    "index": "Part No.,load\n1,1.5\n2,2.25\n3,3\n",
    "pandas index": ",load\n0,1.5\n1,2.25\n2,3\n",
    "R row names": '"load"\n"1" 1.5\n"2" 2.25\n"3" 3\n',
    "serials and dates": "sn,when,load\nA1001,2024-01-05,1.5\nA1002,31.01.2024,2.25\nA1003,,3\n",
    "epoch": "timestamp,value\n1700000000.5,1.5\n1700000001.5,2.25\n1700000002.5,3\n",
    "names without a header": "A,1.5\nB,2.25\nC,3\n",
    "semicolons": "id;load\n1;1,5\n2;2,25\n3;3\n",
    "tabs": "id\tpeak load\n1\t1,5\n2\t2,25\n3\t3\n",
    "spaces and decimal commas": "id load\n1 1,5\n2 2,25\n3 3,0\n",
    "log lines": "2024-01-05 10:00:00 1,5\n2024-01-05 10:00:05 2,25\n2024-01-05 10:00:09 3,0\n",
    "markdown": "| id | load |\n|---|---|\n| 1 | 1.5 |\n| 2 | 2.25 |\n| 3 | 3 |\n",
    "declared separator": "sep=;\nid;load\n1;1,5\n2;2,25\n3;3\n",
    "savetxt": "# id load\n1 1.5e+00\n2 2.25e+00\n3 3e+00\n",
    "hash heading": "#,load\n1,1.5\n2,2.25\n3,3\n",
    "trailing separators": "id,load,\n1,1.5,\n2,2.25,,\n3,3\n,,\n",
    "units row": "id,load\n,(kN)\n1,1.5\n2,2.25\n3,3\n",
    "group row": "Part,,Results\nid,note,load\n1,a,1.5\n2,b,2.25\n3,c,3\n",
    "padded title": "Report,,\nid,note,load\n1,a,1.5\n2,b,2.25\n3,c,3\n",
    "repeated header": "id,load\n1,1.5\nID,Load\n2,2.25\n3,3\n",
    "quoted separators": 'note,load\n"a, b",1.5\n"say ""x""",2.25\n"two\nlines",3\n',
    "inch marks": 'note,load\n5" pipe,1.5\n6" pipe,2.25\nx,3\n',
    "ragged notes": "id,load,note\n1,1.5\n2,2.25,burr, minor\n3,3,\n",
    "free text": "load note\n1.5 a small burr here\n2.25 fine\n3 all right\n",
    "an operator named Max": "operator,load\nAnna,1.5\nMax,2.25\nAnna,3\n",
    "only Max": "operator,load\nMax,1.5\nMax,2.25\nMax,3\n",
    "json lines": '{"id": 1, "load": 1.5}\n\n{"load": "2.25", "id": 2}\n{"load": 3}\n',
    "nested json": '{"a": {"b": 1.5}}\n{"a": {"b": 2.25}}\n{"a": {"b": 3}}\n',
    "aligned decimal commas": "A   1,5\nB  2,25\nC   3,0\n",
    "Max with a date": "operator,date,load\nAnna,1/5/24,1.5\nAnna,1/5/24,2.25\nMax,1/6/24,3\n",
    "settings of another shape": "Machine,M-12\nVersion,2\nload,part\n1.5,A\n2.25,B\n3,C\n",
    "tabs and decimal commas without a header": "1,5\tAnna\n2,25\tAnna\n3,0\tBo\n",
    "a padded single column": "Machine,M-12\nVersion,2\nload,\n1.5,\n2.25,\n3,\n",
    "a channel's name": "id,T100\n1,1.5\n2,2.25\n3,3\n",
    "pandas without names": ",0\n0,1.5\n1,2.25\n2,3\n",
    "a title with a comma": "Lot 17, line 3\nA   1,5\nB  2,25\nC   3,0\n",
    "French numbering": "N°;Diamètre\n1;1,5\n2;2,25\n3;3\n",
    "a condition named Nominal": "supply,load\nNominal,1.5\nNominal,2.25\nNominal,3\n",
    "a note that says total": "load,note\n1.5,\n2.25,\n3,total rework\n",
    "a feature named Total": "what,load\nBore,1.5\nRunout Total,2.25\nBore,3\n",
    "units in the cells": "id,load\n1,1.5 kN\n2,2.25 kN\n3,3 kN\n",
    "a JSON array": "[1.5, 2.25, 3]\n",
    "end-of-file mark": "1.5\n2.25\n3\n\x1a",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_reads_like_a_clean_file(read, text):
    assert read(text).numbers == {"value": [1.5, 2.25, 3]}


@pytest.mark.parametrize(
    "heading",
    [
        "Operator,Smith\nTemperature,23\n\nid,load\n",
        "Temperature,23\nHumidity,40\nid,load\n",
        "Sample,17\nDate,2024-01-05\nid,load\n",
    ],
)
def test_settings_above_the_header_are_not_observations(read, heading):
    warnings.filterwarnings("ignore", ".*part of the heading")
    assert read(heading + "1,1.5\n2,2.25\n").numbers == {"value": [1.5, 2.25]}


def test_a_setting_that_resembles_the_data_is_pointed_out(read):
    with pytest.warns(SprtWarning, match="line 1: taken as part of the heading"):
        assert read("Nominal,2\n\nwhat,load\na,1.5\n").numbers == {"value": [1.5]}


@pytest.mark.parametrize(
    "text",
    [
        "id,load\n1,1.5\n2,2.5\nTotal,4\n",
        "id;load\n1;1,5\n2;2,5\n\nMittelwert;2\nMin;1,5\nCpk unten;1,33\n",
        "id,load\n1,1.5\n2,2.5\nKeskiarvo,2\n",
        "id,load\n1,1.5\n2,2.5\n,4\n",
        "id,load\n1,1.5\nSubtotal,1.5\n2,2.5\n",
        "id,load\n1,1.5\n2,2.5\nEnd of report\n",
        "part,load\nA,1.5\nB,2.5\nMin,1.5\nMax,2.5\n",
        "part,load\nA,1.5\nB,2.5\nÉcart-type (n=2):,0.7\n",
        "part,load\nA,1.5\nB,2.5\n平均,2\n",
        "load,part\n1.5,A\n2.5,B\n4,Total\n",
        "load,\n1.5,\n2.5,\n2,mean\n",
        "id load\n1 1.5\n2 2.5\nStandard deviation 0.7\n",
        "load\n1.5\n2.5\nMean: 2\n",
        "A;1,5\nB;2,5\nStd. Dev.;0,7\n",
        "name,load\nA,1.5\nB,2.5\n\nn,2\n",
        "operator,date,load\nAnna,2024-01-05,1.5\nMax,2024-01-05,2.5\nMax,,2.5\n",
        "load\n1.5\n2.5\nMean\n2\n",
        "load\n1.5\n2.5\nTotal,4\n",
        "part,load\nNominal,2\nUSL,3\nLSL,1\n1,1.5\n2,2.5\n",
        "part,load\nNominal,2\nUpper Tol.,0.5\nLower Tol.,-0.5\nP1,1.5\nP2,2.5\n",
        "part,load\nA,1.5\nB,2.5\nUpper spec limit,3\nTarget,2\n",
        "part,load\nA,1.5\nA Total,1.5\nB,2.5\nB Total,2.5\nGrand Total,4\n",
        "part,load\nA,1.5\nB,2.5\nOverall mean,2\n",
        "имя;вес\nА;1,5\nБ;2,5\nСреднее;2\n".encode("cp1251"),
        "名前,値\nA,1.5\nB,2.5\n平均,2\n".encode("shift_jis"),
    ],
)
def test_summaries_are_left_out_with_a_warning(read, text):
    with pytest.warns(SprtWarning, match="summary"):
        assert read(text).numbers == {"value": [1.5, 2.5]}


@pytest.mark.parametrize("slip", ["1.2.3", "1..5", "O.15", "l.5", "12x", "about 1.5", "inf", "NaN"])
@pytest.mark.parametrize(
    ("form", "line"),
    [
        ("{}\n1.5\n2.5\n", 1),
        ("load\n{}\n1.5\n2.5\n", 2),
        ("load\n1.5\n2.5\n{}\n", 4),
        ("id,load\n1,{}\n2,1.5\n3,2.5\n", 2),
        ("part,load\nA,{}\nB,1.5\nC,2.5\n", 2),
        ("A,{}\nB,1.5\nC,2.5\n", 1),
        ("part,load\nA,1.5\nB,2.5\nC,{}\n", 4),
    ],
)
def test_a_mistyped_number_is_no_header_or_footer(read, form, line, slip):
    with pytest.raises(DataError, match=f"line {line}, .*'{re.escape(slip)}' is not a number"):
        read(form.format(slip))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("# nothing\n\n", "is empty"),
        ("id,load\n", "no observations"),
        ("load\nabc\n1.5\n", "line 2, column 1 .*'abc'"),
        ("load\nabc\ndef\n", "line 2, column 1 .*'abc'"),
        ("load\n1.5\n#DIV/0!\n", "line 3.*#DIV/0!"),
        ("load\n1.5\nn\n2.5\n", "line 3.*'n'"),
        ("load\n1.5\n1e999\n", "too large"),
        ("load\n1.5\n1_000\n", "not a number"),
        ("part,load\nA,1.5\nB,oops\nC,2.5\n", "line 3, column 2 .*'oops'"),
        ("a,b\n1,5.5\n2,6.5\n", "1 \\('a'\\), 2 \\('b'\\).*--column"),
        ("1 5.5\n2 6.5\n", "--column"),
        ("temp,load\n20,5 kN\n21,6 kN\n", "--column"),
        ("1,5\n2,25\n", "one number or two columns.*--decimal"),
        ("A 1,5\nB 2,25\n", "one number or two columns.*--decimal"),
        ("load\n1,234\n2,345\n", "could be 1234 or 1.234.*--decimal"),
        ("load\n1.232\n1,234\n", "line 3.*--decimal"),
        ("load\n12,5\n1.234\n", "line 3.*--decimal"),
        ("load\n1.5\n2,5\n", "line 3.*decimal comma"),
        ("id,load\n1,1.5\n2,1,234.5\n", "line 3.*3 cells"),
        ("id,load\n1,74,03\n2,74,01\n", "3 cells|--column"),
        ("id,load,note\n1,1.5,a\n2,1,234.5,\n", "line 3.*4 cells"),
        ("id load\n1 1.5\n2.5\n3 3.5\n", "line 3.*1 cell"),
        ('id,load,note\n1,1.5,"\n2,2.5,"\n3,3.5,x\n', "line 2.*quotation"),
        ('{"load": 1.5}\n{"load": 2\n', "line 2.*JSON"),
        ("Lot 17, line 3\nA 428,5\n", "one number or two columns"),
        ("load\n1.5\nNaN\n", "line 3.*write NA"),
        ("load\n*\n1.5\n", "line 2.*write NA"),
        ("load\n1.5\n\x1b[2J\n", r"'\\x1b\[2J'"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("1,234\n2,345\n", {"decimal": ","}, [1.234, 2.345]),
        ("1,234\n2,345\n", {"decimal": "."}, [1234, 2345]),
        ("1,234\n2,345\n", {"column": 2}, [234, 345]),
        ("1,234\n2,345\n", {"column": 1, "decimal": "."}, [1, 2]),
        ("load\n1,234\n0,987\n", {}, [1.234, 0.987]),
        ("load\n1.234\n2.345\n", {}, [1.234, 2.345]),
        ("id;load\n1;74,030\n2;74,002\n", {}, [74.03, 74.002]),
        ('id,load\n1,"1,234.5"\n2,987\n', {}, [1234.5, 987]),
        ("id;load\n1;1.234,5\n2;1\u00a0234,5\n", {}, [1234.5, 1234.5]),
        ("load\n\u22121.5\n+.5\n２.５\n1'234.5\n", {}, [-1.5, 0.5, 2.5, 1234.5]),
        ("a,Peak Load (N)\n1,2.5\n", {"column": "peak load"}, [2.5]),
        ("id,10,20\n1,1.5,2.5\n2,3.5,4.5\n", {"column": "20"}, [2.5, 4.5]),
        ("Report, tensile\n\nA   428,5\n", {}, [428.5]),
        ("Report, tensile\nPart   Load\nA 428,5\n", {}, [428.5]),
        ("part, count\nBox 1,5\nBox 2,7\n", {}, [5, 7]),
        ('"x","y"\n"1",1.5,7\n"2",2.5,8\n', {"column": "x"}, [1.5, 2.5]),
        (
            "Feature  Nominal  Actual  Upper Tol\nBore A   2.0   1.5   0.5\n",
            {"column": "actual"},
            [1.5],
        ),
        ("2024\n1.5\n2.5\n", {"skip_rows": 1}, [1.5, 2.5]),
    ],
)
def test_numbers_and_the_flags_that_settle_them(read, text, options, values):
    assert read(text, **options).numbers["value"] == values


def test_an_unknown_column_lists_those_there_are(read):
    with pytest.raises(DataError, match=r"no column 'lode'.*1 \('id'\), 2 \('load'\)"):
        read("id,load\n1,1.5\n", column="lode")


def test_missing_cells_are_skipped_with_a_warning(read):
    with pytest.warns(SprtWarning, match="line 2, column 2 .*3 empty or NA"):
        batch = read("id,load\n1,NA\n2,1.5\n3,\n4,#N/A\n5,2.5\n")
    assert (batch.lines, batch.numbers["value"]) == ([3, 6], [1.5, 2.5])


def test_skip_invalid_skips_slips_but_not_ambiguities(read):
    with pytest.warns(SprtWarning, match="1 invalid row"):
        assert read("load\n1.5\nx\n2\n", skip_invalid=True).numbers["value"] == [1.5, 2]
    with pytest.raises(DataError, match="--decimal"):
        read("load\n987\n1,234\n", skip_invalid=True)


def test_lot_names_stay_text(read):
    batch = read("lot,load\n007,1.5\n7,2.5\n7.0,3\n", lot_column="lot")
    assert batch.lots == ["007", "7", "7.0"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("operator,load\nMax,1.5\nAnna,2\nMax,2.5\n", "line 4: .*'Max'"),
        ("operator,load\n" + "Max,1.5\nAnna,2\n" * 600 + "Max,2.5\n", "line 1202: .*'Max'"),
        ("load,op,\n1.5,a,\n2.5,b,\n2,c,mean\n", "line 4: .*'mean'"),
        ("part,load\nNominal,2\nA,1.5\nB,2.5\n", "line 2: .*'Nominal'"),
    ],
    ids=["Max", "Max in a long file", "label on the right", "Nominal"],
)
def test_a_row_that_may_be_a_summary_is_counted_with_a_warning(read, text, message):
    with pytest.warns(SprtWarning, match=message + " is read as an observation"):
        assert len(read(text)) == text.count("\n") - 1


def test_a_subtotal_deep_in_a_file_is_no_lot(read):
    text = "lot,load\n" + "17,1.5\n" * 1200 + "17 Total,1800\n" + "18,2.5\n" * 100
    with pytest.warns(SprtWarning, match="line 1202 .'17 Total'"):
        assert set(read(text, lot_column="lot").lots) == {"17", "18"}


def test_a_header_one_name_short_is_not_guessed_at(read):
    text = "x\ty\n1\t1.5\t7\n2\t2.5\t8\n"
    with pytest.raises(DataError, match="'x' could be column 1 or 2"):
        read(text, column="x")
    assert read(text, column=2, skip_rows=1).numbers["value"] == [1.5, 2.5]


def test_dots_beside_hundreds_among_semicolons_may_group_thousands(tmp_path):
    (tmp_path / "data.csv").write_text("id;load\n1;1.234\n2;987\n")
    with pytest.raises(DataError, match=r"line 2.*--decimal"):
        read_all(tmp_path / "data.csv")


def test_only_a_few_rows_of_a_very_wide_table_are_examined(tmp_path):
    rows = [
        [f"c{i}" for i in range(4000)],
        *([f"{n}.125".ljust(29, "0")] * 4000 for n in range(25)),
    ]
    (tmp_path / "wide.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    request = Request(DataOptions(column="c77"))
    with open(tmp_path / "wide.csv", "rb") as file:
        blocks = blocks_of(decode(read_chunks(file, "wide"), "wide", None), "wide", 1)
        table = read_text(blocks, "wide", request, live=False)
    assert len(table.layout.rows) < 8
    values = read_all(tmp_path / "wide.csv", request).numbers["value"]
    assert values == [n + 0.125 for n in range(25)]

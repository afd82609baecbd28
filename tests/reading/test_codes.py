"""Pass/fail results, and the columns that go with counts and lifetimes."""

import pytest

from sprt.errors import DataError

pytestmark = pytest.mark.filterwarnings("error::sprt.errors.SprtWarning")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0\n1\n0\n", {}),
        ("pass\nFAIL\nPass\n", {}),
        ("result\nOK\nNG\nok\n", {}),
        ("Pass/Fail\nP\nF\nP\n", {}),
        ("defective\n0\n1.0\n0\n", {}),
        ("not ok\n0\n1\n0\n", {}),
        ("id,temp,result\n1,20.5,good\n2,21.5,bad\n3,20.5,good\n", {}),
        ("id,fail\n1,0\n2,1\n3,0\n", {}),
        ("passed\n1\n0\n1\n", {"fail": "0"}),
        ("ok\ntrue\nFALSE\ntrue\n", {"fail": "false"}),
        ("defective\nno\nyes\nno\n", {"fail": "yes"}),
        ("Sztuka;Wynik\n1;OK\n2;NOK\n3;OK\n", {}),
        ("10:00 unit 1 PASS\n10:01 unit 2 FAIL\n10:02 unit 3 PASS\n", {}),
        ("-1\n1\n-1\n", {"fail": "1"}),
        ("A\nX\nA\n", {"fail": "x"}),
        ("grade\nA\nX\nA\n", {"fail": ["X", "Y"]}),
        ("part,grade\nA1,A\nA2,X\nA3,A\n", {"fail": "X"}),
        ('{"ok": true}\n{"ok": false}\n{"ok": true}\n', {"fail": "false"}),
    ],
)
def test_the_second_of_three_units_fails(read, text, options):
    assert read(text, pass_fail=True, **options).numbers["value"] == [0, 1, 0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("passed\n1\n0\n", {}, "--fail 0"),
        ("id,isOK\n1,1\n2,0\n", {}, "--fail 0"),
        ("pass/fail\n1\n0\n", {}, "--fail 0"),
        ("id,Result (1=pass)\n1,1\n2,0\n", {}, "--fail 0"),
        ("sn,who,leak\nA,Bo,pass\nB,Bo,xx\nC,Bo,yy\nD,Bo,zz\nE,Bo,qq\n", {}, "line 3.*'xx'"),
        ("id,temp,result\n1,20.5,xx\n2,21.5,yy\n", {}, "line 2.*'xx'"),
        ("1,pass\n2,xx\n3,yy\n4,zz\n", {}, "line 2.*'xx'"),
        ("true\nfalse\n", {}, "--fail"),
        ("defective\nyes\nno\n", {}, "line 2.*--fail"),
        ("code\n1\n2\n2\n", {}, "--fail"),
        ("pas\npass\nfail\n", {}, "line 1.*'pas'"),
        ("result\npass\nfial\n", {}, "line 3.*'fial'"),
        ("grade\nA\nX\nB\n", {"fail": "X"}, "line 4.*'B'"),
        ("A\nX\nX\n", {"fail": "X"}, "header or a unit"),
        ("result\nfail\nfail\n", {"fail": "1"}, "reads as a failure"),
    ],
)
def test_doubtful_results_are_refused(read, text, options, message):
    with pytest.raises(DataError, match=message):
        read(text, pass_fail=True, **options)


def test_status_and_quantity(read):
    batch = read("hours,status,qty\n5,Failed,1\n9,running,3\n", lifetime=True)
    assert batch.numbers == {"value": [5, 9], "status": [1, 0], "quantity": [1, 3]}


def test_status_words_are_found_under_any_heading(read):
    assert read("t,end\n5,failed\n9,censored\n", lifetime=True).numbers["status"] == [1, 0]


def test_status_codes_need_fail(read):
    text = "hours,status\n5,1\n9,2\n"
    with pytest.raises(DataError, match=r"line 2, column 2.*--fail"):
        read(text, lifetime=True)
    assert read(text, lifetime=True, fail="1").numbers["status"] == [1, 0]
    assert "status" not in read(text, lifetime=True, column=1, status_column="none").numbers


def test_an_unknown_status_names_its_row(read):
    with pytest.raises(DataError, match=r"line 3.*'lost'"):
        read("hours,status\n5,failed\n9,lost\n", lifetime=True)


def test_trials_are_read_by_name_and_a_likely_column_is_pointed_out(read):
    assert read("d,trials\n1,50\n", size="trials").numbers == {"value": [1], "trials": [50]}
    assert read("d,sample size\n1,50\n", size="trials", column="d").numbers["trials"] == [50]
    with pytest.raises(DataError, match="--trials-column 2"):
        read("d,size\n1,50\n", size="trials", column="d")


@pytest.mark.parametrize("option", ["trials_column", "exposure_column", "status_column", "fail"])
def test_flags_that_the_plan_cannot_use_are_refused(read, option):
    with pytest.raises(DataError, match="Leave it out"):
        read("a,b\n1,2\n", column="a", **{option: "b"})

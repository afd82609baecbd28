"""Which lines are observations: by their shape and place, with words only settling a doubt."""

import pytest

from sprt.errors import DataError, SprtWarning

pytestmark = pytest.mark.filterwarnings("error::sprt.errors.SprtWarning")

SAME = {
    "parts named with a hash": "part,load\n#1,1.5\n# 2,2.25\n#3,3\n",
    "the same, split by spaces": "part load\n#1 1.5\n#2 was hot\n#2 2.25\n#3 3\n",
    "comments with commas": "id,load\n1,1.5\n# rig, 4\n#speed,40\n2,2.25\n3,3\n",
    "a banner": "########\n# rig 4\n########\nload\n1.5\n#pause\n2.25\n3\n",
    "a tag above the header": "#DATA\nload\n1.5\n2.25\n3\n",
    "a commented header": "#id,x1\n1,1.5\n2,2.25\n3,3\n",
    "a closing line": "id,load\n1,1.5\n2,2.25\n3,3\nEND\n",
    "a closing line in one column": "load\n1.5\n2.25\n3\n*END*\n",
    "logs that each close": "id,load\n1,1.5\nEND\nid,load\n1,2.25\n2,3\nEND\n",
    "firms named like summaries": "firm,load\nNorth,1.5\nTotal Plastics,2.25\nNorth,3\n",
    "a grade named STD": "grade,load\nSTD,1.5\nHD,2.25\nSTD,3\n",
    "a heading with digits": "F3.13da\n1.5\n2.25\n3\n",
    "a usual abbreviation": "OD\n1.5\n2.25\n3\n",
    "runs of tabs": "load\tmode\t\tby\n1.5\tA\t\tAnn\n2.25\tlong name\tBo\n3\tB\t\tAnn\n",
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_one_sensible_meaning_is_read_in_silence(read, text):
    assert read(text).numbers == {"value": [1.5, 2.25, 3]}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("sn,load\nS1,1.5\nS2,2.25\nS3,3\ns,0.75\n", "left-out"),
        ("part,load\nA,1.5\nB,2.25\nC,3\nKeskiarvo,2.25\n", "left-out"),
        ("id,load\n1,1.5\n2,2.25\nLämpö,20.5\n3,3\n", "left-out"),
        ("Heat,20.5\nid,load\n1,1.5\nHeat,2\nid,load\n1,2.25\n2,3\n", "left-out"),
        ("firm,load\nNorth,1.5\nSouth,2.25\nMaximum load,2.25\nNorth,3\n", "left-out"),
        ("load\n1.5\n#9.5\n2.25\n3\n", "left-out"),
        ("id,load\n1,1.5\n2,2.25\n3,3\nEND\n4,9\n", "table-end"),
        ("id,load\n1,1.5\n2,2.25\n3,3\n\nx,y\n1,9\n", "table-end"),
        ("OL\n1.5\n2.25\n3\n", "heading"),
        ("(0.02)\n1.5\n2.25\n3\n", "heading"),
        ("id,load\n1,1.5\nspare,2.25\n2,3\n", "doubtful-row"),
    ],
)
def test_a_likely_meaning_is_read_with_a_warning(read, text, code):
    with pytest.warns(SprtWarning) as caught:
        values = read(text).numbers["value"]
    assert code in [warning.message.code for warning in caught]
    assert values == [1.5, 2.25, 3]


@pytest.mark.parametrize(
    "text",
    [
        "load\n1.5\n2.5\n2\n3\n\n2.25\n",
        "load\n1.5\n2.5\n2\n3\n2\n11\n",
        "by,load\nAnn,1.5\nBo,2.5\nAnn,2\nBo,3\nAnn,2\nYhteensä,11\n",
        "id,load\n1,1.5\n2,2.5\n3,2\n4,3\n3σ,1.9\n",
        "2024\n1.5\n2.5\n2.25\n",
    ],
)
def test_a_first_or_last_row_that_stands_out_is_pointed_out(read, text):
    with pytest.warns(SprtWarning, match="is read as an observation"):
        read(text)


def test_a_label_that_breaks_the_pattern_far_down_is_still_seen(read):
    rows = [f"S{n},{1 + n % 7 / 10}\n" for n in range(3000)]
    rows[2500] = "Ylin,1.3\n"
    with pytest.warns(SprtWarning, match="line 2502: the row labelled 'Ylin'"):
        read("sn,load\n" + "".join(rows))


def test_a_failure_is_never_dropped_for_its_label(read):
    with pytest.warns(SprtWarning, match="labelled 'spare'"):
        batch = read("part,result\n1,pass\n2,pass\n3,pass\nspare,fail\n", pass_fail=True)
    assert batch.numbers["value"] == [0, 0, 0, 1]


@pytest.mark.parametrize(
    "text",
    [
        "load\n1.5\n######\n2\n",
        "load\n1.5\n#OVER\n2\n",
        "id,load\n1,1.5\n#2,oops\n3,2\n",
        "load,id\n1.5,1\n######,2\n2,3\n",
        "load\n1.5\n(0.02)\n2\n",
    ],
)
def test_a_code_in_place_of_a_reading_stops_the_run(read, text):
    with pytest.raises(DataError, match="line 3"):
        read(text)


def test_a_column_is_found_in_the_shorter_of_two_tables(read):
    second = "".join(f"{n},a,30.{n}\n" for n in range(1, 9))
    with pytest.warns(SprtWarning, match="line 5: the table ends"):
        batch = read(f"id,load\n1,1.5\n2,2.5\n\nno,by,height\n{second}", column="load")
    assert batch.numbers["value"] == [1.5, 2.5]


def test_either_of_two_tables_is_read_only_with_a_warning(read):
    with pytest.warns(SprtWarning, match="table (starts|ends)"):
        batch = read("id,by,size\n1,a,7.5\n2,b,8.5\n\nid,load\n1,1.5\n2,2.25\n3,3\n")
    assert batch.numbers["value"] in ([7.5, 8.5], [1.5, 2.25, 3])


def test_a_sign_stays_with_its_number_when_it_touches_the_label(read):
    assert read("W=- 0.5\nW=+ 0.7\nW=- 0.2\n").numbers == {"value": [-0.5, 0.7, -0.2]}

"""Files as inspectors keep them: lots cut short, lots of any size, and rows of counts."""

import io
import warnings

import pytest

from sprt import Plan
from sprt.errors import DataError
from sprt.lots import decide_lots
from sprt.lots.sizes import with_size
from sprt.plan import DataOptions

AQL = {"percent": 1.0, "lot_size": 2000}  # n 125 and Ac 3; tightened, Ac 2
STAGED = Plan(family="bernoulli", aql=AQL, switching=True)
RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
POINTS = {"family": "bernoulli", "acceptable": 0.01, "rejectable": 0.1, **RISKS}
TABLE = {"boundaries": {"accept": -1.0, "reject": 3.0}}  # 11 × ln(0.9 / 0.99) is the first below


def lots(plan, text, **options):
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        run = decide_lots(plan, io.BytesIO(text.encode()), DataOptions(lot_column="lot", **options))
    return run.lots, [each.message.code for each in raised]


@pytest.mark.parametrize(
    "text",
    [
        "lot,trials,failures\nA,40,4\nB,60,5\nC,125,3\n",
        "lot,result\n" + "A,fail\n" * 4 + "B,fail\n" * 4 + "C,pass\n" * 122 + "C,fail\n" * 3,
    ],
)
def test_a_certain_rejection_counts_for_switching(text):
    (a, _, c), _ = lots(STAGED, text)
    assert (a.test.decision, a.certain) == ("continue", "reject")
    assert (c.inspection, c.test.decision) == ("tightened", "reject")


@pytest.mark.parametrize("more", [{}, {"switching": {"tightened": {"consumer_risk": 0.05}}}])
def test_a_size_leaves_an_endless_lots_table_alone(more):
    text = "lot,size,result\n" + "A,8,pass\n" * 8 + "B,20,pass\n" * 20
    (a, b), codes = lots(Plan(**POINTS, **TABLE, **more), text, lot_size_column="size")
    assert (a.test.decision, b.test.decision, b.test.n) == ("continue", "accept", 11)
    assert codes == ["lot-size"]


def test_only_parts_and_inspections_without_a_table_become_finite():
    whole = with_size(Plan(**POINTS, characteristics={"a": TABLE, "b": {}}), 20).parts
    scheme = with_size(Plan(**POINTS, switching={"tightened": TABLE}), 20).inspections
    each = whole["a"], whole["b"], scheme["tightened"], scheme["normal"]
    assert [bool(plan.kind.whole_lot(plan)) for plan in each] == [False, True, False, True]


def test_a_count_is_not_taken_for_one_unit():
    plan, text = Plan(**POINTS), "lot,trials,failures\nA,125,1\nB,125,0\n"
    with pytest.raises(DataError, match=r"sample size.*binomial"):
        lots(plan, text)
    assert lots(plan, text, trials_column="none")[1] == []
    assert lots(plan, text.replace("trials", "geprüft"), column="failures")[1] == ["unread-column"]


def test_stages_find_the_sample_size_unless_rows_may_be_units():
    found, _ = lots(STAGED, "lot,inspected,defective\nA,125,1\nB,125,4\n", column="defective")
    assert [lot.test.decision for lot in found] == ["accept", "reject"]
    with pytest.raises(DataError, match="--trials-column 2"):
        lots(STAGED, "lot,inspected,defective\n" + "A,125,0\n" * 125, column="defective")


@pytest.mark.parametrize(("row", "codes"), [("125,4", 1), ("125,3", 0), ("1000,12", 0)])
def test_later_rows_that_the_stages_would_reject(row, codes):
    _, found = lots(STAGED, f"lot,trials,failures\nA,125,0\nA,{row}\n")
    assert found == ["late-failures"] * codes

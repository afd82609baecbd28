"""Real exports yield the counts and sums given in SOURCES.md beside them."""

import math

import pytest

from sprt.plan import DataOptions
from sprt.reading import Request, read_all

pytestmark = pytest.mark.filterwarnings("ignore::sprt.errors.SprtWarning")


@pytest.mark.parametrize(
    ("name", "column", "count", "total"),
    [
        ("BIRNSAUN.DAT", None, 101, 141492),
        ("BIRNSAUN.DAT", "Y", 101, 141492),
        ("GEAR.DAT", None, 100, 99.764),
        ("GEAR.DAT", "diameter", 100, 99.764),
        ("GEAR.DAT", 1, 100, 99.764),
        ("JAHANMI2.DAT", "Y", 480, 312037.108),
        ("JAHANMI2.DAT", 5, 480, 312037.108),
        ("CCP.DAT", 1, 20, 465),
        ("CCP.DAT", "number defective", 20, 465),
        ("CCP.DAT", 2, 20, 4678),
        ("NELS28.DAT", 1, 70, 344440),
        ("NELS28.DAT", "Hours to Failure", 70, 344440),
        ("lfp1370.txt", "Hours", 22, 2851.85),
        ("lfp1370.txt", "Count", 22, 4156),
        ("proschan_recurrent.csv", "Time", 226, 228663),
        ("secom_labels.data", None, 1567, -1359),
        ("orangejuice.txt", "D", 54, 480),
        ("orangejuice.txt", "size", 54, 2700),
        ("pistonrings.txt", None, 200, 14800.721),
        ("D8131_1", "Meas D", 82, 210.070),
        ("D8131_1", 7, 82, 210.070),
        ("instron_results.csv", "Maximum Load", 4, 6166.33),
        ("instron_results.csv", 4, 4, 6166.33),
        ("geocomposite_puncture.xlsx", "tensão máxima (N)", 52, 84915.51),
        ("geocomposite_puncture.xlsx", 3, 52, 84915.51),
        ("genesys150_absorbance.csv", "Absorbance", 28, 23.12580),
        ("testmeasures.dfq", "Diameter", 5, 1249.38),
        ("three.dfq", 1, 3, 5.1),
        ("multi_time_column.lvm", "Voltage", 3, -0.104302),
        ("no_decimal_separator.lvm", "ay", 4, -0.093938),
    ],
)
def test_count_and_sum(shared_data, trickle, name, column, count, total):
    path = shared_data / name
    pipe = trickle(path.read_bytes().splitlines(keepends=True))
    for source in [path] if path.suffix == ".xlsx" else [path, pipe]:
        values = read_all(source, Request(DataOptions(column=column))).numbers["value"]
        assert (len(values), math.fsum(values)) == (count, pytest.approx(total, rel=1e-12))


@pytest.mark.parametrize(
    ("name", "options", "units", "failures"),
    [
        ("lfp1370.txt", {}, 4156, 28),
        ("NELS28.DAT", {"status_column": 2, "fail": "1"}, 70, 12),
    ],
)
def test_life_data(shared_data, name, options, units, failures):
    numbers = read_all(shared_data / name, Request(DataOptions(**options), lifetime=True)).numbers
    quantities = numbers.get("quantity", [1] * len(numbers["value"]))
    assert sum(quantities) == units
    assert sum(q * s for q, s in zip(quantities, numbers["status"], strict=True)) == failures


def test_batches_as_lots(shared_data):
    batch = read_all(
        shared_data / "JAHANMI2.DAT", Request(DataOptions(column="Y", lot_column="Bat"))
    )
    first = [x for x, lot in zip(batch.numbers["value"], batch.lots, strict=True) if lot == "1"]
    assert (len(first), math.fsum(first)) == (240, pytest.approx(165359.674, rel=1e-12))

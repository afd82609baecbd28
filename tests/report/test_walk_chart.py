import numpy as np
import pytest
from pytest import approx

from sprt import Plan, SequentialTest, SprtError, load_plan
from sprt.engine import Walk
from sprt.report.figures import new_figure, save_walks
from sprt.report.view import draw_walk, view_of
from tests.twins import ROOT


def walked(name, values):
    plan = load_plan(ROOT / "plans" / f"{name}.yaml")
    test, walk = SequentialTest(plan), Walk(plan)
    for x in values:
        walk.add(test, x)
    return walk


def lines(walk):
    axes = new_figure().add_subplot()
    draw_walk(axes, walk)
    return axes, {line.get_label(): line.get_xydata().T for line in axes.lines}


def test_the_chart_is_in_the_datas_own_units():
    _, drawn = lines(walked("erlang-rate", [0.1, 0.3, 0.2]))
    assert drawn["lot"][1] == approx([0, 0.1, 0.4, 0.6])
    n, accept = drawn["accept"]
    assert accept == approx(0.14310 * n + 1.47222, abs=1e-4)


def test_large_readings_are_levelled():
    axes, drawn = lines(walked("dimension", [74.0, 74.02]))
    assert axes.get_ylabel() == "distance from the centre line:\ntotal minus 74.009 per sample (mm)"
    assert drawn["lot"][1] == approx([0, -0.009, 0.002], abs=1e-9)


@pytest.mark.parametrize(
    "keys",
    [
        {"family": "erlang", "known": {"shape": 2}, "acceptable": 13, "rejectable": 15},
        {"family": "bernoulli", "acceptable": 0.3, "rejectable": 0.35},
        {"family": "bernoulli", "acceptable": 0.3, "rejectable": 0.35, "lot_size": 500},
        {
            "family": "exponential",
            "acceptable": 1,
            "rejectable": 1.2,
            "time_on_test": {"units": 5, "replace": True},
        },
    ],
)
def test_a_thin_band_fills_the_chart(keys):
    plan = Plan(**keys, producer_risk=0.05, consumer_risk=0.05)
    chart = view_of(plan).page_chart(Walk(plan))
    accept, reject = (np.array(chart[side], float)[:, 1] for side in ("accept", "reject"))
    gap = abs(np.nanmedian(accept) - np.nanmedian(reject))
    assert gap > 0.4 * (np.nanmax([*accept, *reject]) - np.nanmin([*accept, *reject]))
    assert " minus " in chart["y_label"]


def test_a_wild_reading_does_not_flatten_the_chart():
    axes, _ = lines(walked("erlang-rate", [0.1, 1e300]))
    assert np.ptp(axes.get_ylim()) < 20


@pytest.mark.parametrize(
    ("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_any_lot_name_saves(tmp_path, kind, start):
    walk = walked("defectives", [0, 1, 1])
    save_walks({r"$\x^$ <b>": walk, "批次\x1b": walk}, tmp_path / f"chart.{kind}")
    assert (tmp_path / f"chart.{kind}").read_bytes().startswith(start)


@pytest.mark.parametrize("name", ["chart.doc", "absent/chart.png"])
def test_a_bad_path_is_refused(tmp_path, name):
    with pytest.raises(SprtError, match="chart"):
        save_walks({"": walked("defectives", [0])}, tmp_path / name)


def test_a_blank_chart_has_room_for_a_test_with_an_unknown_spread():
    plan = load_plan(ROOT / "plans" / "dimension-unknown-sd.yaml")
    axes = new_figure().add_subplot()
    draw_walk(axes, Walk(plan))
    assert axes.get_xlim()[1] > 32  # the ASN at its slowest

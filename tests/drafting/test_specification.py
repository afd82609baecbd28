import pytest

from sprt.drafting.specification import Specification, UnclearError, name_and_unit, term_of


@pytest.mark.parametrize(
    ("heading", "name", "unit", "limits"),
    [
        ("Bore 74.00 ±0.03 (mm)", "Bore", "mm", (73.97, 74.03)),
        ("Bore (74,00 +/- 0,03 mm)", "Bore", "mm", (73.97, 74.03)),
        ("Shaft 20 0/-0.02", "Shaft", None, (19.98, 20)),
        ("Pin 10 +0.04/+0.02", "Pin", None, (10.02, 10.04)),
        ("Hole 2 10±0.1", "Hole 2", None, (9.9, 10.1)),
        ("Offset -1.5 ±0.2 mm", "Offset", "mm", (-1.7, -1.3)),
        ("Hardness 58-62 HRC", "Hardness", "HRC", (58, 62)),
        ("Width (USL 10.1, LSL 9.9)", "Width", None, (9.9, 10.1)),
        ("Ra max 1.6 µm", "Ra", "µm", (None, 1.6)),
        ("Strength (min 400 MPa)", "Strength", "MPa", (400, None)),
        ("R 100 ohm ±5%", "R", "ohm", (95, 105)),
        ("Distance 1-2", "Distance 1-2", None, (None, None)),
        ("Creep 5 min", "Creep 5 min", None, (None, None)),
        ("Load at 20 ±2 °C (N)", "Load at 20 ±2 °C", "N", (None, None)),
    ],
)
def test_a_heading(heading, name, unit, limits):
    stated = Specification()
    stated.take_heading(heading)
    assert (*name_and_unit(heading), stated.limits(unit)) == (name, unit, limits)


def limits_of(cells):
    stated = Specification()
    for label, cell in (entry.split("=") for entry in cells.split(";")):
        stated.take_cell(term_of(label), cell, label)
    return stated.limits("mm")


@pytest.mark.parametrize(
    "cells",
    [
        "USL=10.2;LSL=9.9",
        "OTG=10,2;UTG=9,9",
        "Upper limit=10.2 mm;Lower limit=9.9 mm;Tolerance=0.3",
        "nominal=10;uppertol=0.2;lowertol=-0.1",
        "Nominal=10;Upper tolerance=10.2;Lower tolerance=9.9",
        "NOM=10;+TOL=0.2;-TOL=0.1",
        "Target=10;Tol (+)=0.2;Tol (-)=-0.1",
        "Nominal=10.05;Tolerance=0.15",
        "Nominal=10;Tolerance=+0.2/-0.1",
        "Spec=9.9 - 10.2",
    ],
)
def test_ways_to_state_the_same_limits(cells):
    assert limits_of(cells) == (9.9, 10.2)


@pytest.mark.parametrize(
    "cells",
    [
        "USL=9.9;LSL=10.2",
        "USL=10.2;USL=10.3",
        "Tolerance=±0.1",
        "Nominal=10;Tolerance=±30 µm",
        "Nominal=10;Tolerance=H7",
        "Nominal=10;Tolerance=+0.1",
        "Nominal=10;Upper tol=0.2;Lower tol=0.1",
        "Nominal=10;Upper tol=0.2;USL=10.3",
        "USL=1,200",
    ],
)
def test_unclear_limits_are_not_guessed(cells):
    with pytest.raises(UnclearError):
        limits_of(cells)


def test_control_limits_are_no_specification():
    assert {term_of(label) for label in ("UCL", "LCL", "Upper control limit", "OEG")} == {None}

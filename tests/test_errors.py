"""Errors say which argument is at fault, and survive the trip from another process."""

import pickle

import pytest

import sprt
from sprt.errors import ArgumentError, TooLargeArgumentError, TooLargeError
from sprt.estimation.samples import OutsideSupportError


@pytest.mark.parametrize(
    "error",
    [
        ArgumentError("runs", "is 0."),
        ArgumentError("lot_size", "is 0.", subject="the lot size"),
        TooLargeArgumentError("paths", "there are too many.", subject=""),
        sprt.PlanError("it is wrong.", ("known", "shape")),
        sprt.ObservationError("it is wrong.", 3),
        OutsideSupportError(-1, "lives cannot be negative"),
    ],
    ids=str,
)
def test_an_error_pickles(error):
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), copy.args, vars(copy)) == (type(error), error.args, vars(error))


def test_python_callers_hear_of_no_flag():
    with pytest.raises(ArgumentError, match=r"^the prior limit is 0, but") as caught:
        sprt.estimate([1, 2], "exponential", prior_limit=0)
    assert caught.value.argument == "prior_limit"


def test_too_much_work_is_still_too_large():
    with pytest.raises(TooLargeError, match=r"^a study takes") as caught:
        sprt.compare_estimators("exponential", {"rate": 1}, 10, runs=10**12)
    assert caught.value.argument == "runs"

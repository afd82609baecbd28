"""Columns planted under random words are never passed over; harmless ones always are."""

import io
import random
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprt.errors import DataError
from sprt.plan import DataOptions
from sprt.reading import Request, read_all

seeded = settings(max_examples=15, derandomize=True, deadline=None, database=None)
chances = st.integers(0, 2**32).map(random.Random)
REQUESTS = {
    "measure": {"for_test": True},
    "life": {"lifetime": True},
    "result": {"pass_fail": True},
    "trials": {"size": "trials", "usual_size": 50},
    "exposure": {"size": "exposure", "usual_size": 1},
}


def word(rng):
    letters = rng.choice(["bdgklmprtvz", "бгджклпт", "かきくけこさ"])
    return "".join(rng.choices(letters, k=rng.randint(5, 8)))


def doubts(kind, columns):
    """Return the stop or the warnings that a table meets. Its last column is read."""
    rows = zip(*([name, *cells] for name, cells in columns.items()), strict=True)
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    request = Request(DataOptions(column=list(columns)[-1]), **REQUESTS[kind])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            read_all(io.BytesIO(text.encode()), request)
        except DataError as error:
            return [str(error)]
    return [str(warning.message) for warning in caught]


def values(rng, kind, n):
    draw = {
        "measure": lambda: round(rng.gauss(10, 0.05), 2),
        "life": lambda: 1 + round(rng.expovariate(1 / 900)),
        "result": lambda: rng.choice(["pass", "pass", "fail"]),
    }.get(kind, lambda: rng.randint(0, 4))
    return [draw() for _ in range(n)]


def status(rng, n):
    failed, survived = rng.sample(["", word(rng), word(rng)], 2)
    rows = [(failed, rng.randint(1, 990)) for _ in range(n)]
    rows += [(survived, 1000)] * rng.randint(2, 9)
    return "life", rng.sample(rows, len(rows))


def crowd(rng, n):
    return "life", [*((1, rng.randint(1, 990)) for _ in range(n)), (rng.randint(9, 500), 1000)]


def tally(rng, n):
    return "result", [(rng.randint(20, 500), "pass"), (rng.randint(0, 6), "fail")]


def frequencies(rng, n):
    return "measure", [(count, 10 + i / 10) for i, count in enumerate([2, 9 + n, 30, 4])]


def sample_size(rng, n):
    return "trials", [(rng.choice([80, 125, 200]), rng.randint(0, 9)) for _ in range(n)]


def exposure(rng, n):
    return "exposure", [(size, rng.randint(0, 9)) for size in [2.5, 0.8, 1.5] * n]


def interval(rng, n):
    return "life", [(168 * week, 168 * week + 168) for week in range(n)]


def features(rng, n):
    means = {word(rng): 10, word(rng): 25}
    return "measure", [(k, round(rng.gauss(m, 0.05), 2)) for k, m in [*means.items()] * n]


def signs(rng, n):
    return "measure", [(sign, round(rng.random(), 2)) for sign in "+-" * n]


def bounds(rng, n):
    return "measure", [(mark, round(rng.random(), 2)) for mark in [""] * n + ["<"]]


@pytest.mark.parametrize(
    "plant",
    [status, crowd, tally, frequencies, sample_size, exposure, interval, features, signs, bounds],
)
@seeded
@given(rng=chances)
def test_a_planted_column_meets_a_stop_or_a_warning(plant, rng):
    kind, rows = plant(rng, rng.randint(2, 30))
    planted, read = zip(*rows, strict=True)
    assert doubts(kind, {word(rng): planted, word(rng): read})


def harmless(rng, n):
    """Return side columns, under random words wherever their shape alone can clear them."""
    names, start = [word(rng) for _ in range(3)], rng.randint(1000, 90000)
    columns = [
        (word(rng), range(1, n + 1)),
        (word(rng), range(start, start + 3 * n, 3)),
        (word(rng), [f"SN{start + i}" for i in range(n)]),
        (word(rng), [4711] * n),
        (word(rng), [f"2024-03-{1 + i // 5:02}" for i in range(n)]),
        (word(rng), rng.choices(names, k=n)),
        (word(rng), rng.choices("ABC", k=n)),
        (word(rng), rng.choices([1, 2, 3], k=n)),
        (word(rng), rng.choices(range(1, 9), k=n)),
        (word(rng), [round(rng.gauss(21, 0.5), 1) + 0.05 for _ in range(n)]),
        (f"{word(rng)} (°C)", rng.choices(range(19, 25), k=n)),
        (word(rng), rng.choices(["", "", "", "", "ok", f"{names[0]} {names[1]}"], k=n)),
    ]
    return dict(rng.sample(columns, rng.randint(1, 4)))


@pytest.mark.parametrize("kind", REQUESTS)
@seeded
@given(rng=chances)
def test_harmless_columns_meet_neither(kind, rng):
    n = rng.randint(5, 60)
    assert not doubts(kind, harmless(rng, n) | {word(rng): values(rng, kind, n)})

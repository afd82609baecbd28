"""Clean tables, disturbed as people disturb them, in words that no list in the reader holds."""

import json
import statistics

from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

# The sum of the readings, in units of 1e-12, and never a verdict.
PLAN = """family: normal
test: mean
known: {sd: 1e6}
acceptable: -0.5
rejectable: 0.5
producer_risk: 1e-300
consumer_risk: 1e-300
"""
SYLLABLES = [
    [a + b for a in "bdgklmprstvz" for b in ("au", "ei", "oo", "yx")],
    [a + b for a in "бвгджкл" for b in "аоуя"],
    list("寸測値限差径幅標"),
]
NUMBERINGS = ["{n}", "S{n:03}", "#{n}", "{w}-{n}", "2026-03-{n:02}", "{n}A", "{w} {n}"]
SUMMARIES = [sum, statistics.mean, statistics.stdev, min, max, len]


class Table:
    def __init__(self, random):
        self.random, self._used = random, set()
        self.script = random.choice(SYLLABLES)
        centre, count = random.choice([0.5, 12.4, 74, 1500]), random.randint(5, 25)
        self.values = [round(random.gauss(centre, centre / 100), 3) for _ in range(count)]
        numbering, stem = random.choice(NUMBERINGS), self.word()
        self.header = [self.word(), "reading"]
        self.rows = [
            [numbering.format(n=n, w=stem), f"{x:.3f}"] for n, x in enumerate(self.values, 1)
        ]
        self.above, self.separator = [], random.choice(",;\t")

    def word(self):
        while (word := "".join(self.random.choices(self.script, k=3)).title()) in self._used:
            pass
        self._used.add(word)
        return word

    def odd_row(self, value, label=None):
        return [label or self.word(), f"{value:.3f}"] + [""] * (len(self.header) - 2)

    def add_column(self, cells):
        self.header.append(self.word())
        for row, cell in zip(self.rows, cells, strict=True):
            row.append(cell)

    def text(self):
        lines = (self.separator.join(row) for row in (*self.above, self.header, *self.rows))
        return "\n".join(lines) + "\n"


def people(table):
    table.add_column(table.random.choices([table.word() for _ in range(3)], k=len(table.rows)))


def remarks(table):
    notes = ["", "", "", f"{table.word()} {table.word().lower()}"]
    table.add_column(table.random.choices(notes, k=len(table.rows)))


def times(table):
    table.add_column([f"2026-03-04 08:{minute:02}" for minute in range(len(table.rows))])


def temperatures(table):
    table.add_column([f"{table.random.gauss(21, 1):.1f}" for _ in table.rows])


def named_by_people(table):
    names = [table.word() for _ in range(3)]
    for place, row in enumerate(table.rows):
        row[0] = names[place % 3] if place < 6 else table.random.choice(names)


def title(table):
    table.above += [[f"{table.word()} {table.word()}"], []]


def summary_below(table):
    table.rows += [[]] * table.random.randint(0, 1)
    for statistic in table.random.sample(SUMMARIES, table.random.randint(1, 3)):
        table.rows.append(table.odd_row(statistic(table.values)))


def limits_above(table):
    centre = table.values[0]
    limits = table.random.sample([centre, centre * 1.02, centre * 0.98, 0.1, -0.1], 3)
    table.rows[:0] = map(table.odd_row, limits[: table.random.randint(1, 3)])


def setting_between(table):
    row = table.odd_row(table.random.choice([20.5, table.values[1]]))
    table.rows.insert(table.random.randint(2, len(table.rows) - 2), row)


def pasted_logs(table):
    name = table.word()
    table.above.append([name, "20.5"])
    place = table.random.randint(2, len(table.rows) - 2)
    table.rows[place:place] = [name, "20.7"], table.header


def second_table(table):
    header = [table.random.choice([table.header[0], table.word()]), table.word()]
    rows = [[str(n), f"{30 + n / 7:.2f}"] for n in range(1, table.random.randint(2, 40))]
    table.rows += [[], header, *rows]


def closing_word(table):
    table.rows.append([table.random.choice(["END", table.word()])])


def code_for_a_reading(table):
    place = table.random.randrange(len(table.values))
    row = next(row for row in table.rows if row[1:2] == [f"{table.values[place]:.3f}"])
    row[1] = table.random.choice(["######", "OL", table.word(), "#" + table.word().upper()])


HARMLESS = st.lists(st.sampled_from([people, remarks, times, temperatures, title]), unique=True)
HARMFUL = [summary_below, limits_above, setting_between, pasted_logs, second_table, closing_word]
RANDOM = st.randoms(use_true_random=True)


def outcome(cli, folder, table, piped):
    (folder / "plan.yaml").write_text(PLAN)
    (folder / "data.csv").write_text(table.text(), encoding="utf-8")
    source = "-" if piped else folder / "data.csv"
    flags = "--column", "reading", "--json"
    return cli("run", folder / "plan.yaml", source, *flags, input=table.text().encode())


def is_right(record, table):
    total = approx(sum(table.values) * 1e-12, rel=1e-9, abs=0)
    return (record["n"], record["llr"]) == (len(table.values), total)


@settings(max_examples=200)
@given(
    RANDOM,
    HARMLESS,
    st.lists(st.sampled_from([*HARMFUL, code_for_a_reading]), min_size=1, max_size=2, unique=True),
    st.booleans(),
)
def test_a_disturbed_table_is_read_rightly_stopped_or_doubted(
    cli, tmp_path_factory, random, harmless, harmful, piped
):
    table = Table(random)
    for change in (*harmless, *harmful):
        change(table)
    result = outcome(cli, tmp_path_factory.mktemp("table"), table, piped)
    if result.exit_code != 2:
        record = json.loads(result.stdout)
        assert is_right(record, table) or record["warnings"], table.text()


@settings(max_examples=200)
@given(RANDOM, HARMLESS, st.booleans(), st.booleans())
def test_a_clean_table_gets_no_warning(cli, tmp_path_factory, random, harmless, named, piped):
    table = Table(random)
    for change in (*harmless, *[named_by_people] * named):
        change(table)
    result = outcome(cli, tmp_path_factory.mktemp("table"), table, piped)
    assert result.exit_code == 4, (result.stderr, table.text())
    record = json.loads(result.stdout)
    assert is_right(record, table), table.text()
    # One set of five values in sixty is in order by chance, which the warning allows for.
    assert [w for w in record["warnings"] if w["code"] != "order"] == [], table.text()

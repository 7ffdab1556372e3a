"""A file means what it shows to the person who opens it."""

import zipfile
from datetime import date, timedelta
from pathlib import Path

import pytest

import typhoid_core as tc
from typhoid_core.formats.roster import read_roster

INPUTS = Path(__file__).with_name("inputs")
pytestmark = pytest.mark.filterwarnings("ignore::typhoid_core.TyphoidWarning")


@pytest.mark.parametrize("file", ["totals-by-day.csv", "totals-by-date.csv"])
@pytest.mark.parametrize("read_first", [False, True])
def test_running_totals_give_the_rates_that_made_them(file, read_first):
    cases = tc.read_cases(INPUTS / file) if read_first else INPUTS / file
    options = {"estimate": "beta,gamma", "cumulative": True, "intervals": False}
    fit = tc.fit(INPUTS / "sir.toml", cases, **options)
    assert [x.value for x in fit.estimates.values()] == pytest.approx([0.18, 0.1], rel=1e-3)


@pytest.mark.parametrize(
    ("totals", "edges", "counts", "said"),
    [
        ({0: 0, 7: 5, 14: 11}, [0, 7, 14], [5, 6], "Time 0 is 2021-03-03"),
        ({0: 900, 7: 905, 14: 911}, [0, 7, 14], [5, 6], "Time 0 is 2021-03-03"),
        ({0: 4, 3: 9, 4: 15, 9: 22}, [0, 3, 4, 9], [5, 6, 7], "Time 0 is 2021-03-03"),
        ({0: 4, 7: 9, 14: 15}, [0, 7, 14, 21], [4, 5, 6], "cover one period"),
    ],
)
def test_a_total_belongs_to_its_date(tmp_path, totals, edges, counts, said):
    lines = [f"{date(2021, 3, 3) + timedelta(day)},{total}\n" for day, total in totals.items()]
    (tmp_path / "totals.csv").write_text("date,total\n" + "".join(lines))
    cases = tc.read_cases(tmp_path / "totals.csv", cumulative=True)
    assert (list(cases.edges), list(cases.counts)) == (edges, counts)
    assert said in cases.reading["text"]


def workbook_with(tmp_path, cell, *, computed):
    """The workbook that gives beta a formula, with another cell in its place."""
    with (
        zipfile.ZipFile(INPUTS / "uncomputed-formula.xlsx") as old,
        zipfile.ZipFile(tmp_path / "values.xlsx", "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name).decode().replace('<c r="B2"><f>13*2</f><v>0</v></c>', cell)
            new.writestr(name, text.replace(' fullCalcOnLoad="1"', "") if computed else text)
    return tmp_path / "values.xlsx"


@pytest.mark.parametrize(
    ("cell", "computed"),
    [
        ('<c r="B2"><f>13*2</f><v>0</v></c>', False),
        ('<c r="B2"><f>13*2</f><v/></c>', True),
        ('<c r="B2" t="str"><f>13*2</f></c>', True),
    ],
)
def test_a_formula_that_was_never_computed_is_refused(tmp_path, cell, computed):
    with pytest.raises(tc.TyphoidError, match="line 2: a formula was never computed"):
        tc.read_values("town", workbook_with(tmp_path, cell, computed=computed))


@pytest.mark.parametrize(
    ("cell", "computed", "beta"),
    [
        ('<c r="B2"><f>13-13</f><v>0</v></c>', True, 0),
        ('<c r="B2"><f>13*3</f><v>39</v></c>', False, 39),
        ('<c r="B2"><v>0</v></c>', False, 0),
    ],
)
def test_a_real_result_is_read_even_if_it_is_zero(tmp_path, cell, computed, beta):
    path = workbook_with(tmp_path, cell, computed=computed)
    assert tc.read_values("town", path).values["beta"] == beta


def test_a_formula_whose_result_is_empty_is_an_empty_cell():
    assert len(read_roster(INPUTS / "empty-formula.xlsx")) == 1


def test_serial_dates_count_from_the_epoch_of_their_workbook():
    assert tc.read_cases(INPUTS / "epoch-1904.xlsx").origin == date(2021, 3, 1)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["José ÁLVAREZ", "Zoë Müller"], "cp1252"),
        (["É. Martin", "Ann Ó Briain", "Å. Berg"], "cp1252"),
        (["Conceição Þórsdóttir", "Päivi Äänismaa"], "cp1252"),
        (["Νίκος Παππάς", "Ann Smith"], "cp1253"),
    ],
)
def test_names_keep_their_alphabet(tmp_path, names, encoding):
    (tmp_path / "roster.csv").write_text("\n".join(["name", *names]), encoding)
    assert [student.name for student in read_roster(tmp_path / "roster.csv")] == names


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("β,39", "cp1253"),
        ("name;value;source\nβ;39;from Smith\nγ;13;assumed", "cp1253"),
        ("beta;39;taxa é elevada, José ÁLVAREZ e Zoë", "cp1252"),
    ],
)
def test_a_greek_letter_alone_is_still_a_parameter(tmp_path, text, encoding):
    (tmp_path / "values.csv").write_text(text, encoding)
    with pytest.warns(tc.TyphoidWarning, match=encoding):
        assert tc.read_values("town", tmp_path / "values.csv").values["beta"] == 39

"""Dates as people write them."""

import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmflow import InputError
from firmflow.core.dates import read_dates
from firmflow.core.tables import read_table

FIFTH_OF_MARCH = datetime.date(2019, 3, 5)


def dates(folder, *texts):
    lines = "".join(f'P;"{text}"\n' for text in texts)
    (folder / "breaks.csv").write_text(f"id;date\n{lines}", encoding="utf-8", errors="replace")
    return read_dates(read_table(folder / "breaks.csv", ["id", "date"]), "date")


@pytest.mark.parametrize(
    "texts",
    [
        ["2019-03-05"], ["2019/3/5"], ["20190305"], ["2019-03-05T14:30:00Z"], ["5 March 2019"], ["March 5th, 2019"],
        ["05-Mar-19"], ["5.3.2019"], ["43529"], ["5/3/2019", "13/3/2019"], ["3/5/2019 2:30 PM", "3/13/2019"],
        ["05/03/19", "31/12/98"],
    ],
)  # fmt: skip
def test_forms(texts, tmp_path):
    assert dates(tmp_path, *texts)[0] == FIFTH_OF_MARCH


def test_a_spreadsheets_own_dates(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "date"])
    book.active.append(["P", datetime.datetime(2019, 3, 5, 12)])
    book.save(tmp_path / "breaks.xlsx")
    assert read_dates(read_table(tmp_path / "breaks.xlsx", ["id", "date"]), "date") == [FIFTH_OF_MARCH]


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (["1/1/2019", "5/3/2019"], "line 3.*ambiguous: 5 March 2019 or 3 May 2019"),
        (["13/3/2019", "3/13/2019"], "line 3.*not day first"),
        (["2019-02-30"], "line 2.*not a date"),
        (["last spring"], "not a date"),
        (["2019-03-05", ""], "line 3.*missing"),
        (["2919-03-05"], "this year"),
    ],
)
def test_refusals(texts, words, tmp_path):
    with pytest.raises(InputError, match=words):
        dates(tmp_path, *texts)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("0123456789/-.: marT²", max_size=14), min_size=1, max_size=3))
def test_any_text_gives_dates_or_a_message(tmp_path_factory, texts):
    try:
        found = dates(tmp_path_factory.getbasetemp(), *texts)
    except InputError as error:
        assert all(problem.line for problem in error.problems)
    else:
        assert [type(day) for day in found] == [datetime.date] * len(texts)

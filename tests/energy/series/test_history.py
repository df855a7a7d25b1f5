"""Load histories as meters and spreadsheets give them."""

import contextlib
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from firmflow import InputError
from firmflow.energy.series.history import read_load_history
from fuzzing import damaged

TIMES = pd.date_range("2019-03-04", periods=240, freq="h")
LOAD = 100.5 + np.arange(240)


@pytest.fixture
def read(tmp_path):
    def read(table, column=None, **style):
        pd.DataFrame(table).to_csv(tmp_path / "load.csv", index=False, **style)
        return read_load_history(tmp_path / "load.csv", column)

    return read


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S+01:00", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%Y%m%d:%H%M"],
)
def test_spellings_of_time(read, spelling):
    history = read({"Timestamp": TIMES.strftime(spelling), "Demand (kW)": LOAD}, sep=";", decimal=",")
    assert (history.start, history.unit) == (datetime(2019, 3, 4), "kW")
    assert history.load == approx(LOAD)


def test_a_bare_list_hours_ending_and_newest_first(read):
    assert read({"load": LOAD}, header=False).load == approx(LOAD)
    assert read({"date": TIMES.date, "hour ending": TIMES.hour + 1, "MW": LOAD}).load == approx(LOAD)
    assert read({"time": TIMES[::-1], "load": LOAD[::-1]}).load == approx(LOAD)


def test_a_workbook(tmp_path):
    pd.DataFrame({"time": TIMES, "load": LOAD}).to_excel(tmp_path / "load.xlsx", index=False)
    assert read_load_history(tmp_path / "load.xlsx").load == approx(LOAD)


@pytest.mark.parametrize("first", ["00:00", "00:15"])
def test_quarter_hours_are_averaged(read, first):
    history = read({"time": pd.date_range(f"2019-03-04 {first}", periods=240, freq="15min"), "MW": LOAD})
    assert history.load == approx(LOAD.reshape(-1, 4).mean(axis=1))


def test_energy_in_each_quarter_hour_is_summed(read):
    history = read({"time": pd.date_range("2019-03-04", periods=240, freq="15min"), "Usage (kWh)": LOAD})
    assert history.unit == "kW" and history.load == approx(LOAD.reshape(-1, 4).sum(axis=1))


def test_gaps_are_filled_from_the_past_and_told(read):
    history = read(pd.DataFrame({"time": TIMES, "load": LOAD}).drop(index=[200, 201]))
    assert history.load[200:202] == approx(LOAD[32:34])
    assert np.flatnonzero(~history.measured).tolist() == [200, 201]
    assert "2 h from 2019-03-12 08:00" in str(history.warnings[0])


def test_a_choice_of_columns_is_left_to_the_user(read):
    table = {"time": TIMES, "North load": LOAD, "South load": 2 * LOAD}
    with pytest.raises(InputError, match="--column"):
        read(table)
    with pytest.raises(InputError, match="South load"):
        read(table, "Suoth load")
    assert read(table, "south load").load == approx(2 * LOAD)


def test_two_loads_for_one_time_are_refused_by_line(read):
    with pytest.raises(InputError, match="time of line 11") as caught:
        read({"time": TIMES.insert(10, TIMES[9])[:-1], "load": LOAD})
    assert caught.value.problems[0].line == 12


def test_a_negative_load_is_told_by_line(read):
    history = read({"time": TIMES, "load": np.where(np.arange(240) == 7, -3, LOAD)})
    assert history.warnings[0].line == 9 and "negative" in history.warnings[0].message


def test_daily_values_are_refused(read):
    with pytest.raises(InputError, match="24 h apart"):
        read({"time": pd.date_range("2019-01-01", periods=240), "load": LOAD})


def test_damage_gives_a_message_or_a_history(tmp_path):
    text = pd.DataFrame({"time": TIMES, "load_mw": LOAD})[:12].to_csv(index=False)
    for data in damaged(text.encode(), 120):
        (tmp_path / "load.csv").write_bytes(data)
        with contextlib.suppress(InputError):
            assert np.isfinite(read_load_history(tmp_path / "load.csv").load).all()

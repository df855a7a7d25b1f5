"""Weibull wind and Beta irradiance against their closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from firmflow import InputError
from firmflow.energy.series.weather import SyntheticWeather, Weather

HOURS = 20 * 8760
IS_DAY = (np.arange(HOURS) % 24 >= 6) & (np.arange(HOURS) % 24 < 18)


def assert_mean(values, expected):
    assert values.mean() == approx(expected, abs=4 * values.std() / math.sqrt(len(values)))


@pytest.mark.parametrize(("shape", "scale"), [(1.5, 5.0), (2.0, 8.0), (0.8, 3.0)])
def test_wind_has_weibulls_moments(shape, scale):
    wind = SyntheticWeather(wind_shape=shape, wind_scale=scale).year(0, 0, HOURS).wind_speed
    for order in (1, 2, 3):
        assert_mean(wind**order, scale**order * math.gamma(1 + order / shape))
    assert stats.kstest(wind, stats.weibull_min(shape, scale=scale).cdf).pvalue > 1e-3


@pytest.mark.parametrize(("a", "b"), [(0.6869, 2.132), (4.0, 1.5), (0.3, 0.3)])
def test_daylight_has_betas_moments_and_the_night_is_dark(a, b):
    sun = SyntheticWeather(irradiance_alpha=a, irradiance_beta=b).year(0, 0, HOURS).irradiance
    assert not sun[~IS_DAY].any()
    share = sun[IS_DAY] / 700
    assert_mean(share, a / (a + b))
    assert_mean(share**2, a * (a + 1) / ((a + b) * (a + b + 1)))
    assert stats.kstest(share, stats.beta(a, b).cdf).pvalue > 1e-3


def test_an_hour_that_holds_sunrise_is_partly_lit():
    whole, part = (SyntheticWeather(sunrise_hour=hour).year(0, 0, 24).irradiance for hour in (6, 6.75))
    assert part[6:8] == approx([whole[6] / 4, whole[7]])


def test_persistence_correlates_the_hours_and_keeps_the_distribution():
    wind = SyntheticWeather(persistence=0.8).year(0, 0, HOURS).wind_speed
    assert stats.spearmanr(wind[1:], wind[:-1]).statistic == approx(6 / math.pi * math.asin(0.4), abs=0.01)
    assert_mean(wind[::50], 5 * math.gamma(1 + 1 / 1.5))


def test_a_year_depends_on_the_seed_and_its_number_alone():
    first, again, later, other = (
        SyntheticWeather().year(*key, 8760) for key in [(1, 2), (1, 2), (1, 3), (2, 2)]
    )
    assert np.array_equal(first.wind_speed, again.wind_speed)
    for unrelated in (later.wind_speed, other.wind_speed, first.irradiance):
        assert abs(np.corrcoef(first.wind_speed, unrelated)[0, 1]) < 4 / math.sqrt(8760)


def test_temperature_swings_about_its_mean():
    temperature = SyntheticWeather().year(0, 0, 8760).temperature
    assert (temperature.min(), temperature.mean(), temperature.max()) == approx((-4, 10, 24), abs=0.01)
    assert temperature.argmin() < 31 * 24


@pytest.mark.parametrize(
    ("name", "value"),
    [("wind_shape", 0), ("wind_scale", -1), ("irradiance_beta", math.nan), ("max_irradiance", 0.7),
     ("sunset_hour", 3), ("persistence", 1), ("seasonal_swing", math.inf)],
)  # fmt: skip
def test_an_impossible_climate_is_named(name, value):
    with pytest.raises(InputError, match=name):
        SyntheticWeather(**{name: value})


def test_a_record_gives_its_years_in_turn():
    hours = np.arange(2 * 8760.0)
    record = Weather(hours, hours, hours)
    assert [record.year(0, year, 8736).wind_speed[0] for year in range(3)] == [0, 8760, 0]

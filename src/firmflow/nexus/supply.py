"""The power side on the water side's clock, which opens with a lead-in and at the model's own time of day."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from firmflow.energy.conditions import Conditions
from firmflow.energy.consequences import Consequences
from firmflow.energy.layout import ELECTRICITY
from firmflow.energy.series.weather import Weather
from firmflow.energy.shortfalls import Shortfalls, join_spells
from firmflow.energy.system import EnergySystem
from firmflow.nexus.microgrid import with_stations
from firmflow.nexus.model import Station
from firmflow.stochastic.histories import Outages
from firmflow.stochastic.laws import Array
from firmflow.water.reliability.intact_year import HORIZON, LEAD_IN


@dataclass(frozen=True)
class Trials:
    """Scenarios for the power side, in hours. Each has a place among the `conditions`."""

    outages: Outages
    conditions: Sequence[Conditions]
    weather: Array
    begin: Array
    end: Array

    @classmethod
    def of(cls, outages: Outages, conditions: Conditions, begin: Array, end: Array) -> Trials:
        return cls(
            outages, [conditions], np.zeros(len(begin), np.int64), begin.astype(float), end.astype(float)
        )

    def __len__(self) -> int:
        return len(self.begin)


def _is_uncongested(engine: Consequences) -> bool:
    """With positive reactances, no line carries more than all the load, so those that could need no checking."""
    grid = engine.grid
    most = grid.peak @ engine.timetable.load_factors("peak") + grid.capacity[grid.stores].sum()
    return bool(not len(grid.converters) and (grid.conductance > 0).all() and (grid.least <= -most).all())


class Supply:
    """An energy system with the stations as its last loads, each drawing all that it can."""

    def __init__(
        self, grid: EnergySystem, stations: Sequence[Station], ratings: Array, clock_hour: int
    ) -> None:
        self.grid, self.stations, self.ratings, self.clock_hour = grid, tuple(stations), ratings, clock_hour
        self._hours = (np.arange(HORIZON) - LEAD_IN + clock_hour) % grid.hours
        profiles = {
            name: np.resize(values, grid.hours)[self._hours] for name, values in grid.profiles.items()
        }
        loaded = with_stations(grid, stations, ratings + [station.battery for station in stations])
        self.engine = Consequences(replace(loaded, hours=HORIZON, profiles=profiles))
        if _is_uncongested(self.engine):
            self.engine.grid.limited[ELECTRICITY] = False

    def weather_number(self, year: int) -> int:
        """Years with the same number have the same weather."""
        if not self.engine.timetable.needs_weather:
            return 0
        record = self.grid.weather
        return year % max(round(len(record) / 8760), 1) if isinstance(record, Weather) else year

    def weather(self, seed: int, year: int) -> Weather:
        own = self.grid.weather.year(seed, year, self.grid.hours)
        return Weather(own.wind_speed[self._hours], own.irradiance[self._hours], own.temperature[self._hours])

    def conditions(self, seed: int, year: int) -> Conditions:
        return self.engine.timetable.under(self.weather(seed, year))

    def shortfalls(self, trials: Trials) -> Shortfalls:
        """Those of the stations, which `load` numbers from zero."""
        parts, first = [], len(self.grid.loads)
        for number, conditions in enumerate(trials.conditions):
            own = np.flatnonzero(trials.weather == number)
            outages = trials.outages.of_samples(own)
            found = self.engine.run(
                outages, len(own), conditions, begin=trials.begin[own], end=trials.end[own]
            )
            kept = found.load >= first
            columns = (found.start[kept], found.end[kept], found.shed[kept], found.demand[kept])
            parts.append(((own[found.sample[kept]], found.load[kept] - first, *columns), found.counts))
        sample, load, start, end, shed, demand = map(
            np.concatenate, zip(*(it for it, _ in parts), strict=True)
        )
        counts = sum((counts for _, counts in parts[1:]), parts[0][1])
        order = np.argsort(sample, kind="stable")
        sample, load, start, end, shed, demand = (
            it[order] for it in (sample, load, start, end, shed, demand)
        )
        return Shortfalls(len(trials), sample, load, start, end, shed, demand, counts)


def windows_of(shortfalls: Shortfalls) -> Outages:
    """Each station's unbroken spells of shortfall. A `component` is a station."""
    spells = join_spells(shortfalls, shortfalls.load)
    return Outages.gathered([(spells.sample, spells.group, spells.start, spells.end)])

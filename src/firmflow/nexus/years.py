"""Simulated years of a nexus, each with real and with perfect power."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from firmflow.energy.conditions import Conditions
from firmflow.energy.shortfalls import Shortfalls
from firmflow.energy.system import STORES
from firmflow.energy.tally import Tally, tally
from firmflow.nexus.causes import Accumulated, power_harm, share_causes
from firmflow.nexus.converters import Converter, converter_hazard
from firmflow.nexus.coupling import Coupled, Coupling
from firmflow.nexus.layout import MEGAWATT
from firmflow.nexus.supply import Supply, Trials
from firmflow.stochastic.hazards import sample_hazards
from firmflow.stochastic.histories import NO_OUTAGES, Outages, sample_histories
from firmflow.stochastic.laws import HOURS_A_YEAR, Array, Components
from firmflow.water.reliability.intact_year import HORIZON, LEAD_IN, YEAR
from firmflow.water.reliability.years import Chronology, Years, counted


@dataclass(frozen=True)
class Climate:
    """What follows from a year's weather alone."""

    conditions: Conditions
    hazards: Array  # [converter, hour], failures an hour
    hottest: Array  # [converter], °C
    lacking: Shortfalls  # by the stations, with nothing out


def _converter_powers(supply: Supply, conditions: Conditions) -> Array:
    """[device, hour], MW: what the weather allows, and for a store the balance of eq. 2.5."""
    grid, system = supply.engine.grid, supply.engine.system
    step = np.searchsorted(conditions.edges[:-1], np.arange(HORIZON), side="right") - 1
    is_electric = np.array([system.carrier_of(device) == "electricity" for device in system.devices])
    power = (grid.capacity * conditions.supply[:, grid.output_column])[step].T
    peaks = grid.peak * [carrier == "electricity" for carrier in system.load_carriers]
    need = conditions.demand[step] @ np.bincount(grid.load_column, peaks, conditions.demand.shape[1])
    is_free = np.array([device.kind in ("pv", "wind") for device in system.devices])
    is_store = np.array([device.kind in STORES for device in system.devices]) & is_electric
    need -= power[is_free].sum(axis=0)
    if (is_firm := is_electric & ~is_free & ~is_store).any():  # Then stores wait until these fall short.
        need = np.maximum(need - power[is_firm].sum(axis=0), 0.0)
    power[is_store] *= np.clip(need / np.maximum(power[is_store].sum(axis=0), 1e-12), -1.0, 1.0)
    return np.asarray(power)


@dataclass(frozen=True)
class NexusYears:
    real: Years
    perfect: Years
    electricity: Tally | None
    accounts: Array  # [year, station]
    windows: Array  # [year, station, 2]: how many began, and their hours
    drawn: Array  # [hour, station], J summed over the years
    lacking: Array  # [hour, station], MWh summed over the years
    unmet: float  # MWh that the stations drew and the grid did not have
    counts: Counter[str]


@dataclass(frozen=True)
class Simulator:
    """Its components are the links, then the energy system's parts, then the converters."""

    coupling: Coupling
    converters: tuple[Converter, ...]
    seed: int
    harm: Array | None = None  # by component; with it, the unserved water is shared among its causes
    _climates: dict[int, Climate] = field(default_factory=dict, compare=False, repr=False)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_climates": {}}

    @property
    def _links(self) -> int:
        return len(self.coupling.world.components)

    @property
    def _converter_places(self) -> list[int]:
        """Of each one's device, among the devices."""
        places = {device.id: place for place, device in enumerate(self.coupling.supply.grid.devices)}
        return [places[converter.device] for converter in self.converters]

    @property
    def part_of(self) -> Array:
        """The energy system's part that each component beyond the links takes out."""
        grid = self.coupling.supply.grid
        return np.append(np.arange(len(grid.parts)), np.array(self._converter_places, int) + len(grid.links))

    def climate(self, year: int) -> Climate:
        supply = self.coupling.supply
        if (found := self._climates.get(number := supply.weather_number(year))) is not None:
            return found
        weather = supply.weather(self.seed, year)
        conditions, hazards = (
            supply.engine.timetable.under(weather),
            np.zeros((2, len(self.converters), HORIZON)),
        )
        powers = _converter_powers(supply, conditions) * MEGAWATT if self.converters else hazards
        for row, (converter, place) in enumerate(zip(self.converters, self._converter_places, strict=True)):
            rating = supply.engine.grid.capacity[place] * MEGAWATT
            hazards[:, row] = converter_hazard(converter, rating, powers[place], weather.temperature)
        lacking = supply.shortfalls(Trials.of(NO_OUTAGES, conditions, np.zeros(1), np.full(1, HORIZON)))
        if len(self._climates) >= 128:
            self._climates.clear()
        self._climates[number] = found = Climate(conditions, hazards[0], hazards[1].max(axis=1), lacking)
        return found

    def _power_components(self) -> Components:
        """Their IDs name their random streams, which must not be those of links with the same IDs."""
        own = self.coupling.supply.engine.system.components
        return replace(own, ids=tuple(f"power:{name}" for name in own.ids))

    def _converter_components(self) -> Components:
        rates = self.climate(0).hazards[:, LEAD_IN:].mean(axis=1) * HOURS_A_YEAR
        names = [f"converter:{converter.device}" for converter in self.converters]
        return Components.of(names, rates, [converter.repair_hours for converter in self.converters])

    @property
    def components(self) -> Components:
        """A converter has its mean rate in the first year's weather."""
        links = self.coupling.world.components
        return Components.joined(links, self._power_components(), self._converter_components())

    def with_harm(self, of_links: Array) -> Simulator:
        components = self.components
        failing = np.flatnonzero(components.unavailability[self._links :] > 0.0)
        harm = np.zeros(len(components) - self._links + 1)
        hours = components.repair_hours[self._links :][failing]
        harm[failing] = power_harm(
            self.coupling.supply, self.climate(0).conditions, self.part_of[failing], hours
        )
        return replace(self, harm=np.append(of_links, harm))

    def _by_weather(self, numbers: Array) -> tuple[list[Climate], Array]:
        weathers = [self.coupling.supply.weather_number(year) for year in numbers.tolist()]
        _, firsts, places = np.unique(weathers, return_index=True, return_inverse=True)
        return [self.climate(year) for year in numbers[firsts].tolist()], places

    def sample(self, numbers: Sequence[int]) -> Outages:
        years, engine, converters = (
            np.array(numbers),
            self.coupling.supply.engine,
            self._converter_components(),
        )
        groups = [
            (
                sample_histories(self.coupling.world.components, self.seed, years, HORIZON),
                np.arange(len(years)),
                0,
            )
        ]
        power = self._power_components()
        switched = engine.with_switching(sample_histories(power, self.seed, years, HORIZON), power)
        groups.append((switched, np.arange(len(years)), self._links))
        climates, places = self._by_weather(years)
        for place, climate in enumerate(climates if self.converters else ()):
            own = np.flatnonzero(places == place)
            found = sample_hazards(
                converters.ids, climate.hazards, converters.repair_hours, self.seed, years[own]
            )
            groups.append((found, own, self._links + len(power)))
        return Outages.gathered(
            [(samples[it.sample], it.component + first, it.start, it.end) for it, samples, first in groups]
        )

    def couple(self, numbers: Sequence[int], outages: Outages) -> Coupled:
        """These years with real power. Each of the `outages` has a place among the years and the components."""
        years, power = np.array(numbers), outages.where(outages.component >= self._links)
        climates, places = self._by_weather(years)
        parts = replace(power, component=self.part_of[power.component - self._links])
        whole = np.zeros(len(years)), np.full(len(years), float(HORIZON))
        trials = Trials(parts, [climate.conditions for climate in climates], places, *whole)
        return self.coupling.run(outages.of_components(0, self._links), trials, seed=self.seed, numbers=years)

    def __call__(self, numbers: range) -> NexusYears:
        return self.follow(numbers, self.sample(numbers))

    def follow(self, numbers: range, outages: Outages) -> NexusYears:
        """As `couple`, and again with perfect power."""
        world, coupled = self.coupling.world, self.couple(numbers, outages)
        perfect = Chronology(world, self.seed).follow(numbers, outages.of_components(0, self._links))
        real = Years(numbers, outages, coupled.water.outcomes, *counted(coupled.water))
        if self.harm is not None:
            lacking = Accumulated.of(coupled.at_rating)
            anyway = Accumulated.of(Shortfalls.joined([self.climate(year).lacking for year in numbers]))
            causes = share_causes(
                real.events, perfect.events, outages, self._links, self.harm, lacking, anyway
            )
            real = replace(real, blame=causes)
        spells = coupled.spells
        is_unmet = (spells["start"] >= LEAD_IN) & (spells["load"] >= len(self.coupling.supply.grid.loads))
        return NexusYears(
            real,
            perfect,
            self.tally(coupled, numbers),
            coupled.accounts,
            _window_totals(coupled.windows, coupled.accounts.shape),
            coupled.drawn[LEAD_IN:],
            _hourly_lack(coupled.at_rating, coupled.accounts.shape[1]),
            float(spells["energy"][is_unmet].sum()),
            coupled.counts,
        )

    def tally(self, coupled: Coupled, numbers: range) -> Tally | None:
        """Of the energy system's own load points, if it has any."""
        grid, spells = self.coupling.supply.grid, coupled.spells
        spells = spells[(spells["start"] >= LEAD_IN) & (spells["load"] < len(grid.loads))]
        if not grid.loads:
            return None
        spells = spells[np.lexsort((spells["load"], spells["start"], spells["scenario"]))]
        start, end = spells["start"] - LEAD_IN, spells["end"] - LEAD_IN
        shed, places = (
            spells["energy"] / (end - start),
            (spells["scenario"].astype(int), spells["load"].astype(int)),
        )
        found = tally(
            grid, Shortfalls(len(numbers), *places, start, end, shed, shed, Counter()), numbers.start
        )
        return replace(found, events=found.events[:0])


def _window_totals(windows: Outages, shape: tuple[int, ...]) -> Array:
    totals, hours = (
        np.zeros((*shape, 2)),
        np.maximum(windows.end, LEAD_IN) - np.maximum(windows.start, LEAD_IN),
    )
    np.add.at(totals, (windows.sample, windows.component), np.column_stack([windows.start >= LEAD_IN, hours]))
    return totals


def _hourly_lack(shortfalls: Shortfalls, stations: int) -> Array:
    hours, lack = LEAD_IN + np.arange(YEAR, dtype=float), np.zeros((YEAR, stations))
    for station in np.unique(shortfalls.load).tolist():
        own = shortfalls.load == station
        total = Accumulated(0, shortfalls.start[own], shortfalls.end[own], shortfalls.shed[own])
        lack[:, station] = total.between(0, hours, hours + 1)
    return lack

"""What each station would gain from a standby generator or a battery, on the same power failures."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from firmflow.core.batches import Execution, cut, map_chunks
from firmflow.core.units import HOUR
from firmflow.nexus.model import Station
from firmflow.nexus.years import Simulator
from firmflow.stochastic.estimates import estimate_mean
from firmflow.stochastic.histories import Outages
from firmflow.stochastic.laws import Array

_OUTAGES = 2000  # of stations, which the years should hold
_FEWEST_YEARS = 20


@dataclass(frozen=True)
class Option:
    place: int
    kind: str
    station: Station  # with it fitted


def _options(simulator: Simulator, fuel_hours: float, battery_hours: float) -> list[Option]:
    """Each is sized for all that the station can draw, and replaces any that is there."""
    supply, options = simulator.coupling.supply, []
    for place, (station, rating) in enumerate(zip(supply.stations, supply.ratings.tolist(), strict=True)):
        generator, battery = max(rating, station.generator), max(rating, station.battery)
        fuel = max(fuel_hours, station.fuel_hours if station.generator else 0.0)
        energy = max(rating * battery_hours * HOUR, station.battery_energy)
        options.append(Option(place, "generator", replace(station, generator=generator, fuel_hours=fuel)))
        options.append(Option(place, "battery", replace(station, battery=battery, battery_energy=energy)))
    return [option for option in options if option.station != supply.stations[option.place]]


@dataclass(frozen=True)
class _Trial:
    simulator: Simulator
    options: list[Option]

    def _unserved(self, simulator: Simulator, years: Array, outages: Outages) -> tuple[Array, Outages, bool]:
        coupled = simulator.couple(years.tolist(), outages)
        events = coupled.water.events
        volumes = np.bincount(events["scenario"], events["unserved"], len(years))
        return volumes, coupled.windows, bool(coupled.water.outcomes["trouble"].any())

    def __call__(self, numbers: range) -> tuple[Array, Array, Array]:
        """By year, the m³ lost and [option] saved; and for each option, whether it met trouble."""
        simulator, years, coupling = self.simulator, np.array(numbers), self.simulator.coupling
        outages = simulator.sample(numbers)
        outages = outages.where(outages.component >= len(coupling.world.components))
        lost, windows, is_troubled = self._unserved(simulator, years, outages)
        saved, trouble = np.zeros((len(self.options), len(years))), np.full(len(self.options), is_troubled)
        for row, option in enumerate(self.options):
            # A backup can do nothing in a year in which its station is never short, or nobody goes short.
            chosen = np.intersect1d(windows.sample[windows.component == option.place], np.flatnonzero(lost))
            if len(chosen):
                stations = list(coupling.supply.stations)
                stations[option.place] = option.station
                fitted = replace(simulator, coupling=coupling.fed_by(coupling.supply.grid, stations))
                left, _, is_troubled = self._unserved(fitted, years[chosen], outages.of_samples(chosen))
                saved[row, chosen], trouble[row] = lost[chosen] - left, trouble[row] | is_troubled
        return lost, saved, trouble


def backup_years(most: int, outages_a_year: float) -> int:
    return int(min(most, max(_OUTAGES / max(outages_a_year, 1e-9), _FEWEST_YEARS)))


def backup_gains(
    simulator: Simulator, years: int, fuel_hours: float, battery_hours: float, execution: Execution
) -> pd.DataFrame:
    """The best first. Links do not fail here, which leaves the power's part clear of their noise."""
    options, parts = _options(simulator, fuel_hours, battery_hours), []
    chunks = cut(years, 16, 128)
    for chunk, part in zip(chunks, map_chunks(_Trial(simulator, options), chunks, execution), strict=True):
        parts.append(part)
        execution.report(chunk.stop, years)
    lost, saved = (np.concatenate([part[place] for part in parts], axis=-1) for place in (0, 1))
    gains = [estimate_mean(each, "m3/yr") for each in saved]
    is_generator = np.array([option.kind == "generator" for option in options], bool)
    generator, fuel, battery, energy = (
        np.array([getattr(option.station, name) for option in options], float)
        for name in ("generator", "fuel_hours", "battery", "battery_energy")
    )
    table = pd.DataFrame(
        {
            "station": [option.station.id for option in options],
            "backup": [option.kind for option in options],
            "power_kw": np.where(is_generator, generator, battery) / 1e3,
            "lasts_h": np.where(is_generator, fuel, energy / np.maximum(battery, 1e-9) / HOUR),
            "saved_m3_per_year": [gain.value for gain in gains],
            "saved_std_error_m3_per_year": [gain.std_error if gain.value else np.nan for gain in gains],
            "saved_share": saved.sum(axis=1) / (lost.sum() or np.nan),
            "status": np.where(np.any([part[2] for part in parts], axis=0), "not_converged", "ok"),
        }
    )
    return table.sort_values("saved_m3_per_year", ascending=False, kind="stable", ignore_index=True)

"""Runs both engines on one clock, given outages from any source. Times here are hours."""

from __future__ import annotations

import ctypes
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from firmflow.core.units import HOUR
from firmflow.energy import layout as energy
from firmflow.energy.conditions import Conditions
from firmflow.energy.shortfalls import Shortfalls
from firmflow.energy.system import EnergySystem
from firmflow.energy.timeline import Phases, Timeline
from firmflow.nexus import layout
from firmflow.nexus.kernels.entry import bound_coupling
from firmflow.nexus.layout import Power, Ties
from firmflow.nexus.model import Station
from firmflow.nexus.supply import Supply, Trials, windows_of
from firmflow.nexus.ties import drive_table, station_table
from firmflow.stochastic.histories import NO_OUTAGES, Outages
from firmflow.stochastic.streams import name_keys, stream_keys, uniform
from firmflow.water.hydraulics.engine import Engine
from firmflow.water.hydraulics.kernels.entry import Advance
from firmflow.water.hydraulics.layout import LANES, NONE, Array
from firmflow.water.hydraulics.scenario import BatchResult
from firmflow.water.reliability.intact_year import HORIZON, LEAD_IN
from firmflow.water.reliability.world import World, first_hours

_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)
_PIECE = 168  # h of the intact year in a lane


@dataclass(frozen=True)
class Coupled:
    water: BatchResult
    at_rating: Shortfalls  # what the stations would lack if they drew all that they can
    windows: Outages
    accounts: Array  # [scenario, station]
    drawn: Array  # [hour, station], J summed over the scenarios
    spells: Array  # of shortfall at every load point
    counts: Counter[str]


class _Session:
    """One run's memory on the power side, and the answers to what its kernel asks."""

    def __init__(self, coupling: Coupling, trials: Trials, windows: Array, first_window: Array) -> None:
        self._engine = engine = coupling.supply.engine
        self.counts, self._spells, self._errors = Counter[str](), list[Array](), list[BaseException]()
        self._works = energy.Work(*(np.repeat(field[None], LANES, axis=0) for field in engine.fresh_work()))
        stations, columns = len(coupling.intact.T), trials.conditions[0].demand.shape[1]
        # Only where flows have limits can a lighter load be the harder one to serve.
        varying = np.append(engine.grid.power_columns, columns + np.arange(stations))
        matters = engine.grid.limited[energy.ELECTRICITY] or len(engine.grid.converters)
        self._grid = engine.grid._replace(
            peak=engine.grid.peak.copy(),
            load_column=engine.grid.load_column.copy(),
            power_columns=varying[: len(varying) * bool(matters)],
        )
        self.callback = _CALLBACK(self._answer)
        self._power = self._timed(trials, coupling.intact)
        self.ties = Ties(
            coupling.drives,
            station_table(coupling.supply.stations, len(coupling.supply.grid.loads), columns),
            windows,
            first_window,
            coupling.intact,
            np.zeros((LANES, len(coupling.drives)), layout.DRIVE_STATE),
            np.zeros((LANES, stations), layout.STATION_STATE),
            np.zeros(LANES, layout.LANE_STATE),
            np.zeros((len(trials), stations), layout.ACCOUNT),
            np.zeros_like(coupling.intact),
        )

    def _timed(self, trials: Trials, intact: Array) -> Power:
        def hours(conditions: Conditions) -> Array:
            return np.searchsorted(conditions.edges[:-1], np.arange(HORIZON), side="right") - 1

        grid, first = self._engine.grid, trials.conditions[0]
        runs = Timeline(Phases.of(trials.outages, self._engine.switching), trials.begin, trials.end, 1.0).runs
        return Power(
            edges=np.arange(HORIZON + 1.0),
            demand=np.column_stack([first.demand[hours(first)], intact / layout.MEGAWATT]),
            supply=np.array([each.supply[hours(each)] for each in trials.conditions]),
            weather=trials.weather.astype(np.int64),
            level_column=int(grid.load_column[-1]),
            count_from=float(LEAD_IN),
            begin=runs.begin,
            first_event=runs.first_event,
            time=runs.time,
            effect=runs.effect,
            change=runs.change,
            until=np.zeros(1),
            open_spells=np.zeros((LANES, len(grid.peak)), layout.SPELL),
            spells=np.zeros(20_000, layout.SPELL),
            spell_count=np.zeros(1, np.int64),
            callback=ctypes.cast(self.callback, ctypes.c_void_p).value or 0,
        )

    def _answer(self, request: int, lane: int) -> None:
        try:
            if request == layout.EMPTY_SPELLS:
                self.spells()
            elif not self._errors:
                self._engine.solve(energy.Work(*(field[lane] for field in self._works)), self.counts)
        except BaseException as error:  # It cannot pass through the kernel, so it is raised after it.
            self._errors.append(error)

    def spells(self) -> list[Array]:
        filled, self._power.spell_count[0] = self._power.spell_count[0], 0
        self._spells.append(self._power.spells[:filled].copy())
        return self._spells

    def bind(self, *water: Any) -> Advance:
        rows = len(self._grid.peak)
        factors = np.zeros((3, LANES, self._power.demand.shape[1]))
        self._works = self._works._replace(
            factors=factors[0], low_factors=factors[1], high_factors=factors[2]
        )
        run: Callable[[int], bool] = bound_coupling(
            *water, self._grid, self._works, energy.new_log(rows), self._power, self.ties
        )

        def advance(sweeps: int, _: bool) -> bool:
            remains = run(sweeps)
            if self._errors:
                raise self._errors[0]
            return remains

        return advance


@dataclass(frozen=True)
class Coupling:
    """It holds no water model objects, so it is cheap to send to a worker."""

    world: World
    supply: Supply
    drives: Array
    intact: Array  # [hour, station], the mean W drawn with nothing wrong

    @classmethod
    def of(cls, engine: Engine, world: World, grid: EnergySystem, stations: Sequence[Station]) -> Coupling:
        drives, ratings = drive_table(engine, stations)
        supply = Supply(grid, stations, ratings, round(engine.network.times.start_clocktime / HOUR))
        coupling = cls(world, supply, drives, np.zeros((HORIZON, len(stations))))
        begin = np.arange(0, HORIZON, _PIECE)
        steady = supply.engine.timetable.steady("average", HORIZON)
        trials = Trials.of(NO_OUTAGES, steady, begin, np.minimum(begin + _PIECE, HORIZON))
        nothing = supply.shortfalls(replace(trials, end=trials.begin))
        return replace(coupling, intact=coupling.run(NO_OUTAGES, trials, nothing, leap=False).drawn / HOUR)

    def fed_by(self, grid: EnergySystem, stations: Sequence[Station]) -> Coupling:
        """The same drives, on another grid or with other backups."""
        return replace(self, supply=Supply(grid, stations, self.supply.ratings, self.supply.clock_hour))

    def _window_rows(self, windows: Outages, seed: int, numbers: Array) -> Array:
        stations, rows = self.supply.stations, np.zeros(len(windows), layout.WINDOW)
        rows["start"], rows["end"], rows["station"] = (
            windows.start * HOUR,
            windows.end * HOUR,
            windows.component,
        )
        keys = stream_keys(name_keys(seed, [f"generator of {station.id}" for station in stations]), numbers)
        chances = uniform(keys[windows.sample, windows.component], (windows.start * HOUR).astype(np.int64))
        rows["generator_starts"] = (
            chances >= np.array([it.start_failure for it in stations])[windows.component]
        )
        return rows

    def run(
        self,
        breaks: Outages,
        trials: Trials,
        at_rating: Shortfalls | None = None,
        *,
        leap: bool = True,
        seed: int = 0,
        numbers: Array | None = None,
    ) -> Coupled:
        """`breaks` are the water side's outages. Trials begin on the hour, with tanks as in the intact year.

        The `seed` and the scenarios' `numbers` decide which generators start.
        """
        count, at_rating = len(trials), at_rating or self.supply.shortfalls(trials)
        windows, leap = windows_of(at_rating), leap and not self.world.must_run_straight
        rows = self._window_rows(windows, seed, np.arange(count) if numbers is None else numbers)
        session = _Session(self, trials, rows, np.searchsorted(windows.sample, np.arange(count + 1)))
        first = np.minimum(
            np.minimum(first_hours(breaks, count), first_hours(windows, count)), trials.end - 1
        )
        plan = self.world.plan(
            breaks, np.maximum(first * leap, trials.begin).astype(int), trials.end, windows
        )
        if (self.drives["node"] != NONE).any():
            plan = replace(plan, demand_scale=np.ones((count, len(self.world.weights))))
        water = self.world.follow(plan, leap, session.bind)
        spells = np.concatenate(session.spells(), dtype=layout.SPELL)
        counts = session.counts + at_rating.counts
        del session.callback  # It refers back to the session, which would outlive this call.
        return Coupled(water, at_rating, windows, session.ties.accounts, session.ties.drawn, spells, counts)

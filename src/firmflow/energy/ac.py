"""AC flow through pandapower, on top of the answer of DC flow.

A power flow at the DC dispatch is tried first. If that breaks a limit, optimal power flow sheds the least load.
Heat and gas keep their answer, and stores their use.
"""

from __future__ import annotations

import importlib.util
import math
import warnings
from collections import Counter
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from firmflow.core.errors import InputError, Problem
from firmflow.energy.graphs import islands
from firmflow.energy.grid import shedding_order
from firmflow.energy.layout import ELECTRICITY, GAS, Grid, Work
from firmflow.energy.system import BASE_MVA, EnergySystem
from firmflow.stochastic.laws import Array

_KV = 100.0  # every bus is given this voltage, as the model is in per unit
_UNLIMITED = 1e5  # MVA
_REACTIVE_SHARE = 0.5  # of its capacity either way, for a device with no stated limits
_LOSSES = 0.015  # a first guess, as a share of the load
_ACCURACY = 1e-3  # of the interior-point method, as a share of a load
_SLACK = 1e-4  # per unit, on a power flow's limits
_MOST_REMEMBERED = 1_000_000  # states times buses


class _State(NamedTuple):
    closed: Array  # by link
    served: Array  # by load point, in MW
    island: Array  # by bus from here on; -1 if dead
    fixed: Array  # MW taken by converters, stores and DC links
    given: Array
    most: Array
    least_mvar: Array
    most_mvar: Array


class AcFlow:
    def __init__(self, system: EnergySystem, grid: Grid, rank: Array) -> None:
        if importlib.util.find_spec("pandapower") is None:
            raise InputError(
                Problem("AC flow needs pandapower.", 'Install it with: pip install "firmflow[ac]"')
            )
        links = [
            (place, it) for place, it in enumerate(system.links) if system.carrier_of(it) == "electricity"
        ]
        if bare := [
            link for _, link in links if not link.reactance and link.kind not in ("switch", "dc_link")
        ]:
            raise InputError(
                *(
                    system.problem(it, "AC flow needs its x_pu.", "Give it, or use --flow dc.")
                    for it in bare[:20]
                )
            )
        self._system, self._grid = system, grid
        self._buses = np.arange(grid.node_from[ELECTRICITY], grid.node_from[GAS])
        self._nodes = [system.nodes[place] for place in np.argsort(rank)[self._buses].tolist()]
        self._direct = np.array([place for place, it in links if it.kind == "dc_link"], np.int64)
        self._lines = np.array(
            [place for place, it in links if it.kind != "dc_link" and it.tap == 1], np.int64
        )
        self._tapped = np.array([place for place, it in links if it.tap != 1], np.int64)
        self._loads = np.flatnonzero(np.isin(grid.load_node, self._buses))
        reach = np.minimum(grid.capacity * _REACTIVE_SHARE, _UNLIMITED).tolist()
        devices = list(zip(system.devices, reach, strict=True))
        self._least_mvar = np.array([-own if it.min_mvar is None else it.min_mvar for it, own in devices])
        self._most_mvar = np.array([own if it.max_mvar is None else it.max_mvar for it, own in devices])
        self._nets: list[Any] = []
        self._solved: dict[bytes, Array | None] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_nets": [], "_solved": {}}

    def _build(self) -> Any:
        import pandapower as pp

        system, grid, buses, ohms = self._system, self._grid, self._buses, _KV**2 / BASE_MVA
        net = pp.create_empty_network(sn_mva=BASE_MVA)
        low, high = [node.min_voltage for node in self._nodes], [node.max_voltage for node in self._nodes]
        pp.create_buses(net, len(buses), _KV, index=buses, min_vm_pu=low, max_vm_pu=high)
        pp.create_shunts(net, buses, q_mvar=[-node.shunt_mvar for node in self._nodes])
        for places in filter(len, (self._lines, self._tapped)):
            links = [system.links[place] for place in places.tolist()]
            r, x, b, tap = np.array(
                [(it.resistance, it.reactance or 1e-4, it.charging, it.tap) for it in links]
            ).T
            ends, rating = (
                (grid.start[places], grid.end[places]),
                np.clip(grid.most[places], 1e-3, _UNLIMITED),
            )
            if places is self._lines:
                nanofarads = b / ohms / (2e-9 * math.pi * net.f_hz)
                amperes = rating / math.sqrt(3) / _KV
                pp.create_lines_from_parameters(
                    net, *ends, 1.0, r * ohms, x * ohms, nanofarads, amperes, max_loading_percent=100.0
                )
            else:
                percent = 100 * rating / BASE_MVA
                pp.create_transformers_from_parameters(
                    net, *ends, rating, _KV * tap, _KV, r * percent, np.hypot(r, x) * np.sign(x) * percent, 0.0, 0.0,
                    max_loading_percent=100.0,
                )  # fmt: skip
        pp.create_gens(net, buses, 0.0, controllable=True)
        pp.create_loads(net, grid.load_node[self._loads], 0.0, controllable=True)
        pp.create_loads(net, buses, 0.0, controllable=False)
        # A load is worth 10% more for each step of priority, and up to 5% more by its place in the order.
        place = np.argsort(shedding_order(system))[self._loads] / len(system.loads)
        level = np.unique([load.priority for load in system.loads], return_inverse=True)[1][self._loads]
        pp.create_poly_costs(net, np.arange(len(self._loads)), "load", -(1 + 0.1 * level + 0.05 * place))
        return net

    def _state(self, work: Work) -> _State:
        grid, buses = self._grid, self._buses

        def by_bus(nodes: Array, values: Array) -> Array:
            return np.bincount(nodes, values, len(grid.lowest))[buses].astype(float)

        fired, direct = grid.converters, self._direct
        fixed = by_bus(grid.input[fired], work.output[fired] / work.efficiency[fired]) + by_bus(
            grid.node, work.charge
        )
        fixed += by_bus(grid.start[direct], work.flow[direct]) - by_bus(grid.end[direct], work.flow[direct])
        # Only what DC flow has running can be sure of its fuel or its charge.
        runs = (work.out[len(grid.start) :] == 0) & ((work.output > 0) | ~(grid.is_store | (grid.input >= 0)))
        most = by_bus(grid.node, np.minimum(work.limit, _UNLIMITED) * runs)
        joins = work.closed.copy()
        joins[direct] = False
        island = islands(len(grid.lowest), grid.start[joins], grid.end[joins])[buses]
        island = np.where(np.bincount(island, most)[island] > 0, island, -1)
        served = np.maximum(work.demand - work.shed, 0.0)[self._loads]
        reactive = (by_bus(grid.node, limits * runs) for limits in (self._least_mvar, self._most_mvar))
        return _State(joins, served, island, fixed, by_bus(grid.node, work.output), most, *reactive)

    def _load_state(self, net: Any, state: _State) -> None:
        net.bus["in_service"] = state.island >= 0
        net.line["in_service"], net.trafo["in_service"] = (
            state.closed[self._lines],
            state.closed[self._tapped],
        )
        spare, island = np.maximum(state.most - state.given, 0.0), state.island + 1
        extra = _LOSSES * np.bincount(island, state.given) / np.maximum(np.bincount(island, spare), 1e-9)
        order = np.lexsort((-state.most, -spare, island))
        is_slack = np.isin(np.arange(len(spare)), order[np.unique(island[order], return_index=True)[1]])
        columns = {
            "in_service": (state.island >= 0) & ((state.most > 0) | (state.most_mvar > state.least_mvar)),
            "slack": is_slack & (state.island >= 0),
            "p_mw": state.given + spare * np.minimum(extra[island], 1.0),
            "vm_pu": 0.2 * net.bus["min_vm_pu"].to_numpy() + 0.8 * net.bus["max_vm_pu"].to_numpy(),
            "min_p_mw": 0.0,
            "max_p_mw": state.most,
            "min_q_mvar": state.least_mvar,
            "max_q_mvar": state.most_mvar,
        }
        for name, values in columns.items():
            net.gen[name] = values
        loads = [self._system.loads[place] for place in self._loads.tolist()]
        active = np.concatenate([state.served, state.fixed])
        reactive = active * ([it.peak_mvar / (it.peak or 1.0) for it in loads] + [0.0] * len(state.fixed))
        net.load["p_mw"], net.load["min_p_mw"], net.load["max_p_mw"] = active, 0.0, active
        net.load["q_mvar"], net.load["in_service"] = reactive, active != 0
        net.load["min_q_mvar"], net.load["max_q_mvar"] = np.minimum(reactive, 0), np.maximum(reactive, 0)

    def _keeps_limits(self, net: Any) -> bool:
        gens, given, voltage = net.gen, net.res_gen, net.res_bus["vm_pu"]
        excesses = (
            voltage - net.bus["max_vm_pu"],
            net.bus["min_vm_pu"] - voltage,
            net.res_line["loading_percent"] / 100 - 1,
            net.res_trafo["loading_percent"] / 100 - 1,
            *(
                ((given[name] - gens[f"max_{name}"]) / BASE_MVA)[gens["in_service"]]
                for name in ("p_mw", "q_mvar")
            ),
            *(
                ((gens[f"min_{name}"] - given[name]) / BASE_MVA)[gens["in_service"]]
                for name in ("p_mw", "q_mvar")
            ),
        )
        return not any((excess > _SLACK).any() for excess in excesses)

    def _serve(self, net: Any, state: _State) -> Array | None:
        """What each load point gets, or None if no answer was found."""
        import pandapower as pp

        self._load_state(net, state)
        troubles = (pp.auxiliary.ppException, np.linalg.LinAlgError, ArithmeticError, ValueError, IndexError)
        with suppress(*troubles):
            pp.runpp(
                net,
                init="flat",
                enforce_q_lims=True,
                numba=False,
                calculate_voltage_angles=False,
                voltage_depend_loads=False,
            )
            if self._keeps_limits(net):
                return state.served
        with suppress(*troubles):
            pp.runopp(net, init="flat", numba=False, calculate_voltage_angles=False, delta=1e-6)
            served = np.nan_to_num(net.res_load["p_mw"].to_numpy()[: len(state.served)])
            return np.where(served < state.served * (1 - _ACCURACY), np.maximum(served, 0.0), state.served)
        return None

    def _extra_shed(self, work: Work, counts: Counter[str]) -> Array:
        state = self._state(work)
        if not state.served.any():
            return state.served
        key = b"".join(part.tobytes() for part in state)
        served = self._solved.get(key, state.served)
        if served is state.served:
            try:
                net = self._nets.pop()
            except IndexError:
                net = self._build()
            served = None
            if (state.island[self._grid.load_node[self._loads] - self._buses[0]] >= 0)[
                state.served > 0
            ].all():
                with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                    served = self._serve(net, state)
            self._nets.append(net)
            if len(self._solved) * len(self._buses) < _MOST_REMEMBERED:
                self._solved[key] = served
        counts["ac_states"] += 1
        counts["failed_ac_states"] += served is None
        return np.asarray(state.served - (state.served if served is None else served))

    def serves(self, work: Work, counts: Counter[str]) -> bool:
        """Whether AC flow sheds no more than DC flow does."""
        return not self._extra_shed(work, counts).any()

    def curtail(self, work: Work, counts: Counter[str]) -> None:
        work.shed[self._loads] += self._extra_shed(work, counts)

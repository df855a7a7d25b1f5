"""Runs scenarios on a network: one at a time in full detail, or thousands at once for their totals."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from firmflow.core.workers import Progress, run_workers
from firmflow.water.hydraulics import layout
from firmflow.water.hydraulics.build import build_system, initial_state
from firmflow.water.hydraulics.kernels.entry import compiled_entry
from firmflow.water.hydraulics.layout import LANES, Array, Batch, States, Workspace
from firmflow.water.hydraulics.numbering import number
from firmflow.water.hydraulics.scenario import BatchResult, Scenario, State, Step, Yardstick
from firmflow.water.hydraulics.workspace import new_workspace
from firmflow.water.network import Network
from firmflow.water.service import Service

TIGHTEST_ACCURACY = 1e-5  # as in EPANET's reader
_LINKS_PER_CALL = 2_000_000  # about a tenth of a second between chances to show progress or stop


class Engine:
    """A network made ready to solve. It never changes, so threads can share it."""

    def __init__(self, network: Network, service: Service, accuracy: float | None = None) -> None:
        self.network = network
        self.service = service
        self.accuracy = max(accuracy or network.options.accuracy, TIGHTEST_ACCURACY)
        self._numbering = number(network)
        self._system = build_system(network, service, self._numbering, self.accuracy)
        self._junction_order = self._numbering.elimination.order
        self._junction_place = self._numbering.node_place[: len(network.junctions)]
        # Valves with a fixed loss setting, which the kernels treat as pipes.
        places = self._numbering.link_place[len(network.links) - len(network.valves) :]
        is_active = np.array([valve.status == "active" for valve in network.valves], bool)
        self._throttles = places[is_active & (places < self._numbering.conduits)]
        self.initial_state = State(initial_state(network, self._numbering, self._system))

    def state_at(self, time: float, start: State | None = None) -> State:
        """The intact network, solved at `time`."""
        return self.trace(Scenario(start or self.initial_state, time))[0]

    def trace(self, scenario: Scenario, observe: Callable[[Step], None] | None = None) -> tuple[State, Array]:
        """Run one scenario, showing `observe` every step, the last at its end. Gives its state and outcome."""
        work = new_workspace(self._system)
        batch, states = self._pack([scenario], None)
        advance = compiled_entry(self._system, work, batch, states)
        volumes = states.stores["volume"][0]
        while advance(self._system, work, batch, states, 2**31, True):
            if observe:
                observe(self._step(work, volumes))
                volumes = work.stores["volume"][0].copy()
        outcome = self._in_model_order(batch.outcomes)[0]
        return State(self._snapshot(work), int(outcome["trouble"]), float(outcome["trouble_time"])), outcome

    def run(
        self,
        scenarios: Sequence[Scenario],
        yardstick: Yardstick | None = None,
        *,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> BatchResult:
        """Run many scenarios. Each one's result is the same to the last bit, whatever runs beside it."""
        batch, states = self._pack(scenarios, yardstick)
        sweeps = _LINKS_PER_CALL // (len(self._system.links) + 50) + 1
        hits = [np.zeros(0, layout.HIT)]

        def work_through() -> Iterator[int]:
            work = new_workspace(self._system)
            advance = compiled_entry(self._system, work, batch, states)
            remains = True
            while remains:
                remains = advance(self._system, work, batch, states, sweeps, False)
                waiting, finished = work.counts.tolist()
                hits.append(work.hits[:waiting].copy())
                work.counts[:] = 0
                yield finished

        run_workers(work_through, len(scenarios), workers, progress, share=LANES)
        all_hits = np.concatenate(hits, dtype=layout.HIT)
        hits.clear()
        all_hits["node"] = self._junction_order[all_hits["node"]]
        all_hits = all_hits[np.lexsort((all_hits["node"], all_hits["scenario"]))]
        return BatchResult(self._in_model_order(batch.outcomes), batch.unserved, batch.affected, all_hits)

    def _pack(self, scenarios: Sequence[Scenario], yardstick: Yardstick | None) -> tuple[Batch, States]:
        starts = {id(state): state for state in (self.initial_state, *(each.start for each in scenarios))}
        start_numbers = {key: place for place, key in enumerate(starts)}
        states = States(
            *(
                np.concatenate(parts, dtype=parts[0].dtype)
                for parts in zip(*(each.arrays for each in starts.values()), strict=True)
            )
        )
        rows = np.zeros(len(scenarios), layout.SCENARIO)
        rows["end_time"] = [scenario.end_time for scenario in scenarios]
        rows["start_state"] = [start_numbers[id(scenario.start)] for scenario in scenarios]
        rows["end_outage"] = np.cumsum([len(scenario.outages) for scenario in scenarios])
        rows["first_outage"][1:] = rows["end_outage"][:-1]
        outages = np.array(
            [(start, end, link) for each in scenarios for link, start, end in each.outages], layout.OUTAGE
        )
        outages["link"] = self._numbering.link_place[outages["link"]]
        outcomes = np.zeros(len(scenarios), layout.OUTCOME)
        outcomes["siphon_node"] = layout.NONE
        outcomes["trouble"] = [scenario.start.trouble for scenario in scenarios]
        outcomes["trouble_time"] = [scenario.start.trouble_time for scenario in scenarios]

        if yardstick is None:
            nothing = np.zeros((0, len(self._junction_order)))
            yardstick = Yardstick(np.zeros(1), nothing, nothing, None, 0.0)
        by_interval = (len(scenarios), len(yardstick.edges) - 1)
        customers = np.zeros(0) if yardstick.customers is None else yardstick.customers[self._junction_order]
        batch = Batch(
            scenarios=rows,
            outages=outages,
            next_scenario=np.zeros(1, np.int64),
            outcomes=outcomes,
            interval_edges=np.array(yardstick.edges, float),
            demand=np.ascontiguousarray(yardstick.demand[:, self._junction_order], float),
            expected=np.ascontiguousarray(yardstick.expected[:, self._junction_order], float),
            customers=customers.astype(float),
            affected_below=float(yardstick.affected_below),
            unserved=np.zeros(by_interval),
            affected=np.zeros(by_interval),
        )
        return batch, states

    def _in_model_order(self, outcomes: Array) -> Array:
        siphons = outcomes["siphon_node"]
        siphons[siphons != layout.NONE] = self._junction_order[siphons[siphons != layout.NONE]]
        return outcomes

    @staticmethod
    def _shares(work: Workspace) -> Array:
        return np.where(work.is_watched & 1, work.draws["share"][0], 1.0)

    def _snapshot(self, work: Workspace) -> States:
        """The state of the first lane, which is the one that a lone scenario takes."""
        rows = States(
            time=work.lanes["time"][0],
            head=work.head[: len(self._junction_order), 0],
            flow=work.flow[:, 0],
            share=self._shares(work),
            outlet_flow=work.outlet_flow[:, 0],
            switches=work.switches[0],
            stores=work.stores[0],
        )
        return States(*(np.array(row[None], order="C") for row in rows))

    def _step(self, work: Workspace, volumes: Array) -> Step:
        system, numbering, lane = self._system, self._numbering, work.lanes[0]
        junctions, demands = len(system.junctions), system.demands
        demand = np.bincount(
            demands["node"], demands["base"] * work.multipliers[demands["pattern"], 0], junctions
        )
        shortfall = np.where(work.is_watched & 1, work.draws["shortfall"][0], 0.0)
        shares = self._shares(work)
        delivered = np.where(
            demand < 0.0, demand * shares, np.maximum(demand - shortfall, 0.0) * (shares > 0.0)
        )
        status = np.full(len(system.links), layout.OPEN, np.int8)
        status[numbering.first_switch :] = work.switches["state"][0]
        status[self._throttles[status[self._throttles] == layout.OPEN]] = layout.ACTIVE
        failed = (work.failed & 1).astype(bool)
        status[failed] = layout.CLOSED
        head = work.head[numbering.node_place, 0]
        return Step(
            time=float(lane["solved_time"]),
            duration=float(lane["time"] - lane["solved_time"]),
            head=np.where(head > layout.CUT_OFF_HEAD, head, np.nan),
            flow=work.flow[numbering.link_place, 0],
            status=status[numbering.link_place],
            failed=failed[numbering.link_place],
            demand=demand[self._junction_place].astype(float),
            delivered=delivered[self._junction_place],
            leakage=np.bincount(system.outlets["node"], work.outlet_flow[:, 0], junctions)[
                self._junction_place
            ].astype(float),
            stored=(volumes - system.stores["min_volume"])[len(self.network.reservoirs) :],
        )

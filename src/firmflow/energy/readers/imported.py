"""A system that is being put together from another program's case."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import astuple

from firmflow.core.errors import Problem
from firmflow.core.faults import Faults
from firmflow.core.wording import listing
from firmflow.energy.readers.cells import LARGEST, SMALLEST
from firmflow.energy.system import Device, EnergySystem, Link, Load, Node

SWITCH_REACTANCE = 1e-5  # per unit, for a branch that has none


class Imported:
    def __init__(self, file: str) -> None:
        self.file, self.title, self.faults = file, "", Faults()
        self.nodes: dict[str, Node] = {}
        self.dead_buses: set[str] = set()
        self._links: list[Link] = []
        self._devices: list[Device] = []
        self._demand: dict[str, complex] = defaultdict(complex)
        self._idle: set[str] = set()
        self._remarks: dict[str, list[str]] = defaultdict(list)

    def fault(self, message: str, remedy: str, line: int | None = None, name: str | None = None) -> None:
        self.faults.add(Problem(message, remedy, self.file, line, name))

    def remark(self, what: str, name: str) -> None:
        """Something that is left out or simplified, told once for all that it applies to."""
        self._remarks[what].append(name)

    def _is_usable(self, name: str, buses: tuple[str, ...], in_service: bool, line: int | None) -> bool:
        for bus in buses:
            if bus not in self.nodes and bus not in self.dead_buses:
                self.fault(f"There is no bus {bus}.", "Correct the bus's number.", line, name)
        return in_service and all(bus in self.nodes for bus in buses)

    def _check_numbers(self, part: Node | Link | Device, line: int | None) -> None:
        numbers = [value for value in astuple(part) if isinstance(value, float)]
        limitless = 2 if isinstance(part, Node) else 1  # its pressure or its capacity
        wild = sum(not abs(value) <= LARGEST for value in numbers)
        if wild >= limitless + (not isinstance(part, Node) and part.capacity > LARGEST) or (
            not isinstance(part, Node) and not part.capacity >= 0
        ):
            self.fault("A value is missing, or out of all range.", "Correct it.", line, part.id)

    def add_node(self, node: Node, in_service: bool, line: int | None = None) -> None:
        if node.id in self.nodes or node.id in self.dead_buses:
            self.fault(f"Bus {node.id} is defined twice.", "Number each bus differently.", line)
        self._check_numbers(node, line)
        if in_service:
            self.nodes[node.id] = node
        else:
            self.dead_buses.add(node.id)

    def add_link(self, link: Link, in_service: bool, line: int | None = None) -> None:
        if not self._is_usable(link.id, (link.start, link.end), in_service, line):
            self._idle.add(link.id)
            return
        self._check_numbers(link, line)
        if link.start == link.end:
            self.fault("The branch starts and ends at the same bus.", "Correct one end.", line, link.id)
        if link.kind != "dc_link" and not (abs(link.reactance) >= SMALLEST and 0.1 <= link.tap <= 10):
            self.fault("The reactance or the tap ratio is not usable.", "Correct it.", line, link.id)
        self._links.append(link)

    def add_device(self, device: Device, in_service: bool, line: int | None = None) -> None:
        if self._is_usable(device.id, (device.node,), in_service, line):
            self._check_numbers(device, line)
            self._devices.append(device)
        else:
            self._idle.add(device.id)

    def add_demand(self, name: str, bus: str, mw: float, mvar: float, line: int | None = None) -> None:
        if not (abs(mw) <= LARGEST and abs(mvar) <= LARGEST):
            self.fault("The load is missing, or out of all range.", "Correct it.", line, name)
        elif self._is_usable(name, (bus,), True, line):
            self._demand[bus] += complex(mw, mvar)
        elif mw:
            self.remark("Loads at buses that are out of service are left out", bus)

    def system(self, inputs: Mapping[str, Mapping[str, str]]) -> EnergySystem:
        self.faults.raise_any()
        loads = [Load(bus, bus, s.real, peak_mvar=s.imag) for bus, s in self._demand.items() if s.real > 0]
        for bus, power in self._demand.items():
            if power.real < 0:
                self.remark("A negative load is taken as a generator that never fails, at bus", bus)
                self._devices.append(Device(f"injection{bus}", "generator", bus, -power.real))
        if self._idle:
            self._remarks["What the case has out of service stays out"] = sorted(self._idle)
        return EnergySystem(
            self.file,
            tuple(self.nodes.values()),
            tuple(self._links),
            tuple(self._devices),
            tuple(loads),
            self.title,
            inputs=inputs,
            assumptions=(
                "Each bus of the case that has a load is one load point, with one customer.",
                *(f"{what}: {listing(names)}." for what, names in self._remarks.items()),
            ),
            out_of_service=frozenset(self._idle),
        )
